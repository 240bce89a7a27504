//! Turns each target into a problem that a solver knows.

use std::sync::Arc;

use super::choice;
use super::interior::{Flipped, Folded, Interior};
use super::problem::{Outcome, Problem, ROUNDING, block_width, largest};
use super::referee::Referee;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz};
use super::{Solver, Stop, Target, dense};
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Symmetric, memory, random, tall};
use crate::solve::System;
use crate::solve::factor::Analysis;
use crate::{Block, Error, Result};

/// A system, with the measures of its size that the tolerance needs.
pub(super) struct Request<'a> {
    system: &'a System,
    tolerance: f64,
    /// The bound on the spectrum, or else an estimate from above.
    pub top: f64,
    /// What rounding is measured against. A few huge entries do not raise it, or they would excuse any residual.
    scale: f64,
}

impl<'a> Request<'a> {
    pub fn new(system: &'a System, tolerance: f64) -> Result<Self> {
        let typical = match &system.matrix {
            Symmetric::Stored(matrix) => matrix.typical_diagonal(),
            free => typical_size(free),
        };
        let top = system.bound.map_or_else(|| estimate_top(&system.matrix), Ok)?;
        Ok(Self { system, tolerance, top, scale: rounding_scale(top, typical) })
    }

    /// The residual that counts as converged for these frequencies.
    pub fn threshold(&self, values: &[f64]) -> f64 {
        residual_threshold(self.tolerance, self.scale, values)
    }

    /// At least `count` pairs of the target, of which the first `count` are the answer. The lowest are those outside
    /// the known null space.
    pub fn solve(&self, count: usize, target: Target, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
        const ALWAYS_DENSE: usize = 200;
        let (n, solver) = (self.system.size(), referee.options.solver);
        let room = n - if target == Target::Lowest { self.system.null_space.dimension() } else { 0 };
        let widest =
            if matches!(target, Target::Nearest(_)) { block_width(block_width(count)) } else { block_width(count) };
        let can_iterate = room >= 5 * widest && self.top > 0.0;
        let mut start = start;
        if solver == Solver::Dense || !can_iterate || (solver == Solver::Auto && n <= ALWAYS_DENSE) {
            let pairs = dense::solve(self.system, count, target)?;
            let threshold = self.threshold(&pairs.values);
            let is_accurate = pairs.residual_norms(&self.system.matrix).iter().all(|&r| r <= threshold);
            // A dense solve errs in proportion to the largest entry, which an iteration can mend.
            if is_accurate || solver == Solver::Dense || !can_iterate {
                let explanation =
                    if solver == Solver::Dense { "as asked" } else { "there are few vertices for so many modes" };
                return Ok(Outcome { pairs, stop: Stop::Converged, solver: "dense", explanation: explanation.into() });
            }
            start = Some(pairs.vectors);
        }
        let blocks = if solver == Solver::ShiftInvert || target != Target::Lowest { 8.0 } else { 5.0 };
        memory::ensure_room("the block of modes", blocks * 8.0 * n as f64 * widest as f64, "ask for fewer modes")?;
        match target {
            Target::Lowest => Self::lowest(
                self.system,
                count,
                (self.top, self.scale),
                &|values| self.threshold(values),
                start,
                referee,
            ),
            Target::Highest => self.highest(count, start, referee),
            Target::Nearest(center) => self.nearest(count, center, start, referee),
        }
    }

    fn lowest(
        system: &System,
        wanted: usize,
        (top, scale): (f64, f64),
        threshold: &dyn Fn(&[f64]) -> f64,
        start: Option<Block>,
        referee: &mut Referee,
    ) -> Result<Outcome> {
        choice::lowest(
            &Problem { system, wanted, top, scale, threshold, distrust_start: start.is_some() },
            start,
            referee,
        )
    }

    fn highest(&self, count: usize, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
        let top = self.top;
        let flipped = match self.system.matrix.stored() {
            Some(matrix) => {
                let entries = matrix.map(|i, j, entry| if i == j { top - entry } else { -entry });
                System::stored(entries, top, Vec::new(), NullSpace::default())
            }
            None => System::matrix_free(Arc::new(Flipped { matrix: self.system.matrix.clone(), top }), None),
        };
        let threshold = |values: &[f64]| self.threshold(&[top - values[0]]);
        let mut outcome = Self::lowest(&flipped, count, (top, top), &threshold, start, referee)?;
        outcome.pairs.values.iter_mut().for_each(|value| *value = top - *value);
        Ok(outcome)
    }

    fn nearest(&self, wanted: usize, center: f64, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
        let (matrix, options) = (&self.system.matrix, referee.options);
        let threshold = |values: &[f64]| self.threshold(values);
        let interior = Interior { matrix, center, wanted, scale: self.scale, threshold: &threshold };
        if matches!(options.solver, Solver::Auto | Solver::ShiftInvert) {
            match referee.setup("ordering the matrix", || Analysis::new(matrix, options.factorization)) {
                Ok(analysis) => return interior.shift_invert(&analysis, referee),
                Err(Error::OutOfMemory { .. } | Error::Unsupported { .. }) if options.solver == Solver::Auto => {}
                Err(error) => return Err(error),
            }
        }
        // Modes at the same distance on both sides are one eigenspace of the folded matrix. Finding more than are
        // wanted keeps such pairs whole, and a projection of S then tells them apart.
        let folded = System::matrix_free(Arc::new(Folded { matrix: matrix.clone(), center }), None);
        let top = center.max(self.top - center).powi(2);
        let threshold = |squares: &[f64]| {
            let reach = squares[squares.len() - 1].max(0.0).sqrt();
            (0.03 * self.tolerance * center * reach).max(ROUNDING.min(self.tolerance) * top)
        };
        let mut outcome = Self::lowest(&folded, block_width(wanted), (top, top), &threshold, start, referee)?;
        outcome.pairs =
            interior.rank(&outcome.pairs.vectors.select_columns(&Vec::from_iter(0..block_width(wanted))))?.0;
        outcome.explanation += ", applied to the square of the shifted matrix";
        Ok(outcome)
    }
}

/// What rounding is measured against, from the top of the spectrum and a typical entry of the diagonal.
pub(crate) fn rounding_scale(top: f64, typical: f64) -> f64 {
    top.min(1e3 * typical)
}

/// The convergence rule. A tolerance below rounding gets no floor.
pub(crate) fn residual_threshold(tolerance: f64, scale: f64, values: &[f64]) -> f64 {
    (tolerance * largest(values)).max(ROUNDING.min(tolerance) * scale)
}

/// The root mean square of the eigenvalues, from one random vector.
fn typical_size(matrix: &Symmetric) -> f64 {
    let x = random::uniform_block(matrix.size(), 1, 0);
    tall::column_norms(matrix.times(&x).view())[0] / tall::column_norms(x.view())[0]
}

/// A little more than the largest eigenvalue, from a short Lanczos run. It steers filters, and proves nothing.
fn estimate_top(matrix: &Symmetric) -> Result<f64> {
    let (nothing, mut basis) = (NullSpace::default(), Vec::new());
    let mut next = random::uniform_block(matrix.size(), 1, 1);
    while basis.len() < matrix.size().min(30) {
        let vector = orthonormalize(next, &Vec::from_iter(&basis), &nothing)?;
        if vector.cols() == 0 {
            break;
        }
        next = matrix.times(&vector);
        basis.push(vector);
    }
    let krylov = tall::combine(
        &Vec::from_iter(basis.iter().map(Block::view)),
        faer::Mat::identity(basis.len(), basis.len()).as_ref(),
    );
    let pairs: Ritz = rayleigh_ritz(matrix, &[&krylov], basis.len())?;
    let norms = pairs.residual_norms(matrix);
    Ok(pairs.values.iter().zip(norms).map(|(value, norm)| 1.03 * value.abs() + norm).fold(0.0, f64::max))
}
