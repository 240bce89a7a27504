//! Published graphs, against frequencies from ARPACK and CHOLMOD.

use graphmodes::InnerProduct::{Degree, Identity};
use graphmodes::io::{ReadOptions, read_graph};

use crate::common::data;
use crate::oracle::*;

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_automatic_choice_matches_the_reference_on_every_graph() {
    let text = std::fs::read_to_string(data("graphs/frequencies.json")).unwrap();
    let references: serde_json::Map<String, serde_json::Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(references.len(), 7);
    for (name, reference) in references {
        let graph = read_graph(data(&format!("graphs/{name}")), &ReadOptions::new()).unwrap().graph;
        for (key, inner_product) in [("degree", Degree), ("identity", Identity)] {
            let expected: Vec<f64> = serde_json::from_value(reference[key].clone()).unwrap();
            let space = space(&graph, inner_product);
            let basis = space.modes(16).unwrap();
            assert_frequencies(&basis, &expected, 1e-8 * expected[15]);
            assert_consistent(&graph, space.vertex_weights(), &basis);
        }
    }
}
