//! Graphs large enough for the iterations that work in single precision, which must lose nothing by it.

use graphmodes::InnerProduct::{Degree, Identity};
use graphmodes::eigen::Solver;
use graphmodes::{Basis, Graph, ModeOptions};
use rand::RngExt;

use crate::oracle::*;

fn grid_edges(first: usize, rows: usize, cols: usize, weight: f64) -> Edges {
    let across = (0..rows).flat_map(|row| path_edges(first + row * cols, cols, weight));
    across.chain((first + cols..first + rows * cols).map(|i| (i - cols, i, weight))).collect()
}

fn by_lobpcg(graph: &Graph, k: usize, tolerance: f64) -> Basis {
    let space = space(graph, Identity);
    let basis = space.modes_with(k, &ModeOptions::new().solver(Solver::Lobpcg).tolerance(tolerance)).unwrap();
    assert_consistent(graph, space.vertex_weights(), &basis);
    basis
}

#[test]
fn every_tolerance_is_reached_at_every_scale_of_the_weights() {
    let (rows, cols) = (230, 241);
    for (weight, k, tolerance) in [(1.0, 16, 1e-4), (0.3e-60, 8, 1e-7), (0.7e60, 7, 1e-10)] {
        let graph = Graph::from_edges(rows * cols, grid_edges(0, rows, cols, weight)).unwrap();
        let expected = Vec::from_iter(grid_spectrum(rows, cols)[..k].iter().map(|value| weight * value));
        let basis = by_lobpcg(&graph, k, tolerance);
        assert_frequencies(&basis, &expected, (100.0 * tolerance * tolerance).max(1e-11) * expected[k - 1]);
        // Two digits in three iterations.
        let most = 1.5 * -tolerance.log10() + 2.0;
        assert!(basis.convergence().iterations as f64 <= most, "{:?}", basis.convergence());
    }
}

#[test]
fn a_mode_that_the_coarse_levels_rank_too_high_is_not_lost_among_the_guards() {
    // Modes on different components never mix. The first ones lie within 2%, and coarse levels misjudge them by more.
    for seed in 0..4 {
        let (mut rng, mut edges, mut expected, mut n) = (crate::common::rng(seed), Vec::new(), Vec::new(), 0);
        for _ in 0..10 {
            let (rows, cols) = (rng.random_range(30..60), rng.random_range(8..20));
            let weight = rng.random_range(1.0..1.02) / path_spectrum(rows)[1];
            edges.extend(grid_edges(n, rows, cols, weight));
            expected.extend(grid_spectrum(rows, cols).into_iter().map(|value| weight * value));
            n += rows * cols;
        }
        let basis = by_lobpcg(&Graph::from_edges(n, edges).unwrap(), 17, 1e-4);
        assert_frequencies(&basis, &sorted(expected)[..17], 2e-4);
    }
}

#[test]
fn frequencies_below_the_rounding_of_single_precision_are_found_in_double() {
    for n in [9_000, 50_000] {
        let expected = Vec::from_iter(path_spectrum(n)[..6].iter().map(|value| 0.3 * value));
        let basis = by_lobpcg(&Graph::from_edges(n, path_edges(0, n, 0.3)).unwrap(), 6, 1e-5);
        assert_frequencies(&basis, &expected, 1e-6 * expected[5]);
    }
}

#[test]
fn communities_behind_a_wide_gap_give_the_frequencies_of_their_quotient() {
    // Each community is the same expander, and is matched with the next in a ring: a product of two graphs.
    let (size, groups, link) = (1500, 12, 0.05);
    let expander = random_graph(size, 6 * size, 0.0, 1);
    let within = Vec::from_iter(expander.adjacency().iter().map(|(&weight, (i, j))| (i as usize, j as usize, weight)));
    let copies =
        (0..groups).flat_map(|group| within.iter().map(move |&(i, j, w)| (group * size + i, group * size + j, w)));
    let links = (0..groups * size).map(|i| (i, (i + size) % (groups * size), link));
    let graph = Graph::from_edges(groups * size, copies.chain(links)).unwrap();
    let expected = Vec::from_iter(ring_spectrum(groups).into_iter().map(|value| link * value));
    for tolerance in [1e-3, 1e-5, 1e-10] {
        assert_frequencies(&by_lobpcg(&graph, groups, tolerance), &expected, (tolerance * tolerance).max(1e-13));
        let space = space(&graph, Degree);
        let basis = space.modes_with(groups, &ModeOptions::new().tolerance(tolerance)).unwrap();
        assert!(basis.convergence().explanation.contains("Chebyshev"), "{:?}", basis.convergence());
        assert_consistent(&graph, space.vertex_weights(), &basis);
        // The degrees lie between the least and the largest, and so scale each frequency.
        let degrees = sorted(graph.degrees());
        for (found, plain) in basis.frequencies().iter().zip(&expected).skip(1) {
            assert!((plain / degrees[degrees.len() - 1]..plain / degrees[0]).contains(found));
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_number_of_threads() {
    // Over two blocks of the aggregation, and beyond the cache.
    let graph = Graph::from_edges(2000 * 140, grid_edges(0, 2000, 140, 1.0)).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| by_lobpcg(&graph, 7, 1e-3))
    });
    assert!(one.modes() == three.modes());
    assert_frequencies(&one, &grid_spectrum(2000, 140)[..7], 1e-9);
}
