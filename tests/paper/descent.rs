//! Modes of the variations that are not quadratic.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use graphmodes::eigen::{Stop, Target};
use graphmodes::stiefel::Formulation;
use graphmodes::{Basis, Error, FourierSpace, Graph, InnerProduct, ModeOptions, Monitor, Variation};

use crate::common::on_threads;
use crate::support::*;

fn space(graph: &Graph, variation: Variation) -> FourierSpace {
    FourierSpace::new(graph, variation, InnerProduct::Identity).unwrap()
}

fn total(basis: &Basis) -> f64 {
    basis.frequencies().iter().sum()
}

/// The least of cut(S → Sᶜ) √(q(V) / (q(S) q(Sᶜ))) over all sets S.
fn exhaustive_first_frequency(graph: &Graph, weights: &[f64]) -> f64 {
    let arcs: Vec<_> = graph.adjacency().iter().map(|(&weight, ends)| (weight, ends)).collect();
    let whole: f64 = weights.iter().sum();
    let ratio = |set: u32| {
        let cut: f64 = arcs.iter().filter(|(_, (i, j))| set >> i & 1 == 1 && set >> j & 1 == 0).map(|arc| arc.0).sum();
        let inside: f64 = weights.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1).map(|entry| entry.1).sum();
        cut * (whole / (inside * (whole - inside))).sqrt()
    };
    (1..(1 << weights.len()) - 1).map(ratio).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_first_gdv_frequency_is_the_exhaustive_optimum_in_all_of_400_cases() {
    for (chance, strong) in [(0.1, true), (0.25, true), (0.25, false), (0.6, false)] {
        let is_optimal = |&seed: &u64| {
            let n = 12 + seed as usize % 3;
            let (graph, weights) = (random_digraph(n, chance, strong, seed), random_weights(n, seed + 1000));
            let best = exhaustive_first_frequency(&graph, &weights);
            let basis =
                FourierSpace::new(&graph, Variation::Gdv, InnerProduct::Diagonal(weights)).unwrap().modes(2).unwrap();
            assert_close(basis.frequencies(), &directed_variation(&graph, basis.modes(), 1), 1e-12);
            assert!(basis.frequencies()[1] >= best - 1e-12);
            basis.frequencies()[1] <= 1.001 * best + 1e-12
        };
        let hits = (0..100).filter(is_optimal).count();
        println!("arcs with chance {chance}, strongly connected {strong}: {hits} of 100");
        assert_eq!(hits, 100);
    }
}

#[test]
fn paths_and_rings_have_their_closed_forms() {
    for n in [10, 64, 2000] {
        for (graph, cut) in [(Graph::path(n).unwrap(), 1.0), (Graph::ring(n).unwrap(), 2.0), (directed_ring(n), 1.0)] {
            let basis = space(&graph, Variation::Gdv).modes(2).unwrap();
            assert_close(basis.frequencies(), &[0.0, 2.0 * cut / (n as f64).sqrt()], 1e-9);
        }
    }
}

#[test]
fn modes_of_a_directed_graph_keep_the_sign_that_varies_less() {
    let graph = Graph::from_arcs(2, [(0, 1, 3.0), (1, 0, 1.0)]).unwrap();
    let basis = space(&graph, Variation::Gdv).modes(2).unwrap();
    assert_close(&basis.modes().column(1), &[-0.5f64.sqrt(), 0.5f64.sqrt()], 1e-12);
}

#[test]
fn the_total_falls_from_quadratic_to_sequential_to_joint_modes() {
    let points = random_points(300, 2, 1);
    let graph = Graph::knn(&points, graphmodes::graph::proximity::Knn::new(6)).unwrap();
    for (variation, quadratic) in [(Variation::Gdv, Variation::Laplacian), (Variation::Gtv, Variation::Gqv)] {
        let sequential = space(&graph, variation);
        let start: f64 = sequential.variation(space(&graph, quadratic).modes(6).unwrap().modes()).unwrap().iter().sum();
        let joint = sequential.clone().formulation(Formulation::Joint).unwrap().modes(6).unwrap();
        let sequential = sequential.modes(6).unwrap();
        assert_orthonormal(joint.modes(), &identity(300));
        let (joint, sequential) = (total(&joint), total(&sequential));
        println!("{variation:?}: {start} for the quadratic modes, {sequential} in sequence, {joint} jointly");
        assert!(joint <= sequential + 1e-12 && sequential < 0.95 * start);
    }
}

#[test]
fn the_units_of_the_weights_and_of_q_only_scale_the_frequencies() {
    let (graph, weights) = (random_digraph(12, 0.3, true, 7), random_weights(12, 8));
    for variation in [Variation::Gdv, Variation::Gtv] {
        let first = |unit: f64, q_unit: f64| {
            let graph = Graph::directed(graph.adjacency().map(|weight| weight * unit)).unwrap();
            let q = InnerProduct::Diagonal(weights.iter().map(|weight| weight * q_unit).collect());
            let frequency = FourierSpace::new(&graph, variation, q).unwrap().modes(3).unwrap().frequencies()[1];
            frequency * q_unit.sqrt() / if variation == Variation::Gdv { unit } else { 1.0 }
        };
        assert_close(&[first(1e-8, 1e10), first(1e12, 1e-10)], &[first(1.0, 1.0); 2], 1e-2);
    }
}

#[test]
fn components_give_modes_of_no_variation() {
    let graph = Graph::from_edges(7, [(0, 1, 1.0), (1, 2, 1.0), (3, 4, 1.0), (4, 5, 1.0)]).unwrap();
    let basis = space(&graph, Variation::Gdv).modes(4).unwrap();
    assert_close(basis.frequencies(), &[0.0, 0.0, 0.0, 1.5f64.sqrt()], 1e-9);
}

#[test]
fn every_count_of_modes_works_on_tiny_graphs() {
    for (n, k) in (1..=4).flat_map(|n| (1..=n).map(move |k| (n, k))) {
        for formulation in [Formulation::Sequential, Formulation::Joint, Formulation::Spread] {
            for graph in [Graph::path(n).unwrap(), Graph::from_edges(n, []).unwrap()] {
                let basis = space(&graph, Variation::Gdv).formulation(formulation).unwrap().modes(k).unwrap();
                assert_orthonormal(basis.modes(), &identity(n));
                assert_close(basis.frequencies(), &directed_variation(&graph, basis.modes(), 1), 1e-12);
            }
        }
    }
}

#[test]
fn gqdv_frequencies_are_evenly_spread_up_to_the_greatest() {
    let graph = random_digraph(40, 0.1, true, 2);
    let weights = random_weights(40, 3);
    let basis =
        FourierSpace::new(&graph, Variation::Gqdv, InnerProduct::Diagonal(weights.clone())).unwrap().modes(8).unwrap();
    let greatest = basis.frequencies()[7];
    assert_orthonormal(basis.modes(), &diagonal(&weights));
    assert_close(basis.frequencies(), &directed_variation(&graph, basis.modes(), 2), 1e-10);
    assert_close(
        basis.frequencies(),
        &(0..8).map(|l| greatest * f64::from(l) / 7.0).collect::<Vec<_>>(),
        1e-4 * greatest,
    );
    // Half of the arcs of an even ring fall by 2/√n under the alternating signal, and no signal does better.
    assert_close(&space(&directed_ring(10), Variation::Gqdv).modes(3).unwrap().frequencies()[1..], &[1.0, 2.0], 1e-4);
}

#[test]
fn a_smooth_descent_finds_the_eigenvalues() {
    let graph = random_graph(20, 4);
    let expected = space(&graph, Variation::Laplacian).modes(5).unwrap();
    let noise = ModeOptions::new().start(random_signals(20, 5, 5));
    let found =
        space(&graph, Variation::Gqdv).formulation(Formulation::Sequential).unwrap().modes_with(5, &noise).unwrap();
    assert_close(found.frequencies(), expected.frequencies(), 1e-5);
}

#[test]
fn a_variation_of_the_callers_own_sees_the_callers_order() {
    let order = [3, 0, 5, 1, 4, 2];
    let graph = Graph::from_edges(6, order.windows(2).map(|pair| (pair[0], pair[1], 1.0))).unwrap();
    let steps = move |x: &[f64], smoothing: f64, gradient: &mut [f64]| {
        let size_of = |pair: &[usize]| {
            let step = x[pair[0]] - x[pair[1]];
            let size = step.hypot(smoothing);
            gradient[pair[0]] += step / size.max(1e-300);
            gradient[pair[1]] -= step / size.max(1e-300);
            size
        };
        order.windows(2).map(size_of).sum()
    };
    let basis =
        FourierSpace::from_variation(&graph, Arc::new(steps), InnerProduct::Identity).unwrap().modes(2).unwrap();
    assert_close(basis.frequencies(), &[0.0, 2.0 / 6f64.sqrt()], 1e-4);
    let broken = |_: &[f64], _: f64, _: &mut [f64]| f64::NAN;
    assert_refused(
        FourierSpace::from_variation(&graph, Arc::new(broken), InnerProduct::Identity).unwrap().modes(2),
        &["not finite"],
    );
}

#[test]
fn a_descent_that_is_cut_short_says_so() {
    let space = space(&random_digraph(30, 0.1, true, 6), Variation::Gdv);
    let limits = [
        (ModeOptions::new().max_iterations(2), Stop::IterationLimit),
        (ModeOptions::new().time_limit(Duration::ZERO), Stop::TimeLimit),
    ];
    for (options, stop) in limits {
        assert!(matches!(space.modes_with(4, &options), Err(Error::NotConverged { .. })));
        let basis = space.modes_with(4, &options.accept_unconverged(true)).unwrap();
        assert_eq!(basis.convergence().stop, stop);
        assert_orthonormal(basis.modes(), &identity(30));
    }
    let cancel =
        Monitor::new(
            |progress| if progress.stage == "descending" { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
    assert_eq!(space.modes_with(4, &ModeOptions::new().monitor(cancel)).unwrap_err(), Error::Cancelled);
    assert_refused(space.modes_with(4, &ModeOptions::new().target(Target::Highest)), &["lowest"]);
    assert_refused(space.modes(31), &["k is 31"]);
}

#[test]
fn the_modes_are_the_same_on_any_number_of_threads() {
    let graph = Graph::grid(70, 65).unwrap();
    let options = ModeOptions::new().max_iterations(60).accept_unconverged(true);
    for variation in [Variation::Gdv, Variation::Gtv] {
        let modes =
            |threads| on_threads(threads, || space(&graph, variation).modes_with(3, &options).unwrap().into_modes());
        assert_eq!(modes(1), modes(3));
    }
}
