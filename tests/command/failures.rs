//! Bad input: one clear message, status 1, and no file touched.

use crate::sandbox::{N, Sandbox, table};

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

#[track_caller]
fn assert_refused(sandbox: &Sandbox, line: &str, words: &[&str]) {
    for name in ["out.csv", "out.png", "out.json"] {
        sandbox.write(name, "earlier");
    }
    let before = sandbox.listing();
    let outcome = sandbox.run(&format!("{line} --quiet -o out.csv --plot out.png --report out.json"));
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (1, 1), "{outcome:?}");
    assert!(outcome.stderr.starts_with("error: ") && outcome.stdout.is_empty(), "{outcome:?}");
    assert!(words.iter().all(|word| outcome.stderr.contains(word)), "{words:?} in {outcome:?}");
    assert_eq!(["out.csv", "out.png", "out.json"].map(|name| sandbox.text(name)), ["earlier"; 3]);
    assert_eq!(sandbox.listing(), before);
}

#[test]
fn a_missing_file_is_named() {
    assert_refused(&Sandbox::new(), "modes absent.csv -k 2", &["absent.csv"]);
}

#[test]
fn a_coordinate_that_is_not_a_number_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("holes.csv", sandbox.text("circle.csv") + "NaN,1\n");
    assert_refused(&sandbox, "modes holes.csv -k 2", &["holes.csv", "22"]);
}

#[test]
fn a_negative_weight_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("signed.csv", "source,target,weight\n0,1,1\n1,2,-0.5\n");
    assert_refused(&sandbox, "modes --graph signed.csv -k 2", &["-0.5", "negative"]);
}

#[test]
fn an_inner_product_that_is_not_positive_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("q.csv", table("q", N, |i| if i == 7 { "0.0" } else { "1.5" }.into()));
    assert_refused(&sandbox, "modes --graph ring.csv --inner-product q.csv -k 2", &["positive", "7"]);
}

#[test]
fn a_count_of_modes_out_of_range_is_refused() {
    for k in [0, N + 1] {
        assert_refused(&Sandbox::new(), &format!("modes --graph ring.csv -k {k}"), &["-k", "20"]);
    }
}

#[test]
fn a_signal_of_the_wrong_length_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("short.csv", table("s", N - 3, |i| format!("{i}.5")));
    assert_refused(&sandbox, "transform --graph ring.csv --signal short.csv -k 2", &["short.csv", "17", "20"]);
    assert_refused(&sandbox, "transform --graph ring.csv --signal short.csv -k 2 --inverse", &["17", "-k"]);
}

#[test]
fn points_that_do_not_fit_the_graph_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("few.csv", "x,y\n0.5,1\n2,0.5\n");
    assert_refused(&sandbox, "modes few.csv --graph ring.csv -k 2", &["few.csv", "20"]);
}

#[test]
fn a_truncated_file_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("graph circle.csv -o whole.npz");
    let whole = sandbox.bytes("whole.npz");
    sandbox.write("cut.npz", &whole[..whole.len() / 2]);
    assert_refused(&sandbox, "modes --graph cut.npz -k 2", &["cut.npz"]);
}

#[test]
fn an_asymmetric_matrix_names_the_option_that_mends_it() {
    let sandbox = Sandbox::new();
    sandbox.write("arcs.mtx", format!("{BANNER}3 3 2\n1 2 1\n2 3 1\n"));
    assert_refused(&sandbox, "modes --graph arcs.mtx -k 2", &["--symmetrize"]);
    assert_refused(&sandbox, "modes --matrix arcs.mtx -k 2", &["--symmetrize"]);
    sandbox.ok("modes --graph arcs.mtx -k 2 --symmetrize");
}

#[test]
fn an_adjacency_matrix_given_as_m_points_to_the_graph_option() {
    let sandbox = Sandbox::new();
    sandbox.write("edge.mtx", format!("{BANNER}2 2 2\n1 2 1\n2 1 1\n"));
    assert_refused(&sandbox, "modes --matrix edge.mtx -k 2", &["indefinite", "--graph"]);
}
