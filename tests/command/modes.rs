//! `modes`, against the closed forms of the ring and the path.

use std::f64::consts::PI;

use crate::sandbox::{N, Sandbox, angle, assert_close, column, table};

fn ring_frequencies(waves: &[usize]) -> Vec<f64> {
    waves.iter().map(|&wave| 1.0 - angle(wave).cos()).collect()
}

/// With `path.csv`, which is too long for the dense solver.
fn with_path(n: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("path.csv", table("source,target", n - 1, |i| format!("{i},{}", i + 1)));
    sandbox
}

#[test]
fn every_solver_finds_the_frequencies_of_a_path() {
    let sandbox = with_path(600);
    let expected: Vec<f64> = (0..4).map(|mode| 1.0 - (PI * f64::from(mode) / 599.0).cos()).collect();
    for solver in ["lobpcg", "lanczos", "shift-invert", "dense"] {
        let listing = sandbox.ok(&format!("modes --graph path.csv -k 4 --solver {solver} --report report.json"));
        assert!(listing.starts_with("mode,frequency,residual\n0,"), "{listing}");
        assert_close(&column(&listing, "frequency"), &expected, 1e-10);
        assert_eq!(sandbox.json("report.json")["solver"], solver);
    }
}

#[test]
fn the_highest_and_the_nearest_modes_can_be_asked_for() {
    let sandbox = Sandbox::new();
    let frequencies = |options| column(&sandbox.ok(&format!("modes --graph ring.csv {options}")), "frequency");
    assert_close(&frequencies("-k 3 --highest"), &ring_frequencies(&[9, 9, 10]), 1e-9);
    assert_close(&frequencies("-k 2 --nearest 0.98"), &ring_frequencies(&[5, 5]), 1e-9);
}

#[test]
fn modes_in_an_interval_are_counted() {
    let expected = ring_frequencies(&Vec::from_iter(0..N)).iter().filter(|f| (0.1..=1.2).contains(*f)).count();
    assert_eq!(Sandbox::new().ok("modes --graph ring.csv --count 0.1,1.2"), format!("count\n{expected}\n"));
}

#[test]
fn a_matrix_is_taken_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 2\n");
    let listing = sandbox.ok("modes --matrix m.mtx -k 2 --plot m.png");
    assert_close(&column(&listing, "frequency"), &[1.0, 3.0], 1e-12);
}

#[test]
fn a_table_of_modes_carries_the_ids() {
    let sandbox = Sandbox::new();
    sandbox.write("edges.csv", "source,target\nAgen,Brest\nBrest,Caen\n");
    sandbox.ok("modes --graph edges.csv --inner-product identity -k 2 -o modes.csv");
    let modes = sandbox.text("modes.csv");
    assert!(modes.lines().nth(3).unwrap().starts_with("Caen,"), "{modes}");
    assert_close(&column(&modes, "mode_1"), &[0.5f64.sqrt(), 0.0, -(0.5f64.sqrt())], 1e-12);
}

#[test]
fn a_run_that_falls_short_writes_its_best_with_status_three() {
    let sandbox = with_path(5000);
    let line = "modes --graph path.csv -k 4 --solver lobpcg --max-iterations 1 --tol 1e-12 --report report.json -q";
    let outcome = sandbox.run(line);
    assert_eq!(outcome.status, 3, "{outcome:?}");
    assert!(outcome.stderr.contains("not converged") && outcome.stderr.contains("--max-iterations"), "{outcome:?}");
    assert_eq!(column(&outcome.stdout, "frequency").iter().filter(|frequency| frequency.is_finite()).count(), 4);
    assert_eq!(sandbox.json("report.json")["converged"], false);
}

#[test]
fn a_warm_start_saves_iterations_and_a_certificate_is_reported() {
    let sandbox = with_path(5000);
    sandbox.ok("modes --graph path.csv -k 4 --solver lobpcg -o modes.npz --report cold.json");
    sandbox.ok("modes --graph path.csv -k 4 --solver lobpcg --start modes.npz --certify --report warm.json");
    let (cold, warm) = (sandbox.json("cold.json"), sandbox.json("warm.json"));
    assert!(warm["iterations"].as_u64().unwrap() < cold["iterations"].as_u64().unwrap(), "{cold} {warm}");
    assert_eq!(warm["certified"], true);
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("cloud.csv", table("x,y", 6000, |i| format!("{},{}", (i as f64 * 0.7549).fract(), (i as f64).sin())));
    let files = [1, 2, 3].map(|threads| {
        sandbox.ok(&format!("modes cloud.csv -k 3 --seed 5 --threads {threads} -o modes.npz --plot modes.png"));
        (sandbox.bytes("modes.npz"), sandbox.bytes("modes.png"))
    });
    assert!(files[0] == files[1] && files[0] == files[2]);
}

#[test]
fn a_pair_comes_with_its_nodes_and_the_report_says_how_it_was_checked() {
    let (sandbox, n) = (Sandbox::new(), 400);
    let tridiagonal = |diagonal: f64, beside: f64| {
        let entry = |i: usize| {
            format!("{i} {i} {diagonal}\n") + &if i < n { format!("{} {i} {beside}\n", i + 1) } else { String::new() }
        };
        format!("%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {}\n", 2 * n - 1)
            + &String::from_iter((1..=n).map(entry))
    };
    sandbox.write("m.mtx", tridiagonal(2.0, -1.0));
    sandbox.write("q.mtx", tridiagonal(4.0, 1.0));
    sandbox.write("nodes.csv", table("x", n, |i| format!("{i}.5")));
    let cosines = (1..=3).map(|wave| (PI * f64::from(wave) / (n + 1) as f64).cos());
    let expected = Vec::from_iter(cosines.map(|cosine| (1.0 - cosine) / (2.0 + cosine)));
    for hint in ["--nodes", "--near-null"] {
        let line =
            format!("modes --matrix m.mtx --inner-product q.mtx -k 3 --solver lobpcg {hint} nodes.csv --report r.json");
        assert_close(&column(&sandbox.ok(&line), "frequency"), &expected, 1e-12);
        let report = sandbox.json("r.json");
        assert!(report["completeness"] == "inertia" && report["converged_modes"] == 3, "{report}");
        assert!(report["explanation"].as_str().unwrap().contains("near-null vectors are given"), "{report}");
    }
}
