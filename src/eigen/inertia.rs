//! Counts of eigenvalues by Sylvester's law of inertia, and the certificate that rests on them.

use std::sync::Arc;

use super::accuracy::ConvergenceTest;
use super::survey::{Frequency, Step, Survey};
use super::{ModeOptions, Target};
use crate::solve::Eigenproblem;
use crate::solve::factor::{Analysis, Factor};
use crate::{Error, Monitor, Result};

/// The number of eigenvalues in `low..=high`. One within rounding of an end counts as inside.
pub(crate) fn count_between(problem: &Eigenproblem, low: f64, high: f64, options: &ModeOptions) -> Result<usize> {
    /// A frequency this near an end, as a share of it or of a typical diagonal entry, is on it.
    const ON_THE_END: [f64; 2] = [1e-12, 8.0 * f64::EPSILON];
    if low.is_nan() || high.is_nan() || low > high {
        return Err(Error::option("the interval", format!("{low} to {high}"), "two numbers in ascending order"));
    }
    let mass = problem.mass.as_ref().map(|mass| &mass.matrix);
    let analysis = Analysis::new(&problem.system.matrix, mass, options.factorization, &options.monitor)?;
    let (mut factor, test) = (Factor::allocate(Arc::new(analysis)), ConvergenceTest::new(problem, options.tolerance)?);
    // The number of eigenvalues below a point just beyond `end`, on the given `side` (±1).
    let mut below = |end: f64, side: f64| {
        if end.abs() > 1e20 * test.top || test.top == 0.0 {
            return Ok(if end > 0.0 || (end == 0.0 && side > 0.0) { problem.rank() } else { 0 });
        }
        let step = ON_THE_END[0] * end.abs() + ON_THE_END[1] * test.typical;
        factor.move_beyond(end, side * step, options.seed, &options.monitor).map(|_| factor.count_below())
    };
    Ok(below(high, 1.0)?.saturating_sub(below(low, -1.0)?))
}

/// Whether the frequencies `found` leave out none that the target ranks clearly before one of them.
pub(super) fn is_complete(
    analysis: Arc<Analysis>,
    found: Vec<Frequency>,
    (target, total): (Target, usize),
    monitor: &Monitor,
) -> Result<bool> {
    let (mut survey, mut factor) = (Survey::new(target, found.len(), total), Factor::allocate(analysis));
    survey.add_found(found);
    loop {
        match survey.next_step() {
            Step::Done => return Ok(true),
            Step::Search(_) => return Ok(false),
            Step::Count { end, step } => {
                factor.move_beyond(end, step, 0, monitor)?;
                survey.add_count(factor.shift, factor.count_below(), Some(end));
            }
        }
    }
}
