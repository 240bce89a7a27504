//! Weights and coordinates that are unusual or wrong.

use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Points, Variation};

use crate::support::*;

#[test]
fn a_self_loop_or_an_edge_in_two_halves_leaves_the_path_as_it_is() {
    for edges in [[(0, 1, 1.0), (1, 2, 1.0), (1, 1, 5.0)], [(0, 1, 0.5), (1, 2, 1.0), (0, 1, 0.5)]] {
        let space =
            FourierSpace::new(&Graph::from_edges(3, edges).unwrap(), Variation::Laplacian, InnerProduct::Identity)
                .unwrap();
        assert_close(space.modes(3).unwrap().frequencies(), &[0.0, 1.0, 3.0], 1e-12);
    }
}

#[test]
fn a_bad_weight_or_coordinate_is_named() {
    assert_refused(Graph::from_edges(3, [(0, 1, 1.0), (1, 2, -1.0)]), &["vertex 1 to 2", "-1"]);
    for value in [f64::NAN, f64::INFINITY] {
        assert_refused(Graph::from_edges(3, [(0, 1, 1.0), (1, 2, value)]), &["row 1, column 2"]);
        assert_refused(Points::from_vec(2, vec![0.0, 0.0, value, 1.0]), &["row 1, column 0"]);
    }
}

#[test]
fn an_asymmetric_adjacency_matrix_is_refused_with_a_pair() {
    let lopsided = Block::from_vec(2, 2, vec![0.0, 1.0, 2.0, 0.0]).unwrap();
    assert_refused(Graph::new(sparse(&lopsided)), &["(0, 1)", "(1, 0)", "symmetrise"]);
}
