//! The one factor of A − σB that is kept, which moves from shift to shift.

use std::sync::Arc;

use super::slicing::{Slicing, Step};
use super::stopping::StoppingTest;
use crate::solve::factor::{Analysis, Factor};
use crate::{Block, Error, Result};

/// A solve gets a step of iterative refinement for each of these levels that its backward error passes.
const REFINE_FROM: [f64; 2] = [1e-14, 1e-9];

pub(super) struct ShiftedFactor {
    pub factor: Factor,
    /// The solution of its probe, until a run has started from it.
    probed: Option<Block>,
    pub refinements: usize,
    /// How far its error can move a frequency near the shift.
    pub uncertainty: f64,
    pub factors_made: u64,
    /// Whether that has ever been a large share of a shift, which then could not be put where it was wanted.
    pub is_blurred: bool,
}

impl ShiftedFactor {
    pub fn new(analysis: Arc<Analysis>) -> Self {
        let factor = Factor::allocate(analysis);
        Self { factor, probed: None, refinements: 0, uncertainty: 0.0, factors_made: 0, is_blurred: false }
    }

    pub fn is_unused(&self) -> bool {
        self.probed.is_some()
    }

    pub fn take_probed(&mut self) -> Option<Block> {
        self.probed.take()
    }

    /// Makes the count that vouches for an `end` of the wanted range, `step` inside it. False if rounding allows no
    /// count near enough: one much farther inside would leave room for a missed mode.
    pub fn count_at(
        &mut self,
        (end, step): (f64, f64),
        slicing: &mut Slicing,
        stopping: &mut StoppingTest,
    ) -> Result<bool> {
        /// How far inside it may land: this share of the end, and this many steps. An end that is 0 within rounding
        /// has no size of its own, and may stand for any number of null modes.
        const SHARE: f64 = 1e-3;
        const STEPS: [f64; 2] = [2.0, 1e3];
        if !self.move_beyond((end, step), slicing, stopping)? {
            return Ok(false);
        }
        if (self.factor.shift - end).abs()
            <= SHARE * end.abs() + STEPS[usize::from(end.abs() <= step.abs())] * step.abs()
        {
            slicing.let_stand_for(end, self.factor.shift);
            return Ok(true);
        }
        // A count outside the range serves too, if no other frequency lies in between.
        Ok(self.move_beyond((end, -step), slicing, stopping)?
            && !matches!(slicing.next_step(), Step::Count { end: again, .. } if again == end))
    }

    /// Factorises at `shift + step` or beyond, and tells the survey the count. False if rounding leaves no stable factor
    /// there, as when σQ with a singular Q drowns M. At the first shift that is an error, since the pair may be at fault.
    pub fn move_beyond(
        &mut self,
        (shift, step): (f64, f64),
        slicing: &mut Slicing,
        stopping: &mut StoppingTest,
    ) -> Result<bool> {
        let (options, seed) = (stopping.options, stopping.options.seed ^ self.factors_made << 32);
        self.probed = None;
        let factorize = || self.factor.move_beyond(shift, step, seed, &options.monitor);
        let probe = match stopping.setup("factorising the matrix", factorize) {
            Err(Error::Unsupported { .. }) if self.factors_made > 0 => return Ok(false),
            probe => probe?,
        };
        slicing.add_count(self.factor.shift, self.factor.count_below());
        self.is_blurred |= self.factors_made > 0 && probe.uncertainty > 0.05 * shift.abs();
        let matters = probe.uncertainty > 0.02 * options.tolerance * self.factor.shift.abs().max(probe.clearance);
        self.refinements = REFINE_FROM.iter().filter(|&&level| matters && probe.backward_error > level).count();
        (self.probed, self.uncertainty) = (Some(probe.solution), probe.uncertainty);
        self.factors_made += 1;
        Ok(true)
    }
}
