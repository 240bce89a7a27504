//! `cluster`, `embed` and `predict`, as a user runs them.

use std::process::Command;

use tempfile::TempDir;

/// A folder with `points.csv`: two rows of 30 points, far apart, whose points alternate.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (0..60).map(|i| format!("{}.5,{}.5\n", i / 2, 100 * (i % 2))).collect();
    std::fs::write(folder.path().join("points.csv"), format!("x,y\n{rows}")).unwrap();
    folder
}

/// The exit status, standard output and standard error.
fn run(folder: &TempDir, line: &str) -> (i32, String, String) {
    let done =
        Command::new(env!("CARGO_BIN_EXE_graphmodes")).args(line.split(' ')).current_dir(folder).output().unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stdout).unwrap(), String::from_utf8(done.stderr).unwrap())
}

#[test]
fn every_recipe_finds_the_two_rows() {
    let folder = folder();
    let lists: String = (0..60).map(|i| format!("{},{}\n", (i + 2) % 60, (i + 58) % 60)).collect();
    std::fs::write(folder.path().join("lists.csv"), lists).unwrap();
    for options in [
        "-k 2",
        "-k auto --max-k 3",
        "-k 2 --plain --inner-product identity",
        "-k 2 --assign qr --mutual --neighbors 4",
        "-k 2 --within 3 --sigma 2",
        "-k 2 --neighbor-list lists.csv",
    ] {
        let (status, labels, notes) = run(&folder, &format!("cluster points.csv {options}"));
        assert_eq!((status, labels), (0, format!("label\n{}", "0\n1\n".repeat(30))), "{options}: {notes}");
    }
}

#[test]
fn the_report_gives_sizes_cut_and_evidence() {
    let folder = folder();
    assert_eq!(run(&folder, "cluster points.csv -k auto --report report.json --plot k.svg").0, 0);
    let report: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("report.json")).unwrap()).unwrap();
    assert_eq!((&report["sizes"], &report["cut"]), (&serde_json::json!([30, 30]), &serde_json::json!(0.0)));
    assert_eq!(report["evidence"][0]["k"], 2);
}

#[test]
fn predict_matches_columns_by_name_and_refuses_other_dimensions() {
    let folder = folder();
    std::fs::write(folder.path().join("new.csv"), "y,x\n98.5,3.5\n1.5,90.5\n").unwrap();
    std::fs::write(folder.path().join("wide.csv"), "1.5,2.5,3.5\n4.5,5.5,6.5\n").unwrap();
    assert_eq!(run(&folder, "cluster points.csv -k 2 --save-model m").0, 0);
    assert_eq!(run(&folder, "predict m new.csv").1, "label\n1\n0\n");
    let (status, _, message) = run(&folder, "predict m wide.csv");
    assert!(status == 1 && message.contains("dimension 2"));
    let map = run(&folder, "embed points.csv -k 2 --save-model e").1;
    assert!(map.starts_with("mode_1,mode_2\n") && run(&folder, "predict e points.csv").1 == map);
}
