//! Spectra on which eigensolvers are known to fail. Small cases go dense, so each has a larger twin that iterates.

use graphmodes::InnerProduct::{Degree, Diagonal, Identity};
use graphmodes::{Block, Graph};

use crate::oracle::*;

#[test]
fn double_frequencies_of_a_ring_come_twice() {
    let table = [0.0, 0.0489435, 0.0489435, 0.1909830, 0.1909830, 0.4122147];
    check_solvers(&Graph::ring(20).unwrap(), Degree, &table, 1e-7, false);
    let halved = Vec::from_iter(ring_spectrum(600)[..6].iter().map(|value| value / 2.0));
    check_solvers(&Graph::ring(600).unwrap(), Degree, &halved, 1e-12, true);
}

#[test]
fn double_frequencies_of_a_grid_come_twice() {
    let table = [0.0, 0.0978870, 0.0978870, 0.1957739, 0.3819660, 0.3819660];
    check_solvers(&Graph::grid(10, 10).unwrap(), Identity, &table, 1e-7, true);
    check_solvers(&Graph::grid(60, 60).unwrap(), Identity, &grid_spectrum(60, 60)[..6], 1e-11, true);
}

fn disjoint_paths(lengths: impl Iterator<Item = usize>) -> Graph {
    let (mut edges, mut n) = (Vec::new(), 0);
    for length in lengths {
        edges.extend(path_edges(n, length, 1.0));
        n += length;
    }
    Graph::from_edges(n, edges).unwrap()
}

#[test]
fn every_component_keeps_its_zero() {
    let table = [[0.0; 10].as_slice(), &[0.027277, 0.030384]].concat();
    check_solvers(&disjoint_paths(10..20), Identity, &table, 1e-6, true);
    let expected = sorted((100..110).flat_map(path_spectrum));
    check_solvers(&disjoint_paths(100..110), Identity, &expected[..14], 1e-11, true);
    check_solvers(&disjoint_paths(100..110), Identity, &[0.0; 7], 0.0, false);
}

#[test]
fn isolated_vertices_have_zero_modes_for_any_inner_product() {
    let small = Graph::from_edges(4, [(0, 1, 1.0)]).unwrap();
    let large = Graph::from_edges(402, path_edges(1, 400, 1.0)).unwrap();
    check_solvers(&small, Identity, &[0.0, 0.0, 0.0, 2.0], 1e-12, false);
    check_solvers(&small, Degree, &[0.0, 0.0, 0.0, 2.0], 1e-12, false);
    check_solvers(&large, Identity, &[0.0, 0.0, 0.0, path_spectrum(400)[1]], 1e-12, true);
    check_solvers(&large, Degree, &[0.0, 0.0, 0.0, 1.0 - (std::f64::consts::PI / 399.0).cos()], 1e-12, true);
    check_solvers(&Graph::from_edges(500, []).unwrap(), Degree, &[0.0; 3], 0.0, false);
}

#[test]
fn tiny_frequencies_of_a_long_path_are_resolved() {
    for basis in check_solvers(&Graph::path(10_000).unwrap(), Identity, &[0.0, 9.8696e-8, 3.9478e-7], 1e-11, true) {
        assert!(basis.modes().column(1).is_sorted_by(|a, b| a > b), "{:?}", basis.convergence());
    }
}

#[test]
fn the_scale_of_the_weights_changes_no_iteration_count() {
    let counts = [1e-8, 1.0, 1e12].map(|weight| {
        let expected = Vec::from_iter(path_spectrum(2000)[..5].iter().map(|value| weight * value));
        let graph = Graph::from_edges(2000, path_edges(0, 2000, weight)).unwrap();
        let bases = check_solvers(&graph, Identity, &expected, 1e-13 * weight, true);
        Vec::from_iter(bases.iter().map(|basis| basis.convergence().iterations))
    });
    for scaled in [&counts[0], &counts[2]] {
        assert!(scaled.iter().zip(&counts[1]).all(|(a, b)| a.abs_diff(*b) <= 1), "{counts:?}");
    }
}

#[test]
fn weights_over_six_orders_give_the_dense_answer() {
    for (chords, inner_product) in [(0, Identity), (0, Degree), (150, Identity), (150, Degree)] {
        let graph = random_graph(300, chords, 6.0, 1);
        let expected = dense_spectrum(&graph, space(&graph, inner_product.clone()).vertex_weights());
        check_solvers(&graph, inner_product, &expected[..6], 1e-7 * expected[5], true);
    }
}

#[test]
fn cliques_joined_by_a_vanishing_weight_separate() {
    for bridge in [1e-6, 1e-12, 1e-20, 1e-300] {
        let edges = [clique_edges(0, 150), clique_edges(150, 150), vec![(0, 150, bridge)]].concat();
        let graph = Graph::from_edges(300, edges).unwrap();
        for basis in check_solvers(&graph, Identity, &[0.0, bridge / 75.0], 1e-11, true) {
            assert!(basis.modes().column(1).iter().enumerate().all(|(i, &value)| (value > 0.0) == (i < 150)));
            assert!(basis.convergence().iterations < 30);
        }
    }
}

#[test]
fn a_frequency_repeated_beyond_the_block_is_returned() {
    let complete = Graph::from_edges(200, clique_edges(0, 200)).unwrap();
    check_solvers(&complete, Identity, &[0.0, 200.0, 200.0, 200.0, 200.0], 1e-9, true);
    for n in [200, 3000] {
        let star = Graph::from_edges(n, (1..n).map(|leaf| (0, leaf, 1.0))).unwrap();
        check_solvers(&star, Identity, &[0.0, 1.0, 1.0, 1.0, 1.0], 1e-9, true);
    }
}

#[test]
fn modes_on_weakly_held_outliers_are_not_missed() {
    let (side, outliers) = (70, 6);
    let n = side * side;
    let mut edges = Edges::from_iter(
        Graph::grid(side, side).unwrap().adjacency().iter().map(|(&w, (i, j))| (i as usize, j as usize, w)),
    );
    let hold = |outlier: usize| 1e-9 * (1 + outlier) as f64;
    edges.extend((0..outliers).map(|outlier| (n + outlier, 700 * outlier + 33, hold(outlier))));
    let expected = sorted((0..outliers).map(hold).chain(grid_spectrum(side, side)));
    check_solvers(&Graph::from_edges(n + outliers, edges).unwrap(), Identity, &expected[..9], 1e-10, true);
}

#[test]
fn a_dependent_or_null_start_gives_the_usual_answer() {
    let (graph, expected) = (Graph::grid(30, 20).unwrap(), grid_spectrum(30, 20));
    let space = space(&graph, Identity);
    let higher_modes = space.modes(30).unwrap().modes().clone();
    let starts = [
        Block::from_fn(600, 5, |i, _| (i as f64).sin()),
        Block::from_fn(600, 5, |_, _| 1.0),
        Block::zeros(600, 5),
        Block::from_fn(600, 20, |i, mode| higher_modes[(i, 10 + mode)]),
    ];
    for (options, _) in solvers() {
        for start in &starts {
            let basis = space.modes_with(5, &options.clone().start(start.clone())).unwrap();
            assert_frequencies(&basis, &expected[..5], 1e-10);
            assert_consistent(&graph, space.vertex_weights(), &basis);
        }
    }
}

#[test]
fn every_k_works_on_tiny_graphs_and_at_the_edge_of_the_dense_fallback() {
    for n in (1..=12).chain([41, 61]) {
        for k in 1..=n.min(12) {
            check_solvers(
                &Graph::path(n).unwrap(),
                Identity,
                &path_spectrum(n)[..k],
                1e-10,
                n > 12 && (2..=5).contains(&k),
            );
        }
    }
}

#[test]
fn rounding_cannot_flip_a_mode_whose_extremes_tie() {
    for n in [4, 400] {
        for basis in check_solvers(&Graph::path(n).unwrap(), Identity, &path_spectrum(n)[..4], 1e-10, n > 4) {
            assert!(basis.modes().row(0)[..3].iter().all(|&value| value > 0.0));
            // On four vertices the last mode starts with an entry too small to decide the sign.
            assert!(basis.modes()[(usize::from(n == 4), 3)] > 0.0);
        }
    }
}

#[test]
fn one_uneven_weight_on_a_ring_gives_the_published_spectrum() {
    let weights = |n: usize, q: f64| Vec::from_iter((0..n).map(|i| if i == 0 { q } else { 1.0 }));
    let ring = Graph::ring(8).unwrap();
    let light = [0.0, 0.5858, 0.7355, 2.0, 2.4160, 3.4142, 3.7959, 21.0526];
    for basis in check_solvers(&ring, Diagonal(weights(8, 0.1)), &light, 1e-4, false) {
        assert!((basis.modes()[(0, 7)].abs() - 3.078).abs() < 1e-3);
    }
    let heavy = [0.0, 0.2411, 0.5858, 1.3082, 2.0, 2.7988, 3.4142, 3.8519];
    check_solvers(&ring, Diagonal(weights(8, 10.0)), &heavy, 1e-4, false);
    for q in [0.1, 10.0] {
        let ring = Graph::ring(120).unwrap();
        check_solvers(&ring, Diagonal(weights(120, q)), &dense_spectrum(&ring, &weights(120, q))[..8], 1e-10, true);
    }
}
