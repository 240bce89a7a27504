//! Modes that a caller wants only in case no wide gap follows the others.

/// The ratio of frequencies that makes a gap wide.
const WIDE_GAP: f64 = 8.0;
/// A frequency that an iteration lowers by less than this factor will not fall into such a gap.
const SETTLED: f64 = 1.1;

/// How many of the highest modes asked for are spare. Behind a wide gap they often lie among many of nearly one
/// frequency, where they would take several times the iterations of the others, only to be thrown away. There they need
/// not converge: their frequencies come back as upper bounds, and without residuals.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spare(pub usize);

impl Spare {
    /// Whether the spare ones of these ascending frequencies lie behind a wide gap.
    pub fn lie_apart(self, values: &[f64]) -> bool {
        (1..values.len()).contains(&self.0) && {
            let (needed, spare) = values.split_at(values.len() - self.0);
            spare[0] > WIDE_GAP * needed[needed.len() - 1].max(0.0)
        }
    }

    /// How many of the modes with these frequencies must converge.
    pub(super) fn needed(self, values: &[f64]) -> usize {
        values.len() - if self.lie_apart(values) { self.0 } else { 0 }
    }

    /// The first of the modes that need no more work, if any, given the frequencies an iteration `earlier`.
    pub(super) fn first_at_rest(self, values: &[f64], earlier: &[f64]) -> Option<usize> {
        let first = self.needed(values);
        (*earlier.get(first)? < SETTLED * values.get(first)?).then_some(first)
    }
}
