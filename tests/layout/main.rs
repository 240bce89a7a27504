//! The structure that `docs/architecture.md` describes.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use imports::Crate;

const ROOTS: [&str; 6] = [
    "src/lib.rs",
    "crates/formats/src/lib.rs",
    "crates/memory/src/lib.rs",
    "bindings/c/src/lib.rs",
    "bindings/python/src/lib.rs",
    "distributed/src/main.rs",
];

/// The folders of the library, in the order of the table in `docs/architecture.md`.
fn documented_folders() -> Vec<String> {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `src/"));
    rows.map(|row| row.split('`').next().unwrap().to_owned()).collect()
}

/// The files that `start` leads to, by one import or more.
fn reachable<'a>(imports: &BTreeMap<&'a Path, BTreeSet<&'a Path>>, start: &Path) -> BTreeSet<&'a Path> {
    let (mut seen, mut open) = (BTreeSet::new(), Vec::from_iter(imports[start].iter().copied()));
    while let Some(file) = open.pop() {
        open.extend(imports[file].iter().filter(|_| !seen.contains(file)));
        seen.insert(file);
    }
    seen
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut circles = Vec::new();
    for root in ROOTS {
        let source = Crate::read(Path::new(root));
        let imports = source.imports();
        for (&file, imported) in &imports {
            let returning = imported.iter().filter(|&&next| reachable(&imports, next).contains(file));
            circles.extend(returning.map(|next| format!("{} → {}", file.display(), next.display())));
        }
    }
    assert!(circles.is_empty(), "these imports are on a circle:\n{}", circles.join("\n"));
}

#[test]
fn each_folder_uses_only_those_before_it() {
    let (folders, source) = (documented_folders(), Crate::read(Path::new("src/lib.rs")));
    let rank = |file: &Path| {
        let folder = file.parent()?.iter().nth(1)?;
        Some(folders.iter().position(|name| folder == &**name).unwrap_or_else(|| panic!("{folder:?} is not listed")))
    };
    for (file, imported) in source.imports() {
        let later = Vec::from_iter(imported.iter().filter(|other| rank(other) > rank(file)));
        assert!(later.is_empty(), "{file:?} imports {later:?}");
    }
    assert!(folders.iter().all(|folder| Path::new("src").join(folder).is_dir()));
}

#[test]
fn a_re_export_is_followed_to_the_definition() {
    let source = Crate::read(Path::new("src/lib.rs"));
    assert!(source.imports()[Path::new("src/eigen/dense.rs")].contains(Path::new("src/error.rs")));
}
