//! What each release promised: its Rust API, its flags and outputs, and the files that users stored with it.
//!
//! `record.py` writes a folder for each release. The bindings and `graphmodes-mpi` check their parts of it themselves.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// It is enough that these compile.
#[allow(warnings, clippy::all, reason = "generated")]
mod clients {
    include!("22d1611/client.rs");
}

fn releases() -> Vec<PathBuf> {
    let entries = fs::read_dir("tests/release").unwrap().map(|entry| entry.unwrap().path());
    let folders = Vec::from_iter(entries.filter(|path| path.join("runs.jsonl").exists()));
    assert!(!folders.is_empty());
    folders
}

fn graphmodes(line: &str, folder: &Path) -> Output {
    Command::new(env!("CARGO_BIN_EXE_graphmodes")).args(line.split(' ')).current_dir(folder).output().unwrap()
}

#[test]
fn every_flag_and_every_named_value_is_still_taken() {
    for release in releases() {
        for line in fs::read_to_string(release.join("graphmodes.flags")).unwrap().lines() {
            // The parser reads from the left, so it comes to `--help` only if it has taken the flag and its value.
            let complaint = String::from_utf8(graphmodes(&format!("{line} --help"), &release).stderr).unwrap();
            let takes_a_value = line.ends_with(" VALUE") && complaint.contains("invalid value 'VALUE'");
            assert!(complaint.is_empty() || takes_a_value, "{line}: {complaint}");
        }
    }
}

/// Whether `new` has every field of `old`, each of the same type. The names of `phases` are not stable.
fn has_shape_of(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| key == "phases" || has_shape_of(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => new.iter().zip(old).all(|(new, old)| has_shape_of(new, old)),
        _ => std::mem::discriminant(new) == std::mem::discriminant(old),
    }
}

fn cells_agree(new: &str, old: &str) -> bool {
    match (new.parse::<f64>(), old.parse::<f64>()) {
        (Ok(new), Ok(old)) => (new - old).abs() <= 1e-9 * old.abs().max(1.0),
        _ => new == old,
    }
}

#[test]
fn runs_keep_their_status_their_columns_and_their_report_and_stored_files_their_values() {
    for release in releases() {
        let work = tempfile::tempdir().unwrap();
        for file in fs::read_dir(&release).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), work.path().join(file.file_name())).unwrap();
        }
        let read = |name: &str| fs::read(work.path().join(name)).unwrap();
        for record in fs::read_to_string(release.join("runs.jsonl")).unwrap().lines() {
            let old: Value = serde_json::from_str(record).unwrap();
            let line = old["line"].as_str().unwrap();
            let run = graphmodes(&format!("{line} --report report.json"), work.path());
            assert_eq!(old["status"], run.status.code().unwrap(), "{line}: {run:?}");

            let text = String::from_utf8(if line.ends_with("out.csv") { read("out.csv") } else { run.stdout }).unwrap();
            let mut rows = text.lines();
            for old in old["rows"].as_array().unwrap().iter().map(|row| row.as_str().unwrap()) {
                let new = rows.next().unwrap_or_default();
                let is_as_wide = new.split(',').count() == old.split(',').count();
                let agrees = new.split(',').zip(old.split(',')).all(|(new, old)| cells_agree(new, old));
                assert!(is_as_wide && agrees, "{line}: {new}, and in the release {old}");
            }
            for (name, kind) in old["arrays"].as_object().unwrap() {
                assert_eq!(*kind, array_kind(&read("out.npz"), name), "{line}: {name}");
            }
            if !old["report"].is_null() {
                let new: Value = serde_json::from_slice(&read("report.json")).unwrap();
                assert!(has_shape_of(&new, &old["report"]), "{line}: {new}, and in the release {}", old["report"]);
            }
        }
    }
}

/// The type and the number of axes of a member of an uncompressed `.npz`.
fn array_kind(archive: &[u8], name: &str) -> Value {
    let text = String::from_utf8_lossy(archive);
    let header = text.split_once(&format!("{name}.npy")).unwrap_or_else(|| panic!("there is no array {name}")).1;
    let after = |key: &str, end: char| header.split_once(key).unwrap().1.split(end).next().unwrap();
    let axes = after("'shape': (", ')').split(',').filter(|size| !size.trim().is_empty()).count();
    serde_json::json!([after("'descr': '", '\''), axes])
}
