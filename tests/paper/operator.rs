//! A matrix that is known only by its product.

use std::f64::consts::PI;
use std::sync::Arc;

use graphmodes::{Block, FourierSpace, InnerProduct, Operator};

use crate::support::*;

struct Dense(Block, Option<f64>);

impl Operator for Dense {
    fn size(&self) -> usize {
        self.0.rows()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        *y = product(&[&self.0, x]);
    }

    fn upper_bound(&self) -> Option<f64> {
        self.1
    }
}

/// The second difference with both ends held at zero, or its exact inverse.
struct Chain {
    n: usize,
    inverted: bool,
}

impl Operator for Chain {
    fn size(&self) -> usize {
        self.n
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let at = |block: &Block, i: usize, c| if i < self.n { block[(i, c)] } else { 0.0 };
        for c in 0..x.cols() {
            if self.inverted {
                let ratio = |i: usize| (i + 1) as f64 / (i + 2) as f64;
                (0..self.n).for_each(|i| y[(i, c)] = ratio(i) * (x[(i, c)] + at(y, i.wrapping_sub(1), c)));
                (0..self.n).rev().for_each(|i| y[(i, c)] += ratio(i) * at(y, i + 1, c));
            } else {
                (0..self.n).for_each(|i| y[(i, c)] = 2.0 * x[(i, c)] - at(x, i.wrapping_sub(1), c) - at(x, i + 1, c));
            }
        }
    }
}

#[test]
fn an_operator_serves_under_any_inner_product() {
    let graph = random_graph(12, 1);
    let (m, weights, coupled) = (laplacian(&graph), random_weights(12, 2), coupled_weights(&graph));
    for (inner_product, q) in [
        (InnerProduct::Diagonal(weights.clone()), diagonal(&weights)),
        (InnerProduct::Matrix(sparse(&coupled)), coupled),
    ] {
        let space = FourierSpace::from_operator(Arc::new(Dense(m.clone(), None)), None, inner_product).unwrap();
        assert_solves(&space.modes(12).unwrap(), &m, &q);
    }
}

#[test]
fn a_preconditioner_makes_a_long_chain_quick() {
    let n = 3000;
    let [matrix, inverse] = [false, true].map(|inverted| Arc::new(Chain { n, inverted }));
    let space = FourierSpace::from_operator(matrix, Some(inverse), InnerProduct::Diagonal(vec![4.0; n])).unwrap();
    let basis = space.modes(4).unwrap();
    let expected: Vec<f64> = (1..=4).map(|l| (0.5 * PI * f64::from(l) / (n + 1) as f64).sin().powi(2)).collect();
    assert_close(basis.frequencies(), &expected, 1e-8 * expected[3]);
    assert!((1..20).contains(&basis.convergence().iterations), "{:?}", basis.convergence());
}

#[test]
fn an_operator_that_cannot_be_a_variation_is_refused() {
    let with = |m: Block, bound| FourierSpace::from_operator(Arc::new(Dense(m, bound)), None, InnerProduct::Identity);
    assert_refused(with(laplacian(&directed_ring(9)), None), &["not symmetric"]);
    assert_refused(with(diagonal(&[-1.0; 5]), None), &["indefinite"]);
    assert_refused(with(diagonal(&[1.0, f64::NAN]), None), &["NaN"]);
    assert_refused(with(identity(5), Some(0.5)), &["upper bound"]);
    assert_refused(with(identity(0), None), &["at least 1"]);
    let [large, small] = [5, 4].map(|n| Arc::new(Dense(identity(n), None)));
    assert_refused(
        FourierSpace::from_operator(large.clone(), Some(small), InnerProduct::Identity),
        &["preconditioner"],
    );
    assert_refused(FourierSpace::from_operator(large, None, InnerProduct::Degree), &["no graph"]);
}
