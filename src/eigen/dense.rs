//! The full eigendecomposition, for problems with few vertices a mode.

use super::Target;
use super::problem::ensure_semidefinite;
use super::subspace::Ritz;
use crate::linalg::{dense, memory};
use crate::solve::System;
use crate::{Block, Result};

/// The `count` pairs of the target. The lowest are those outside the known null space.
pub(super) fn solve(system: &System, count: usize, target: Target) -> Result<Ritz> {
    let n = system.size();
    let remedy = "ask for fewer modes, or use the solver `auto`";
    memory::ensure_room("a dense eigendecomposition", 48.0 * (n as f64).powi(2), remedy)?;
    let mut full = match system.matrix.stored() {
        Some(matrix) => dense::from_sparse(matrix),
        None => dense::view(&system.matrix.times(&Block::from_fn(n, n, |i, j| f64::from(i == j)))).to_owned(),
    };
    let top = full.row_iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max);
    if target == Target::Lowest {
        // Lifted above the spectrum, the known null vectors cannot mix with modes of nearly zero frequency.
        let lift = if top > 0.0 { 1.5 * top } else { 1.0 };
        for (support, vector) in system.null_space.vectors() {
            for (j, right) in support.clone().zip(vector) {
                support.clone().zip(vector).for_each(|(i, left)| full[(i, j)] += lift * left * right);
            }
        }
    }
    let (values, vectors) = dense::symmetric_eigen(full.as_ref())?;
    ensure_semidefinite(values[0], top)?;
    let first = match target {
        Target::Lowest => 0,
        Target::Highest => n - count,
        Target::Nearest(center) => {
            (0..n - count).find(|&i| center - values[i] <= values[i + count] - center).unwrap_or(n - count)
        }
    };
    Ok(Ritz { values: values[first..first + count].to_vec(), vectors: dense::to_block(vectors.subcols(first, count)) })
}
