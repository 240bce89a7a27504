//! Limits, cancellation, warm starts and repeatability.

use std::ops::ControlFlow;
use std::time::Duration;

use graphmodes::InnerProduct::{Degree, Identity};
use graphmodes::eigen::{Solver, Stop};
use graphmodes::{Block, Error, Graph, ModeOptions, Monitor};

use crate::common::on_threads;
use crate::oracle::*;

#[test]
fn k_outside_its_range_is_refused() {
    let space = space(&Graph::path(5).unwrap(), Identity);
    for (options, _) in solvers() {
        for requested in [0, 6] {
            assert_eq!(space.modes_with(requested, &options).unwrap_err(), Error::ModeCount { requested, vertices: 5 });
        }
    }
}

#[test]
fn bad_options_are_refused() {
    let space = space(&Graph::path(5).unwrap(), Identity);
    let error = |options: ModeOptions| space.modes_with(2, &options).unwrap_err();
    for tolerance in [0.0, -1.0, f64::NAN] {
        assert!(matches!(error(ModeOptions::new().tolerance(tolerance)), Error::InvalidOption { .. }));
    }
    assert!(matches!(error(ModeOptions::new().start(Block::zeros(4, 2))), Error::SizeMismatch { .. }));
    assert!(matches!(error(ModeOptions::new().start(Block::from_fn(5, 1, |_, _| f64::NAN))), Error::NotFinite { .. }));
}

#[test]
fn a_run_cut_short_says_so_and_keeps_its_best_iterate() {
    let graph = random_graph(3000, 3000, 1.0, 2);
    let space = space(&graph, Degree);
    for (options, _) in solvers() {
        let cuts = [
            (options.clone().max_iterations(2), Stop::IterationLimit),
            (options.clone().time_limit(Duration::ZERO), Stop::TimeLimit),
        ];
        for (options, stop) in cuts {
            assert!(matches!(space.modes_with(6, &options), Err(Error::NotConverged { .. })));
            let basis = space.modes_with(6, &options.accept_unconverged(true)).unwrap();
            assert_eq!(basis.convergence().stop, stop);
            assert_consistent(&graph, space.vertex_weights(), &basis);
        }
    }
}

#[test]
fn a_tolerance_below_rounding_ends_soon_without_converging() {
    let graph = Graph::grid(40, 25).unwrap();
    let space = space(&graph, Identity);
    for (options, _) in solvers().into_iter().chain([(ModeOptions::new().solver(Solver::Dense), None)]) {
        let basis = space.modes_with(4, &options.tolerance(1e-30).accept_unconverged(true)).unwrap();
        assert_eq!(basis.convergence().stop, Stop::Stalled);
        assert!(basis.convergence().iterations < 100, "{:?}", basis.convergence());
        assert_frequencies(&basis, &grid_spectrum(40, 25)[..4], 1e-13);
        assert_consistent(&graph, space.vertex_weights(), &basis);
    }
}

#[test]
fn the_monitor_can_cancel() {
    let space = space(&Graph::grid(40, 25).unwrap(), Identity);
    let monitor =
        Monitor::new(|progress| if progress.step >= 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
    for (options, _) in solvers() {
        assert_eq!(space.modes_with(4, &options.monitor(monitor.clone())).unwrap_err(), Error::Cancelled);
    }
}

#[test]
fn a_warm_start_saves_iterations() {
    let space = space(&Graph::grid(80, 50).unwrap(), Identity);
    for (options, _) in solvers() {
        let cold = space.modes_with(8, &options).unwrap();
        let warm = space.modes_with(8, &options.start(cold.modes().clone())).unwrap();
        assert_frequencies(&warm, &grid_spectrum(80, 50)[..8], 1e-11);
        assert!(warm.convergence().iterations < cold.convergence().iterations, "{:?}", warm.convergence());
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for graph in [Graph::grid(110, 90).unwrap(), random_graph(7000, 30_000, 1.0, 3)] {
        for solver in [Solver::Lobpcg, Solver::Lanczos, Solver::ShiftInvert] {
            if solver == Solver::ShiftInvert && graph.vertex_count() == 7000 {
                continue;
            }
            let options = ModeOptions::new().solver(solver).tolerance(1e-3).seed(5);
            let [one, two, three] = [1, 2, 3]
                .map(|threads| on_threads(threads, || space(&graph, Degree).modes_with(10, &options).unwrap()));
            assert!(one.modes() == two.modes() && one.modes() == three.modes(), "{solver:?}");
            assert!(one.frequencies() == two.frequencies() && one.frequencies() == three.frequencies(), "{solver:?}");
        }
    }
}

/// An expander looks easy, but a long tail on it has modes that no short polynomial reaches.
#[test]
fn the_automatic_choice_falls_back_when_it_stalls() {
    let core = random_graph(3000, 12_000, 0.0, 4);
    let mut edges = Edges::from_iter(core.adjacency().iter().map(|(&w, (i, j))| (i as usize, j as usize, w)));
    edges.extend(path_edges(2999, 2001, 1e6));
    let graph = Graph::from_edges(5000, edges).unwrap();
    let space = space(&graph, Identity);
    let basis = space.modes_with(4, &ModeOptions::new().certify(true)).unwrap();
    assert!(basis.convergence().certified, "{:?}", basis.convergence());
    // Polynomials need no set-up, and what follows them does.
    let setup = |options| space.modes_with(4, &options).unwrap().convergence().setup_time;
    assert!(setup(ModeOptions::new().max_iterations(1).accept_unconverged(true)).is_zero());
    assert!(!setup(ModeOptions::new()).is_zero());
    assert_consistent(&graph, space.vertex_weights(), &basis);
}
