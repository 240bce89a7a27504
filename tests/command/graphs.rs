//! `graph`, and the ways to give the vertices.

use crate::sandbox::{N, Sandbox, angle, assert_close, column, table};

#[test]
fn two_neighbours_on_a_circle_give_the_ring_in_every_format() {
    let sandbox = Sandbox::new();
    let expected: Vec<f64> = [0, 1, 1, 2, 2].iter().map(|&wave| 1.0 - angle(wave).cos()).collect();
    for file in ["graph.npz", "graph.mtx", "graph.csv"] {
        sandbox.ok(&format!("graph circle.csv --neighbors 2 --sigma 0.5 -o {file} --report report.json"));
        assert_close(&column(&sandbox.ok(&format!("modes --graph {file} -k 5")), "frequency"), &expected, 1e-9);
    }
    let report = sandbox.json("report.json");
    assert_eq!([&report["vertices"], &report["edges"], &report["components"]], [N, N, 1]);
}

#[test]
fn sigma_sets_the_weights() {
    let chord = 2.0 * (angle(1) / 2.0).sin();
    let edges = Sandbox::new().ok("graph circle.csv --neighbors 2 --sigma 0.5");
    assert_close(&column(&edges, "weight"), &[(-chord * chord / 0.5).exp(); N], 1e-12);
}

#[test]
fn standard_input_and_chosen_columns_give_the_same_graph() {
    let sandbox = Sandbox::new();
    let wide = table("x;junk;y", N, |i| format!("{};{};{}", angle(i).cos(), i * i % 7, angle(i).sin()));
    assert_eq!(sandbox.feed("graph - --columns x,y", wide.as_bytes()).stdout, sandbox.ok("graph circle.csv"));
}

#[test]
fn arcs_are_kept_only_when_asked() {
    let sandbox = Sandbox::new();
    sandbox.write("arcs.csv", "source,target,weight\n0,1,2\n1,0,5\n1,2,1\n");
    assert_eq!(column(&sandbox.ok("graph --graph arcs.csv"), "weight"), [5.0, 1.0]);
    assert_eq!(column(&sandbox.ok("graph --graph arcs.csv --directed"), "weight"), [2.0, 5.0, 1.0]);
}

#[test]
fn points_beside_a_graph_are_matched_by_id() {
    let sandbox = Sandbox::new();
    sandbox.write("roads.csv", "source,target\nAgen,Brest\nBrest,Caen\nCaen,Dax\n");
    let picture = |rows: &str| {
        sandbox.write("towns.csv", format!("id,x,y\n{rows}"));
        sandbox.ok("graph towns.csv --graph roads.csv --plot roads.png");
        sandbox.bytes("roads.png")
    };
    let in_order = picture("Agen,0.5,0\nBrest,1,3\nCaen,2,1\nDax,4,4\n");
    assert!(in_order == picture("Caen,2,1\nAgen,0.5,0\nDax,4,4\nBrest,1,3\n"));
    assert!(in_order != picture("Agen,2,1\nBrest,0.5,0\nCaen,4,4\nDax,1,3\n"));
}
