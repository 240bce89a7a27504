//! The choice of Δ and Q on the command line.

use std::f64::consts::PI;
use std::process::Command;

use crate::support::assert_close;

const FILES: [(&str, &str); 8] = [
    ("line.csv", "x,y\n0.1,0.5\n0.5,0.5\n0.7,0.5\n"),
    ("square.csv", "x,y\n0,0\n1,0\n1,1\n0,1\n"),
    ("places.csv", "lon,lat\n0,0\n90,0\n180,0\n"),
    ("path.csv", "source,target\n0,1\n1,2\n2,3\n"),
    ("ring.csv", "source,target\n0,1\n1,2\n2,3\n3,0\n"),
    ("q.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 1\n2 2 2\n"),
    ("bad.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 1\n2 1 3\n2 2 1\n"),
    ("m.mtx", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 3\n1 1 2 0\n2 1 0 1\n2 2 2 0\n"),
];

/// The exit status, standard output and standard error of a run among the `FILES`.
fn run(arguments: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    FILES.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let done = Command::new(env!("CARGO_BIN_EXE_graphmodes"))
        .args(arguments.split(' '))
        .current_dir(&folder)
        .output()
        .unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stdout).unwrap(), String::from_utf8(done.stderr).unwrap())
}

#[track_caller]
fn assert_column(arguments: &str, name: &str, expected: &[f64]) {
    let (status, table, errors) = run(arguments);
    assert_eq!(status, 0, "{errors}");
    let at = table.lines().next().unwrap().split(',').position(|heading| heading == name).unwrap();
    let found: Vec<f64> = table.lines().skip(1).map(|row| row.split(',').nth(at).unwrap().parse().unwrap()).collect();
    assert_close(&found, expected, 1e-4);
}

#[test]
fn each_domain_gives_its_areas() {
    let areas = |rest: &str, expected: &[f64]| {
        assert_column(&format!("inner-product --inner-product voronoi {rest}"), "q", expected)
    };
    areas("line.csv --domain 0,0,1,1", &[0.3, 0.3, 0.4]);
    areas("line.csv --domain -1,0,1,1", &[1.3, 0.3, 0.4]);
    areas("line.csv --domain square.csv", &[0.3, 0.3, 0.4]);
    areas("square.csv", &[0.25; 4]);
    areas("square.csv --domain mesh", &[0.25; 4]);
    areas("places.csv --domain sphere", &[1.5 * PI, PI, 1.5 * PI]);
    assert_column("inner-product --graph path.csv --inner-product identity+degree", "q", &[2.0, 3.0, 3.0, 2.0]);
}

#[test]
fn each_variation_gives_its_frequencies() {
    let modes = |rest: &str, expected: &[f64]| {
        assert_column(&format!("modes -k {} {rest}", expected.len()), "frequency", expected)
    };
    modes("--graph path.csv --variation normalized", &[0.0, 0.5, 1.5, 2.0]);
    modes("--graph path.csv --variation gdv", &[0.0, 1.0, 2.0, 3.0]);
    modes("--graph ring.csv --directed --variation gqv", &[0.0, 2.0, 2.0, 4.0]);
    modes("--graph ring.csv --directed --variation gtv", &[0.0, 2.0]);
    modes("--graph ring.csv --directed --variation gqdv", &[0.0, 1.0, 2.0]);
    modes("--graph ring.csv --directed --variation magnetic --charge 0.25", &[0.0, 1.0, 1.0, 2.0]);
    modes("square.csv --variation cotangent --inner-product mass", &[0.0, 12.0, 12.0, 36.0]);
    modes("--matrix m.mtx", &[1.0, 3.0]);
    modes("--matrix q.mtx --inner-product q.mtx", &[1.0, 1.0]);
}

#[test]
fn each_refusal_names_its_cause_and_the_way_out() {
    for (arguments, status, words) in [
        ("modes -k 1 --matrix q.mtx --inner-product bad.mtx", 1, ["not positive definite", "--inner-product"]),
        ("inner-product line.csv --inner-product voronoi --domain 0,0,0.6,1", 1, ["point 2", "enlarge"]),
        ("modes -k 1 --graph ring.csv --directed", 1, ["directed", "--variation"]),
        ("modes -k 1 --graph path.csv --directed --variation gqv", 1, ["μ is 0", "GDV"]),
        ("modes -k 1 --graph path.csv --inner-product voronoi", 2, ["positions", "SOURCE"]),
        ("modes -k 1 line.csv --domain hull", 2, ["--domain", "voronoi"]),
        ("modes -k 1 line.csv --inner-product degrees", 2, ["degrees", "identity"]),
        ("modes -k 3 --graph path.csv --variation gdv --max-iterations 2", 3, ["not converged", "--max-iterations"]),
    ] {
        let (found, _, message) = run(arguments);
        assert!(found == status && words.iter().all(|word| message.contains(word)), "{arguments}: {found}, {message}");
    }
}
