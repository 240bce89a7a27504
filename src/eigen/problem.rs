//! The one problem that the iterative solvers know: the lowest eigenpairs outside a known null space.

use super::Stop;
use super::accuracy::{ROUNDING, is_at_rounding};
use super::history::MARGIN;
use super::stopping::StoppingTest;
use super::subspace::{Ritz, block_width, orthonormalize, rayleigh_ritz, starting_pairs};
use crate::linalg::{Pencil, random};
use crate::solve::{Eigenproblem, Origin};
use crate::{Block, Error, Result};

/// The residual norm that each pair must reach, from the pairs, their residual norms and, if at hand, the residuals.
pub(super) type Limits<'a> = &'a dyn Fn(&Ritz, &[f64], Option<&Block>) -> Vec<f64>;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub source: &'a Eigenproblem,
    pub pencil: Pencil<'a>,
    /// The number of pairs to find, and of those that must converge.
    pub wanted: usize,
    pub required: usize,
    /// The top of the spectrum: the system's bound, or else an estimate from above.
    pub top: f64,
    /// The size of the matrix that rounding is measured against.
    pub scale: f64,
    /// About the diagonal energy of a low mode.
    pub energy: f64,
    /// The diagonal, if some of it is far above that scale.
    pub stiff_diagonal: Option<&'a [f64]>,
    pub limits: Limits<'a>,
    /// Whether the wanted pairs may converge on modes that are not the lowest, unless the first guard converges too.
    pub distrust_start: bool,
    pub near_null: Option<&'a Block>,
}

/// The residuals of a block, against their limits.
pub(super) struct Residuals {
    pub norms: Vec<f64>,
    pub limits: Vec<f64>,
    /// The number of pairs, from the first on, that are still worth converging.
    pub pursued: usize,
}

impl Residuals {
    pub fn excess_of(&self, pair: usize) -> f64 {
        if self.norms[pair] == 0.0 { 0.0 } else { self.norms[pair] / self.limits[pair] }
    }

    /// The worst ratio of a residual to its limit.
    pub fn excess(&self) -> f64 {
        (0..self.pursued).map(|pair| self.excess_of(pair)).fold(0.0, f64::max)
    }

    pub fn worst_norm(&self) -> f64 {
        self.norms[..self.pursued].iter().fold(0.0, |most, norm| norm.max(most))
    }

    pub fn least_limit(&self) -> f64 {
        self.limits[..self.pursued].iter().fold(f64::MAX, |least, limit| limit.min(least))
    }
}

impl Problem<'_> {
    pub fn width(&self) -> usize {
        block_width(self.wanted)
    }

    /// Random vectors to which no stiff row gives more energy than the others do. Rounding would hide all else.
    pub fn random_block(&self, seed: u64) -> Block {
        let mut block = random::uniform_block(self.pencil.size(), self.width(), seed);
        if let Some(diagonal) = self.stiff_diagonal {
            let most = self.scale;
            let scale = |row: usize| (most / diagonal[row]).min(1.0).sqrt();
            block.update_each_row(|row, values| values.iter_mut().for_each(|value| *value *= scale(row)));
        }
        block
    }

    /// A block to iterate on: the best of the `given` vectors, with guard vectors from the solver's `own` guess.
    pub fn start(&self, given: Option<Block>, own: Option<Block>, seed: u64) -> Result<Ritz> {
        let pencil = self.pencil;
        let own = starting_pairs(pencil, own.unwrap_or_else(|| self.random_block(seed)), self.width(), seed)?;
        let Some(given) =
            given.map(|given| orthonormalize(given, &[], pencil)).transpose()?.filter(|given| given.cols() > 0)
        else {
            return Ok(own);
        };
        let given =
            rayleigh_ritz(pencil, &[&given], if self.distrust_start { self.wanted } else { self.width() })?.vectors;
        let others = orthonormalize(own.vectors, &[&given], pencil)?;
        rayleigh_ritz(pencil, &[&given, &others], self.width())
    }

    pub fn assess(&self, pairs: &Ritz, norms: Vec<f64>, residuals: Option<&Block>) -> Residuals {
        let limits = (self.limits)(pairs, &norms, residuals).into_iter().map(|limit| MARGIN * limit).collect();
        Residuals { norms, limits, pursued: self.wanted }
    }

    /// Why to stop at these Ritz values and residuals, if at all.
    pub fn judge(&self, stopping: &mut StoppingTest, values: &[f64], assessed: &Residuals) -> Result<Option<Stop>> {
        match ensure_semidefinite(self.source, values[0], self.top) {
            // Under a singular Q no bound holds on a vector's energy. Verification looks at the vector itself.
            Err(_) if self.pencil.mass.is_some() => return Ok(Some(Stop::Stalled)),
            verdict => verdict?,
        }
        let (guard, worst, mut excess) = (self.wanted, assessed.worst_norm(), assessed.excess());
        let is_pursued = assessed.pursued == self.wanted;
        if is_pursued && self.distrust_start {
            // The first guard began elsewhere. Once it is near a mode, it has found no lower one.
            let slack = (0.03 / stopping.options.tolerance).max(1.0);
            let settled = (0.03 * values[guard]).max(ROUNDING * self.scale).max(slack * assessed.limits[guard]);
            excess = excess.max(assessed.norms[guard] / settled);
        }
        let guard_has_settled = !is_pursued || assessed.norms[guard] <= values[guard].abs().max(worst);
        let at_rounding = is_at_rounding(worst, self.energy) && guard_has_settled;
        stopping.judge(&values[..self.wanted], excess, at_rounding)
    }
}

/// A Ritz value is the variation of an actual signal, so one far below 0 proves M indefinite. `energy` is at least
/// that signal's diagonal energy.
pub(super) fn ensure_semidefinite(problem: &Eigenproblem, value: f64, energy: f64) -> Result<()> {
    let rounding = match problem.origin {
        Origin::Caller { precision, .. } if problem.system.matrix.stored().is_some() => (4.0 * precision).max(1e-5),
        _ => 1e-11,
    };
    if value < -rounding * energy.abs() { Err(Error::Indefinite { variation: value }) } else { Ok(()) }
}
