//! Iterations for a standard problem that do most of their work in single precision.
//!
//! Whether they have converged is measured in double precision. Where single precision falls short, they hand their
//! block over to the iteration in double.

pub(super) mod filtering;
mod iteration;
pub(super) mod multigrid;
mod operators;
mod passes;
mod rounded;

use self::passes::{GROUP, Measured};
use super::small_problem::inverse_root;
use crate::eigen::Stop;
use crate::eigen::outcome::{Method, Outcome};
use crate::eigen::problem::Problem;
use crate::eigen::subspace::{Ritz, block_width};
use crate::linalg::tall;
use crate::{Block, Result};

pub(super) enum Ending {
    Finished(Outcome),
    /// A block for the iteration in double precision.
    HandedOver(Block),
}

/// The columns of X, and the guard vectors beside them. X includes the first guard, on which the stopping test relies.
pub(super) fn widths(wanted: usize) -> (usize, usize) {
    let width = (wanted + 1).next_multiple_of(GROUP);
    (width, block_width(wanted).saturating_sub(width).max(4))
}

/// Takes from converged `pairs` what rounding has left in them of the null space and of one another.
fn finish(problem: &Problem, mut pairs: Ritz, measured: &Measured, beyond: Vec<f64>) -> Result<Ending> {
    problem.pencil.null_space.project_out(&mut pairs.vectors);
    tall::combine_onto(&[], &mut pairs.vectors, inverse_root(measured.gram.as_ref())?.as_ref());
    Ok(Ending::Finished(Outcome { beyond, ..Outcome::new(Method::Lobpcg, pairs, Stop::Converged, "") }))
}
