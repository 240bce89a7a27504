//! The one problem that the iterative solvers know: the lowest eigenpairs outside a known null space.

use super::Stop;
use super::referee::Referee;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz, starting_pairs};
use crate::solve::System;
use crate::{Block, Error, Result};

/// Residuals below this share of the matrix's scale are rounding.
pub(super) const ROUNDING: f64 = 100.0 * f64::EPSILON;

pub(super) struct Problem<'a> {
    pub system: &'a System,
    /// The number of pairs that must converge.
    pub wanted: usize,
    /// The top of the spectrum: the system's bound, or else an estimate from above.
    pub top: f64,
    /// The size of the matrix that rounding is measured against.
    pub scale: f64,
    /// The residual that counts as converged, from the wanted Ritz values.
    pub threshold: &'a dyn Fn(&[f64]) -> f64,
    /// Whether the start came from the caller, and so may be exact modes that are not the lowest.
    pub distrust_start: bool,
}

/// What a solver hands back.
pub(super) struct Outcome {
    /// The wanted pairs come first.
    pub pairs: Ritz,
    pub stop: Stop,
    pub solver: &'static str,
    pub explanation: String,
}

/// The width of a block for `wanted` pairs. The guard vectors widen the gap that sets the rate of convergence.
pub(crate) fn block_width(wanted: usize) -> usize {
    (wanted + (wanted / 8).max(4)).next_multiple_of(4)
}

impl Problem<'_> {
    pub fn width(&self) -> usize {
        block_width(self.wanted)
    }

    /// A block to iterate on: the best of the `given` vectors, with guard vectors from the solver's `own` guess.
    pub fn start(&self, given: Option<Block>, own: Option<Block>, seed: u64) -> Result<Ritz> {
        let System { matrix, null_space, .. } = self.system;
        let own = starting_pairs(matrix, null_space, own, self.width(), seed)?;
        let Some(given) =
            given.map(|given| orthonormalize(given, &[], null_space)).transpose()?.filter(|given| given.cols() > 0)
        else {
            return Ok(own);
        };
        let given =
            rayleigh_ritz(matrix, &[&given], if self.distrust_start { self.wanted } else { self.width() })?.vectors;
        let others = orthonormalize(own.vectors, &[&given], null_space)?;
        rayleigh_ritz(matrix, &[&given, &others], self.width())
    }

    /// Why to stop at these Ritz values and residual norms, if at all.
    pub fn judge(&self, referee: &mut Referee, values: &[f64], norms: &[f64]) -> Result<Option<Stop>> {
        ensure_semidefinite(values[0], self.top)?;
        let worst = largest(&norms[..self.wanted]);
        let mut excess = if worst == 0.0 { 0.0 } else { worst / self.threshold(values) };
        if self.distrust_start {
            // The first guard began elsewhere. Once it is near a mode, it has found no lower one.
            let settled = (0.03 * values[self.wanted]).max(ROUNDING * self.scale).max(self.threshold(values));
            excess = excess.max(norms[self.wanted] / settled);
        }
        referee.judge(
            &values[..self.wanted],
            excess,
            worst < 10.0 * ROUNDING * self.scale && norms[self.wanted] <= values[self.wanted].abs().max(worst),
        )
    }

    /// A little under the threshold, so that the residuals still meet it when they are recomputed.
    pub fn threshold(&self, values: &[f64]) -> f64 {
        0.98 * (self.threshold)(&values[..self.wanted])
    }
}

/// The largest of some values that are not negative, or 0.
pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.max(most))
}

/// A Ritz value is the variation of an actual signal, so one below the rounding level proves M indefinite.
pub(super) fn ensure_semidefinite(lowest: f64, top: f64) -> Result<()> {
    if lowest < -1e-11 * top.abs() { Err(Error::Indefinite { variation: lowest }) } else { Ok(()) }
}
