//! Systems whose low modes are not those of a Laplacian, and the checks for a missed mode.

use std::ops::ControlFlow;
use std::sync::Arc;

use graphmodes::InnerProduct::{Degree, Identity};
use graphmodes::eigen::{Completeness, Solver, Stop, near_null_from_nodes};
use graphmodes::{Block, Error, FourierSpace, Graph, ModeOptions, Monitor, Operator};

use crate::common::on_threads;
use crate::elements::*;
use crate::oracle::*;
use crate::sturm::Lower;

/// Two fields on a grid, whose difference varies least.
fn coupled_fields(sides: &[usize], coupling: f64) -> FourierSpace {
    let path = |n: usize| Pair {
        q: Lower((0..n).map(|i| ((i, i), 1.0)).collect()),
        m: string(n - 1).m.map(|_, _, entry| entry / (n - 1) as f64),
        n,
    };
    let mut grid = sides[1..].iter().fold(path(sides[0]), |grid, &side| grid.times(&path(side)));
    (0..grid.n).for_each(|i| grid.m.add(i, i, 1e-3));
    let mixing = Lower([((0, 0), 1.0), ((1, 1), 1.0), ((1, 0), coupling)].into());
    FourierSpace::from_matrix(kronecker(&grid.m, &mixing, 2).sparse(2 * grid.n), Identity).unwrap()
}

#[test]
fn the_lowest_mode_need_not_be_smooth() {
    for coupling in [0.5, 0.28, 0.05] {
        for (options, _) in solvers() {
            let basis = coupled_fields(&[30, 30], coupling).modes_with(1, &options.tolerance(1e-6)).unwrap();
            assert_frequencies(&basis, &[1e-3 * (1.0 - coupling)], 1e-12);
            assert_eq!(basis.convergence().completeness, Completeness::Inertia);
        }
    }
}

#[test]
fn where_a_factor_is_too_dear_a_guard_checks_the_modes() {
    for coupling in [0.5, 0.28] {
        let basis =
            coupled_fields(&[24, 24, 24], coupling).modes_with(1, &ModeOptions::new().solver(Solver::Lobpcg)).unwrap();
        assert_frequencies(&basis, &[1e-3 * (1.0 - coupling)], 1e-12);
        let record = basis.convergence();
        assert!(record.completeness == Completeness::Guard && !record.certified, "{record:?}");
    }
}

struct DiagonalOperator(Vec<f64>);

impl Operator for DiagonalOperator {
    fn size(&self) -> usize {
        self.0.len()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        *y = Block::from_fn(x.rows(), x.cols(), |i, column| self.0[i] * x[(i, column)]);
    }
}

#[test]
fn the_guard_finds_a_mode_that_the_preconditioner_hides() {
    let entries = Vec::from_iter((1..=3000).map(|i| f64::from(i * i)));
    let blind = Vec::from_iter(entries.iter().map(|&entry| if entry == 1.0 { 1e-9 } else { entry.recip() }));
    let space = FourierSpace::from_operator(
        Arc::new(DiagonalOperator(entries)),
        Some(Arc::new(DiagonalOperator(blind))),
        Identity,
    )
    .unwrap();
    let options = ModeOptions::new().tolerance(1e-3).accept_unconverged(true);
    assert_eq!(
        space.modes_with(2, &options.clone().solver(Solver::Lobpcg)).unwrap().convergence().stop,
        Stop::MissedMode
    );
    assert_frequencies(&space.modes_with(2, &options).unwrap(), &[1.0, 4.0], 1e-4);
}

#[test]
fn a_penalty_in_an_operator_excuses_no_residual() {
    let entries = Vec::from_iter((1..=300).map(|i| if i % 7 == 0 { 1e30 } else { f64::from(i) }));
    let space = FourierSpace::from_operator(Arc::new(DiagonalOperator(entries)), None, Identity).unwrap();
    let basis = space.modes_with(2, &ModeOptions::new().max_iterations(5).accept_unconverged(true)).unwrap();
    assert!(
        !basis.convergence().converged() || (basis.frequencies()[1] - 2.0).abs() < 1e-9,
        "{:?}",
        basis.frequencies()
    );
}

#[test]
fn multigrid_serves_a_solid_with_rigid_motions_that_are_given_or_found() {
    let (pair, nodes) = truss([40, 5, 4]);
    let rigid = near_null_from_nodes(&nodes, pair.n).unwrap();
    assert!(pair.m.times(&rigid).as_slice().iter().all(|force| force.abs() < 1e-12) && rigid.cols() == 6);
    let options = ModeOptions::new().solver(Solver::Lobpcg);
    for options in [options.clone(), options.near_null(rigid)] {
        let basis = pair.space().modes_with(10, &options).unwrap();
        pair.assert_lowest(&basis, 1e-8);
        assert!(basis.convergence().iterations < 25, "{:?}", basis.convergence());
    }
}

#[test]
fn useless_near_null_vectors_cost_only_time_and_wrong_shapes_are_refused() {
    let (pair, nodes) = truss([10, 4, 4]);
    let with = |vectors| pair.space().modes_with(8, &ModeOptions::new().solver(Solver::Lobpcg).near_null(vectors));
    for vectors in [Block::zeros(pair.n, 2), Block::from_fn(pair.n, 20, |i, j| ((i * i * (j + 1)) as f64).sin())] {
        pair.assert_lowest(&with(vectors).unwrap(), 1e-8);
    }
    assert!(matches!(with(Block::zeros(7, 1)), Err(Error::SizeMismatch { .. })));
    assert!(near_null_from_nodes(&nodes, pair.n - 3).unwrap_err().to_string().contains("160 nodes"));
}

#[test]
fn the_number_of_threads_changes_no_bit_of_a_solid() {
    let (pair, _) = truss([13, 12, 11]);
    for solver in [Solver::Lobpcg, Solver::ShiftInvert] {
        let options = ModeOptions::new().solver(solver).tolerance(1e-3);
        let [one, three] = [1, 3].map(|threads| on_threads(threads, || pair.space().modes_with(8, &options).unwrap()));
        assert!(one.modes() == three.modes() && one.frequencies() == three.frequencies(), "{solver:?}");
    }
}

#[test]
fn ordering_and_factorising_can_be_cancelled_midway() {
    let space = space(&Graph::grid(330, 330).unwrap(), Identity);
    for stage in ["ordering the matrix", "counting the fill", "factorising the matrix"] {
        let monitor = Monitor::new(move |progress| match progress.stage == stage && progress.step > 0 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        let options = ModeOptions::new().solver(Solver::ShiftInvert).monitor(monitor);
        assert_eq!(space.modes_with(2, &options).unwrap_err(), Error::Cancelled, "{stage}");
        assert_eq!(space.count_modes_with(0.5, 1.0, &options), Err(Error::Cancelled), "{stage}");
    }
}

#[test]
fn modes_beyond_the_required_ones_keep_their_true_residuals() {
    let mut edges = vec![(0, 1500, 1e-3)];
    for (first, seed) in [(0, 1), (1500, 2)] {
        let half = random_graph(1500, 6000, 0.0, seed);
        edges.extend(half.adjacency().iter().map(|(&weight, (i, j))| (first + i as usize, first + j as usize, weight)));
    }
    let (graph, options) = (Graph::from_edges(3000, edges).unwrap(), ModeOptions::new().solver(Solver::Lobpcg));
    let space = space(&graph, Degree);
    let [all, two] = [options.clone(), options.required(2)].map(|options| space.modes_with(6, &options).unwrap());
    let record = two.convergence();
    assert_eq!((all.convergence().converged_modes, record.converged_modes), (6, 2));
    assert!(record.iterations < all.convergence().iterations && record.residuals[5] > record.threshold);
    assert!(two.frequencies().iter().zip(all.frequencies()).all(|(rough, exact)| rough >= &(exact - 1e-10)));
    assert!((two.frequencies()[1] - all.frequencies()[1]).abs() < 1e-10);
}
