//! Inner products that are not diagonal, and those that are none.

use std::f64::consts::PI;

use graphmodes::geometry::areas::Mesh;
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Points, Variation};

use crate::support::*;

/// The unit square's lattice of `side` × `side` points, shaken inside.
fn shaken_square(side: usize) -> Points {
    let shake = random_signals(side * side, 2, 1);
    let coordinate = |i: usize, axis: usize| {
        let step = [i % side, i / side][axis];
        (step as f64 + if step.is_multiple_of(side - 1) { 0.0 } else { 0.3 * shake[(i, axis)] }) / (side - 1) as f64
    };
    Points::new(Block::from_fn(side * side, 2, coordinate)).unwrap()
}

#[test]
fn mass_and_stiffness_integrate_a_linear_function_exactly() {
    let points = shaken_square(9);
    let mesh = Mesh::delaunay(&points).unwrap();
    let space = FourierSpace::from_matrix(mesh.stiffness_matrix(), InnerProduct::Matrix(mesh.mass_matrix())).unwrap();
    let plane: Vec<f64> = (0..81).map(|i| points.point(i)[0] + 2.0 * points.point(i)[1]).collect();
    assert_close(&[space.norm(&plane).unwrap()[0].powi(2)], &[1.0 / 3.0 + 1.0 + 4.0 / 3.0], 1e-12);
    assert_close(&space.variation(&plane).unwrap(), &[5.0], 1e-11);
}

#[test]
fn finite_elements_approach_the_modes_of_the_square_from_above() {
    let mesh = Mesh::delaunay(&shaken_square(60)).unwrap();
    let space = FourierSpace::from_matrix(mesh.stiffness_matrix(), InnerProduct::Matrix(mesh.mass_matrix())).unwrap();
    let basis = space.modes(6).unwrap();
    assert!(basis.convergence().solver != "dense" && basis.convergence().iterations < 40, "{:?}", basis.convergence());
    assert!(basis.frequencies()[0] < 1e-9);
    for (found, multiple) in basis.frequencies()[1..].iter().zip([1.0, 1.0, 2.0, 4.0, 4.0]) {
        assert!((1.0..1.003).contains(&(found / (multiple * PI * PI))), "{found}");
    }
    assert_same(&basis.transform(basis.modes()).unwrap(), &identity(6), 1e-10);
}

#[test]
fn q_may_join_the_components_of_the_graph() {
    let graph = Graph::from_edges(8, [(0, 1, 1.0), (1, 2, 2.0), (3, 4, 1.0), (6, 7, 1.0)]).unwrap();
    for pattern in [&graph, &Graph::path(8).unwrap(), &Graph::from_edges(8, [(2, 3, 1.0), (6, 7, 1.0)]).unwrap()] {
        let q = coupled_weights(pattern);
        let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Matrix(sparse(&q))).unwrap();
        assert_solves(&space.modes(8).unwrap(), &laplacian(&graph), &q);
    }
}

#[test]
fn a_q_that_is_not_positive_definite_is_refused() {
    let graph = Graph::path(3).unwrap();
    let with = |q| FourierSpace::new(&graph, Variation::Laplacian, q);
    let matrix = |dense: Block| with(InnerProduct::Matrix(sparse(&dense)));
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(with(InnerProduct::Diagonal(vec![1.0, weight, 1.0])), &["not positive definite", "vertex 1"]);
    }
    assert_refused(matrix(combine(1.0, &identity(3), 2.0, &adjacency(&graph))), &["not positive definite", "negative"]);
    assert_refused(matrix(laplacian(&graph)), &["not positive definite"]);
    assert_refused(matrix(combine(2.0, &identity(3), 1.0, &adjacency(&directed_ring(3)))), &["Q is not symmetric"]);
    assert_refused(matrix(coupled_weights(&Graph::path(4).unwrap())), &["is 4", "be 3"]);
}
