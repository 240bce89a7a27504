//! A matrix-free M.

use std::sync::Arc;

use graphmodes::InnerProduct::Identity;
use graphmodes::eigen::{Factorization, Solver, Target};
use graphmodes::{Block, Error, FourierSpace, ModeOptions, Operator};

use crate::oracle::*;

/// The Laplacian of a ring, less `offset` times the identity. It does not tell its bound.
struct Ring {
    n: usize,
    offset: f64,
}

impl Operator for Ring {
    fn size(&self) -> usize {
        self.n
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let around = |i: usize, c: usize| x[((i + 1) % self.n, c)] + x[((i + self.n - 1) % self.n, c)];
        *y = Block::from_fn(self.n, x.cols(), |i, c| (2.0 - self.offset) * x[(i, c)] - around(i, c));
    }
}

fn ring(n: usize, offset: f64) -> FourierSpace {
    FourierSpace::from_operator(Arc::new(Ring { n, offset }), None, Identity).unwrap()
}

#[test]
fn every_target_is_reached_by_products_alone() {
    let (space, spectrum) = (ring(240, 0.0), ring_spectrum(240));
    let targets = [(Target::Lowest, 0..5), (Target::Highest, 235..240), (Target::Nearest(spectrum[121]), 119..125)];
    for solver in [Solver::Auto, Solver::Lobpcg, Solver::Lanczos, Solver::Dense] {
        for (target, modes) in targets.clone() {
            let basis = space.modes_with(modes.len(), &ModeOptions::new().solver(solver).target(target)).unwrap();
            assert_frequencies(&basis, &spectrum[modes], 1e-9);
        }
    }
}

#[test]
fn what_needs_a_factor_is_refused() {
    let space = ring(300, 0.0);
    for options in [ModeOptions::new().solver(Solver::ShiftInvert), ModeOptions::new().certify(true)] {
        assert!(matches!(space.modes_with(3, &options), Err(Error::Unsupported { .. })));
    }
    assert!(matches!(space.count_modes(0.0, 1.0, Factorization::Auto), Err(Error::Unsupported { .. })));
}

#[test]
fn a_slightly_indefinite_operator_is_found_out() {
    assert!(matches!(ring(300, 1e-6).modes(3), Err(Error::Indefinite { .. })));
}

/// The Laplacian of separate paths of `length` vertices each, followed by one vertex without edges.
struct Paths {
    count: usize,
    length: usize,
}

impl Operator for Paths {
    fn size(&self) -> usize {
        self.count * self.length + 1
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let are_joined = |i: usize, j: usize| j < self.size() && i / self.length == j / self.length;
        let neighbors = |i: usize| [i.wrapping_sub(1), i + 1].into_iter().filter(move |&j| are_joined(i, j));
        *y = Block::from_fn(self.size(), x.cols(), |i, c| neighbors(i).map(|j| x[(i, c)] - x[(j, c)]).sum());
    }
}

#[test]
fn null_modes_on_a_few_unknowns_converge() {
    for (count, length) in (1..6).flat_map(|count| (2..7).map(move |length| (count, length))) {
        let space = FourierSpace::from_operator(Arc::new(Paths { count, length }), None, Identity).unwrap();
        let mut spectrum = vec![0.0; count + 1];
        spectrum.push(2.0 - 2.0 * (std::f64::consts::PI / length as f64).cos());
        for k in 1..=spectrum.len() {
            assert_frequencies(&space.modes(k).unwrap(), &spectrum[..k], 1e-12);
        }
    }
}
