//! From a request to verified eigenpairs.

use std::sync::Arc;

use super::problem::{Outcome, ensure_semidefinite, largest};
use super::referee::Referee;
use super::request::Request;
use super::subspace::Ritz;
use super::{Convergence, ModeOptions, Stop, Target, inertia};
use crate::linalg::csr::Csr;
use crate::linalg::memory;
use crate::solve::System;
use crate::{Block, Error, Result};

/// Ascending eigenvalues of a [`System`], with orthonormal eigenvectors in its numbering.
pub(crate) struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Block,
    pub convergence: Convergence,
}

/// Finds `k` eigenpairs. `start` is `options.start` in the system's coordinates.
pub(crate) fn solve(system: &System, k: usize, start: Option<Block>, options: &ModeOptions) -> Result<Eigenpairs> {
    options.validate()?;
    let n = system.size();
    if k == 0 || k > n {
        return Err(Error::ModeCount { requested: k, vertices: n });
    }
    memory::ensure_room("the modes", 16.0 * n as f64 * k as f64, "ask for fewer modes")?;
    let request = Request::new(system, options.tolerance)?;
    let mut referee = Referee::new(options);
    let target = match options.target {
        Target::Nearest(center) if center <= 0.0 => Target::Lowest,
        Target::Nearest(center) if center >= request.top => Target::Highest,
        target => target,
    };

    let nulls = if target == Target::Lowest { system.null_space.dimension().min(k) } else { 0 };
    // Null vectors are the lowest modes only if nothing is negative; where that is in doubt, one more mode settles it.
    let count = if nulls < k { k - nulls } else { usize::from(may_be_indefinite(system)) };
    let Outcome { pairs, mut stop, solver, explanation } = match count {
        0 => Outcome {
            pairs: Ritz { values: Vec::new(), vectors: Block::zeros(n, 0) },
            stop: Stop::Converged,
            solver: "components",
            explanation: format!(
                "the graph has {} components, each with a mode of frequency 0",
                system.null_space.dimension()
            ),
        },
        _ => request.solve(count, target, start.filter(|start| start.cols() > 0), &mut referee)?,
    };
    pairs.values.iter().try_for_each(|&value| ensure_semidefinite(value, request.top))?;
    let pairs = assemble(system, nulls, pairs, k - nulls);

    let mut residuals = pairs.residual_norms(&system.matrix);
    let threshold = request.threshold(&pairs.values);
    residuals.truncate(options.spare.needed(&pairs.values).max(nulls));
    // The null vectors are exact, so their residuals show only the rounding of the product.
    let worst = largest(&residuals[nulls..]);
    if stop == Stop::Converged && worst > threshold {
        stop = Stop::Stalled;
    }
    let mut certified = stop == Stop::Converged && (solver == "dense" || count == 0);
    if stop == Stop::Converged && options.certify && !certified {
        options.monitor.report("counting the modes by inertia", 0, 0.0)?;
        certified = inertia::is_complete(system, &pairs.values, &residuals, target, options.factorization)?;
        stop = if certified { stop } else { Stop::MissedMode };
    }
    let Referee { iterations, setup_time, phases, .. } = referee;
    match stop {
        Stop::MissedMode if !options.accept_unconverged => Err(Error::input(
            "a count by inertia shows that a mode was missed",
            "use the solver `shift-invert`, without a start",
        )),
        _ if stop == Stop::Converged || options.accept_unconverged => {
            let convergence = Convergence {
                solver,
                explanation,
                iterations,
                stop,
                residuals,
                threshold,
                certified,
                setup_time,
                phases: phases.0,
            };
            Ok(Eigenpairs { values: pairs.values, vectors: pairs.vectors, convergence })
        }
        _ => {
            let reached = worst / threshold * options.tolerance;
            Err(Error::NotConverged { what: "the eigensolver", iterations, reached, tolerance: options.tolerance })
        }
    }
}

/// False for a Laplacian: null vectors that cover every vertex, and no positive coupling.
fn may_be_indefinite(system: &System) -> bool {
    let covered: usize = system.null_space.vectors().map(|(support, _)| support.len()).sum();
    let has_positive_coupling = |matrix: &Arc<Csr>| matrix.find(|i, j, entry| i != j && entry > 0.0).is_some();
    system.null_space.dimension() < system.size()
        && system.matrix.stored().is_some_and(|matrix| covered < system.size() || has_positive_coupling(matrix))
}

/// The first `nulls` null vectors, then the first `count` of the pairs in ascending order.
fn assemble(system: &System, nulls: usize, pairs: Ritz, count: usize) -> Ritz {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| pairs.values[a].total_cmp(&pairs.values[b]));
    let mut vectors = Block::zeros(system.size(), nulls + count);
    vectors.update_each_row(|i, row| {
        let found = pairs.vectors.row(i);
        row[nulls..].iter_mut().zip(&order).for_each(|(value, &pair)| *value = found[pair]);
    });
    for (column, (support, vector)) in system.null_space.vectors().take(nulls).enumerate() {
        support.zip(vector).for_each(|(row, &value)| vectors[(row, column)] = value);
    }
    let values = std::iter::repeat_n(0.0, nulls).chain(order.iter().map(|&pair| pairs.values[pair].max(0.0))).collect();
    Ritz { values, vectors }
}
