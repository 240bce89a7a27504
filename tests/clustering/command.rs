//! `cluster`, `embed` and `predict`, as a user runs them.

use std::process::Command;

use tempfile::TempDir;

use crate::samples::{agreement, gaussian};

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

#[test]
fn sparse_features_serve_as_their_dense_points_do() {
    let folder = folder();
    // Two topics, whose documents alternate, of two words each.
    let counts = |i: usize| [1.0 + (i as f64).sqrt(), 9.0 - (1.0 + i as f64).ln()];
    let entries = |i: usize| {
        format!("{0} {1} {3}\n{0} {2} {4}\n", i + 1, 1 + i % 2, 4_000_000_000 - i % 2, counts(i)[0], counts(i)[1])
    };
    let header = "%%MatrixMarket matrix coordinate real general\n40 4000000000 80\n";
    std::fs::write(folder.path().join("words.mtx"), header.to_owned() + &String::from_iter((0..40).map(entries)))
        .unwrap();
    let row = |i: usize| format!("{1}{0},0,{2}{3}\n", counts(i)[0], ["", "0,"][i % 2], counts(i)[1], [",0", ""][i % 2]);
    std::fs::write(folder.path().join("words.csv"), String::from_iter((0..40).map(row))).unwrap();
    let (status, labels, notes) = run(&folder, "cluster words.mtx -k 2 --metric cosine --plot words.svg");
    assert_eq!((status, labels), (0, format!("label\n{}", "0\n1\n".repeat(20))), "{notes}");
    for options in ["--neighbors 3", "--within 1.5", "--within 11.3", "--within 0.01 --metric cosine"] {
        let edges = |file: &str| run(&folder, &format!("graph {file} {options} --weights unit")).1;
        assert!(edges("words.mtx") == edges("words.csv") && edges("words.mtx").lines().count() > 40, "{options}");
    }
    for (options, status) in [("--save-model m", 2), ("--standardize", 1), ("--metric great-circle", 1)] {
        let outcome = run(&folder, &format!("embed words.mtx -k 2 {options}"));
        assert!(outcome.0 == status && outcome.2.contains("sparse features"), "{outcome:?}");
    }
}

#[test]
fn the_regions_of_a_noisy_picture_are_found_at_any_contrast() {
    let (folder, side) = (folder(), 120);
    let is_in = |i: usize, [x, y, radius]: [f64; 3]| ((i % side) as f64 - x).hypot((i / side) as f64 - y) < radius;
    let region = |i| if is_in(i, [36.0, 42.0, 24.0]) { 1 } else { 2 * u32::from(is_in(i, [87.0, 78.0, 27.0])) };
    let truth = Vec::from_iter((0..side * side).map(region));
    for (seed, contrast) in [(0, 75.0), (1, 25.0), (2, 10.0)] {
        let noise = gaussian(side * side, 1, seed);
        let shade = |i: usize| (128.0 + contrast * (f64::from(truth[i]) - 1.0 + noise.point(i)[0] / 3.0)) as u8;
        let picture = image::GrayImage::from_vec(side as u32, side as u32, (0..side * side).map(shade).collect());
        picture.unwrap().save(folder.path().join("discs.png")).unwrap();
        let (status, table, notes) = run(&folder, "cluster discs.png -k 3");
        let labels = table.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse::<u32>().unwrap());
        assert!(status == 0 && agreement(&truth, &Vec::from_iter(labels)) > 0.97, "{contrast}: {notes}");
    }
}
