//! When smoothing, rather than another iteration, should close the last of the distance to the threshold.

use crate::eigen::problem::{Problem, Residuals};
use crate::eigen::required::has_wide_gap;

/// Smoothing shrinks a residual by about its number of steps. Up to this factor that is cheaper than iterating.
pub(super) const GAIN: f64 = 25.0;
/// The same where the last wanted frequency is tied with the next. Iterations then turn the block within their
/// eigenspace, which the tolerance does not ask for, and each turn stirs up the residuals again.
const GAIN_AT_A_TIE: f64 = 100.0;
const MOST_PASSES: usize = 4;

#[derive(Default)]
pub(super) struct Polishing {
    passes: usize,
    /// The excess before the last step, and its degree, if that step was a pass.
    last: Option<(f64, usize)>,
}

impl Polishing {
    /// The steps to smooth for, or none to iterate. `excess` is the worst residual over the threshold.
    pub fn steps(&mut self, excess: f64, is_tied: bool) -> Option<usize> {
        let steps = match self.last.take() {
            _ if excess <= 1.0 || self.passes == MOST_PASSES => None,
            // A pass that gained much and just fell short is worth repeating.
            Some((before, steps)) => (excess < 2.0 && before > 10.0 * excess).then_some(steps),
            None if is_tied => (excess < GAIN_AT_A_TIE).then(|| 4 + excess as usize),
            None => (excess < GAIN).then(|| 4 + (0.8 * excess) as usize),
        }?;
        (self.passes, self.last) = (self.passes + 1, Some((excess, steps)));
        Some(steps)
    }
}

/// Whether the last pair that must converge cannot be told from the next.
pub(super) fn is_tied(problem: &Problem, values: &[f64], assessed: &Residuals) -> bool {
    let last = problem.wanted - 1;
    !has_wide_gap(&values[..=last], problem.required) && values[last + 1] - values[last] < assessed.limits[last]
}
