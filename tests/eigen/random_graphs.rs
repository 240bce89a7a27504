//! Random graphs and inner products, against the dense solve.

use graphmodes::{Graph, InnerProduct};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::{rng, seeded};
use crate::oracle::*;

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn every_solver_matches_the_dense_solve(
        n in 90..160usize, edges_a_vertex in 0.9..4.0, orders in 0.0..3.0, k in 1..13usize, seed: u64,
    ) {
        let mut rng = rng(seed);
        let count = (edges_a_vertex * n as f64) as usize;
        let mut edge = || (rng.random_range(0..n), rng.random_range(0..n), 10f64.powf(orders * rng.random::<f64>()));
        let graph = Graph::from_edges(n, Vec::from_iter((0..count).map(|_| edge()))).unwrap();
        let q = Vec::from_iter((0..n).map(|_| 10f64.powf(orders * rng.random::<f64>())));
        let expected = dense_spectrum(&graph, &q);
        check_solvers(&graph, InnerProduct::Diagonal(q), &expected[..k], 1e-9 * expected[k - 1] + 1e-13 * expected[n - 1], false);
    }
}

#[test]
fn multigrid_matches_the_dense_solve_on_uneven_graphs() {
    for seed in 0..4 {
        let graph = random_graph(280, 40 * seed as usize, 2.0, seed);
        let mut rng = rng(seed);
        let q = Vec::from_iter((0..280).map(|_| 10f64.powf(3.0 * rng.random::<f64>())));
        let expected = dense_spectrum(&graph, &q);
        check_solvers(&graph, InnerProduct::Diagonal(q), &expected[..10], 1e-9 * expected[9], true);
    }
}
