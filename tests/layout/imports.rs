//! Which source file imports which, with re-exports followed to the file that defines the name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{Item, UseTree, Visibility};

type Segments = Vec<String>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    /// What each name that a `use` brings in stands for.
    aliases: BTreeMap<String, Segments>,
    /// The paths that the file's own code needs. A re-export alone needs nothing.
    needs: Vec<Segments>,
}

fn flatten(tree: &UseTree, prefix: Segments, found: &mut Vec<(String, Segments)>) {
    let with = |name: &syn::Ident| [prefix.clone(), vec![name.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, with(&path.ident), found),
        UseTree::Name(name) if name.ident == "self" => found.push((prefix[prefix.len() - 1].clone(), prefix)),
        UseTree::Name(name) => found.push((name.ident.to_string(), with(&name.ident))),
        UseTree::Rename(rename) => found.push((rename.rename.to_string(), with(&rename.ident))),
        UseTree::Group(group) => group.items.iter().for_each(|tree| flatten(tree, prefix.clone(), found)),
        UseTree::Glob(_) => found.push(("*".into(), prefix)),
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let mut found = Vec::new();
        flatten(&item.tree, Vec::new(), &mut found);
        self.needs.extend(found.iter().filter(|_| matches!(item.vis, Visibility::Inherited)).map(|f| f.1.clone()));
        self.aliases.extend(found);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments = Vec::from_iter(path.segments.iter().map(|segment| segment.ident.to_string()));
        // A lone word in lower case is a variable or a macro, even if a module has its name.
        self.needs.extend(Some(segments).filter(|path| path.len() > 1 || path[0].starts_with(char::is_uppercase)));
        visit::visit_path(self, path);
    }

    /// Inline modules hold unit tests or constants.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_visibility(&mut self, _: &Visibility) {}
}

/// The modules of one crate, by their paths from its root.
pub struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    pub fn read(root: &Path) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add(Vec::new(), root.to_owned());
        modules
    }

    fn add(&mut self, path: Segments, file: PathBuf) {
        let syntax = syn::parse_file(&std::fs::read_to_string(&file).unwrap()).unwrap();
        for item in &syntax.items {
            let Item::Mod(child @ syn::ItemMod { content: None, .. }) = item else { continue };
            assert!(!child.attrs.iter().any(|attribute| attribute.path().is_ident("path")), "#[path] in {file:?}");
            let name = child.ident.to_string();
            let places = [file.with_file_name(format!("{name}.rs")), file.with_file_name(&name).join("mod.rs")];
            if name != "tests" {
                self.add([path.clone(), vec![name]].concat(), places.into_iter().find(|place| place.exists()).unwrap());
            }
        }
        let mut module = Module { file, ..Module::default() };
        module.visit_file(&syntax);
        self.0.insert(path, module);
    }

    /// The module that defines `path`, as it is written in the module `from`.
    fn resolve(&self, from: &[String], path: &[String]) -> Segments {
        let mut here = from.to_vec();
        for (at, segment) in path.iter().enumerate() {
            let child = [&here[..], std::slice::from_ref(segment)].concat();
            // A function may have the name of the module that it comes from.
            let alias = self.0[&here].aliases.get(segment).filter(|alias| alias.len() > 1);
            match segment.as_str() {
                "crate" => here.clear(),
                "self" => {}
                "super" => _ = here.pop(),
                _ if self.0.contains_key(&child) => here = child,
                _ => {
                    let Some(alias) = alias.filter(|alias| alias[0] != *segment) else { break };
                    let target = self.resolve(&here, alias);
                    let is_module = target != here && target.last() == alias.last();
                    return if is_module { self.resolve(&target, &path[at + 1..]) } else { target };
                }
            }
        }
        here
    }

    /// For each file, the other files that define what it names.
    pub fn imports(&self) -> BTreeMap<&Path, BTreeSet<&Path>> {
        let of = |path: &Segments, module: &Module| {
            let definers = module.needs.iter().map(|need| &*self.0[&self.resolve(path, need)].file);
            definers.filter(|&file| file != module.file).collect()
        };
        self.0.iter().map(|(path, module)| (&*module.file, of(path, module))).collect()
    }
}
