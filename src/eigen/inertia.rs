//! Counts of eigenvalues by Sylvester's law of inertia, and the certificate that rests on them (the Sturm check of
//! Grimes, Lewis and Simon 1994).

use std::sync::Arc;

use super::ModeOptions;
use super::accuracy::{ConvergenceTest, ROUNDING};
use super::request::Request;
use super::shifted_factor::ShiftedFactor;
use super::slicing::{Frequency, Slicing, Step};
use super::stopping::StoppingTest;
use crate::solve::Eigenproblem;
use crate::solve::factor::{Analysis, Factor};
use crate::{Error, Result};

/// The number of eigenvalues in `low..=high`. One within rounding of an end counts as inside.
pub(crate) fn count_between(problem: &Eigenproblem, low: f64, high: f64, options: &ModeOptions) -> Result<usize> {
    /// A frequency this near an end, as a share of it or of a typical diagonal entry, is on it.
    const ON_THE_END: [f64; 2] = [1e-12, 8.0 * f64::EPSILON];
    /// Unless M is a Laplacian: if an end moves by more than this share of the interval, no frequency may lie within this
    /// many times the distance. Otherwise those near the end are not just rounded, but lost in rounding.
    const FAR: f64 = 1e-3;
    const CLEARANCE: f64 = 30.0;
    if low.is_nan() || high.is_nan() || low > high {
        return Err(Error::option("the interval", format!("{low} to {high}"), "two numbers in ascending order"));
    }
    let mass = problem.mass.as_ref().map(|mass| &mass.matrix);
    let analysis = Analysis::new(&problem.system.matrix, mass, options.factorization, &options.monitor)?;
    let (mut factor, test) = (Factor::allocate(Arc::new(analysis)), ConvergenceTest::new(problem, options.tolerance)?);
    let size = [low, high].into_iter().filter(|end| end.is_finite()).fold(0.0, |most, end| end.abs().max(most));
    // The number of eigenvalues below a point just beyond `end`, on the given `side` (±1).
    let mut below = |end: f64, side: f64| {
        if end.abs() > 1e20 * test.top || test.top == 0.0 {
            return Ok(if end > 0.0 || (end == 0.0 && side > 0.0) { problem.rank() } else { 0 });
        }
        // Rounding makes null modes negative, by as much as their stiffest rows allow.
        let rounding = if end == 0.0 && side < 0.0 { ROUNDING * test.scale() } else { ON_THE_END[1] * test.typical };
        let step = ON_THE_END[0] * end.abs() + rounding;
        factor.move_beyond(end, side * step, options.seed, &options.monitor)?;
        let (count, moved) = (factor.count_below(), factor.shift - end);
        if !test.is_laplacian() && moved.abs() > FAR * size {
            factor.move_beyond(end, CLEARANCE * moved, options.seed, &options.monitor)?;
            if factor.count_below() != count {
                let cause = format!(
                    "rounding blurs the frequencies within {:.1e} of {end}, so they cannot be counted",
                    moved.abs()
                );
                return Err(Error::unsupported(cause, "move that end, or use a coarser mesh"));
            }
        }
        Ok(count)
    };
    Ok(below(high, 1.0)?.saturating_sub(below(low, -1.0)?))
}

/// Whether counts prove that the frequencies `found` leave out none that the target ranks clearly before one of them.
pub(super) fn lacks_none(
    request: &Request,
    analysis: Arc<Analysis>,
    found: Vec<Frequency>,
    stopping: &mut StoppingTest,
) -> Result<bool> {
    let (mut slicing, mut shifted) =
        (Slicing::new(request.target, found.len(), request.problem.rank()), ShiftedFactor::new(analysis));
    slicing.add_found(found);
    loop {
        match slicing.next_step() {
            Step::Done => return Ok(true),
            Step::Count { end, step } if shifted.count_at((end, step), &mut slicing, stopping)? => {}
            _ => return Ok(false),
        }
    }
}
