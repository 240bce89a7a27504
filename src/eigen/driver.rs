//! From a request to verified eigenpairs.

use super::{Convergence, Factorization, ModeOptions, Stop};
use crate::linalg::dense;
use crate::solve::System;
use crate::{Block, Error, Result};

/// Ascending eigenvalues of a [`System`], with orthonormal eigenvectors in its numbering.
pub(crate) struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Block,
    pub convergence: Convergence,
}

fn decompose(system: &System) -> Result<(Vec<f64>, faer::Mat<f64>)> {
    let n = system.size();
    if n > 4000 {
        return Err(Error::unsupported("the dense solver takes 4000 vertices at most", "use a smaller graph"));
    }
    dense::symmetric_eigen(dense::view(&system.matrix.times(&Block::from_fn(n, n, |i, j| f64::from(i == j)))))
}

/// Finds `k` eigenpairs. `start` is `options.start` in the system's coordinates.
pub(crate) fn solve(system: &System, k: usize, _start: Option<Block>, options: &ModeOptions) -> Result<Eigenpairs> {
    options.validate()?;
    if k == 0 || k > system.size() {
        return Err(Error::ModeCount { requested: k, vertices: system.size() });
    }
    let (values, vectors) = decompose(system)?;
    let vectors = dense::to_block(vectors.subcols(0, k));
    let product = system.matrix.times(&vectors);
    let residual =
        |c: usize| (0..vectors.rows()).map(|i| (product[(i, c)] - values[c] * vectors[(i, c)]).powi(2)).sum::<f64>();
    let convergence = Convergence {
        solver: "dense",
        explanation: String::new(),
        iterations: 0,
        stop: Stop::Converged,
        residuals: (0..k).map(|c| residual(c).sqrt()).collect(),
        threshold: options.tolerance * values[k - 1],
        certified: true,
        setup_time: Default::default(),
    };
    Ok(Eigenpairs { values: values[..k].to_vec(), vectors, convergence })
}

/// The number of eigenvalues in `low..=high`.
pub(crate) fn count_between(system: &System, low: f64, high: f64, _: Factorization) -> Result<usize> {
    Ok(decompose(system)?.0.iter().filter(|value| (low..=high).contains(value)).count())
}
