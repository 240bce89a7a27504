//! Modes beyond the [required](super::ModeOptions::required) ones.
//!
//! Behind a wide gap they often lie among many of nearly one frequency, where they would take several times the
//! iterations of the others.

/// The ratio of frequencies that makes a gap wide.
const WIDE_GAP: f64 = 8.0;
/// A frequency that an iteration lowers by less than this factor will not fall into such a gap.
const SETTLED: f64 = 1.1;

/// Whether a wide gap follows the first `count` of these ascending frequencies.
pub(crate) fn has_wide_gap(values: &[f64], count: usize) -> bool {
    (1..values.len()).contains(&count) && values[count] > WIDE_GAP * values[count - 1].max(0.0)
}

/// How many of the modes with these frequencies are worth more work, given the frequencies an iteration `earlier`.
pub(super) fn worth_improving(values: &[f64], earlier: &[f64], required: usize) -> usize {
    let has_settled = || earlier.get(required).is_some_and(|&before| before < SETTLED * values[required]);
    if has_wide_gap(values, required) && has_settled() { required } else { values.len() }
}
