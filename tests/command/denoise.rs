//! `denoise` on the positions of a cloud.

use crate::sandbox::{Sandbox, column, table};

/// Evenly spread between 0 and 1, and unrelated for different primes.
fn spread(index: usize, prime: f64) -> f64 {
    ((index * index) as f64 * prime.sqrt()).fract()
}

#[test]
fn outliers_get_a_column_or_an_attribute() {
    let sandbox = Sandbox::new();
    let row = |i| match i {
        7 => "10,10,9".to_owned(),
        8..12 => "0,0,0".to_owned(),
        _ => format!("{},{},{}", i % 30, i / 30, 1.0 + 0.1 * (spread(i, 2.0) - 0.5)),
    };
    sandbox.write("floor.csv", table("x,y,z", 900, row));
    let marked = sandbox.ok("denoise floor.csv --mark-outliers --report report.json --plot floor.png");
    assert_eq!(column(&marked, "outlier"), Vec::from_iter((0..900).map(|i| f64::from((7..12).contains(&i)))));
    let heights = column(&marked, "z");
    assert!(heights[7..9] == [9.0, 0.0] && heights[12..].iter().all(|z| (z - 1.0).abs() < 0.03));
    assert_eq!(sandbox.json("report.json")["outliers"], 5);
    assert!(sandbox.ok("denoise floor.csv").starts_with("x,y,z\n"));
    for file in ["marked.ply", "marked.las"] {
        sandbox.ok(&format!("denoise floor.csv --mark-outliers -o {file}"));
        assert!(sandbox.bytes(file).windows(7).any(|name| name == b"outlier"), "{file}");
    }
}

#[test]
fn a_cloud_that_fills_a_volume_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "fog.csv",
        table("x,y,z", 2000, |i| format!("{},{},{}", spread(i, 2.0), spread(i, 3.0), spread(i, 5.0))),
    );
    let outcome = sandbox.run("denoise fog.csv --quiet");
    assert!(outcome.status == 0 && outcome.stderr.contains("fill a volume"), "{}", outcome.stderr);
    assert_eq!(column(&outcome.stdout, "z"), column(&sandbox.text("fog.csv"), "z"));
}

#[test]
fn outliers_of_a_signal_are_bad_usage() {
    let outcome = Sandbox::new().run("denoise circle.csv --signal wave.csv --mark-outliers");
    assert!(outcome.status == 2 && outcome.stderr.contains("--mark-outliers"), "{outcome:?}");
}
