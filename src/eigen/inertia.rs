//! Counts of eigenvalues by Sylvester's law of inertia, and the certificate that rests on them.

use super::{Factorization, Target};
use crate::solve::System;
use crate::solve::factor::Analysis;
use crate::{Error, Result};

/// The number of eigenvalues in `low..=high`. One within rounding of an end counts as inside.
pub(crate) fn count_between(system: &System, low: f64, high: f64, factorization: Factorization) -> Result<usize> {
    if low.is_nan() || high.is_nan() || low > high {
        return Err(Error::option("the interval", format!("{low} to {high}"), "two numbers in ascending order"));
    }
    let counter = Counter::new(system, factorization)?;
    Ok(counter.below(high, 1.0)?.0.saturating_sub(counter.below(low, -1.0)?.0))
}

/// Whether the ascending `values` leave out no eigenvalue that the target ranks clearly before one of them.
/// "Clearly" is by more than twice the norm of the residuals, within which each value has an eigenvalue of its own.
pub(super) fn is_complete(
    system: &System,
    values: &[f64],
    residuals: &[f64],
    target: Target,
    factorization: Factorization,
) -> Result<bool> {
    let counter = Counter::new(system, factorization)?;
    let error = residuals.iter().map(|residual| residual * residual).sum::<f64>().sqrt() + counter.rounding;
    let (first, last) = (values[0], values[values.len() - 1]);
    let (low, high) = match target {
        Target::Lowest => (f64::NEG_INFINITY, last),
        Target::Highest => (first, f64::INFINITY),
        Target::Nearest(center) => (first.min(2.0 * center - last), last.max(2.0 * center - first)),
    };
    let (below_low, low) = counter.below(low + 2.0 * error, 1.0)?;
    let (below_high, high) = counter.below(high - 2.0 * error, -1.0)?;
    let found = values.iter().filter(|value| (low - error..=high + error).contains(value)).count();
    Ok(below_high.saturating_sub(below_low) <= found)
}

struct Counter {
    analysis: Analysis,
    size: usize,
    bound: f64,
    rounding: f64,
}

impl Counter {
    fn new(system: &System, factorization: Factorization) -> Result<Self> {
        let analysis = Analysis::new(&system.matrix, factorization)?;
        let typical = system.matrix.stored().map_or(0.0, |matrix| matrix.typical_diagonal());
        let bound = system.bound.unwrap_or(f64::MAX);
        Ok(Self { analysis, size: system.size(), bound, rounding: (1e-12 * typical).max(1e-200) })
    }

    /// The number of eigenvalues below a point just beyond `limit` on the given `side` (±1), and that point.
    fn below(&self, limit: f64, side: f64) -> Result<(usize, f64)> {
        if limit.abs() > 2.0 * self.bound || self.bound == 0.0 {
            return Ok((if limit > 0.0 || (limit == 0.0 && side > 0.0) { self.size } else { 0 }, limit));
        }
        let factor = self.analysis.factor_beyond(limit, side * self.rounding)?;
        Ok((factor.count_below(), factor.shift))
    }
}
