//! Which check shows that a result lacks no mode: a count by inertia where a factor is affordable, or else a guard.

use super::cost::Job;
use super::outcome::{Method, Outcome};
use super::request::Request;
use super::stopping::StoppingTest;
use super::verification::{Verified, verify};
use super::{Completeness, Stop, Target, guard, inertia};
use crate::solve::Definiteness;
use crate::{Block, Result};

/// A count is affordable up to this share of the time that the iteration took, or up to these seconds.
const AFFORDABLE_SHARE: f64 = 0.3;
const AFFORDABLE_SECONDS: f64 = 0.1;

fn is_in_doubt(request: &Request, stopping: &StoppingTest) -> bool {
    stopping.options.certify || (request.is_from_caller() && request.target == Target::Lowest)
}

/// The predicted seconds of a count that is sure to follow an iteration. Shift-invert has its own.
pub(super) fn predict_count(request: &Request, stopping: &StoppingTest) -> f64 {
    let most = if stopping.options.certify { f64::MAX } else { AFFORDABLE_SECONDS };
    let seconds = is_in_doubt(request, stopping).then(|| stopping.factoring.predict(Job::Certificate));
    seconds.filter(|&seconds| seconds <= most).unwrap_or(0.0)
}

/// The verified `k` modes of an outcome, with the check that they passed. If a mode was missed, also any signal that
/// shows it.
pub(super) fn check(
    request: &Request,
    mut outcome: Outcome,
    k: usize,
    stopping: &mut StoppingTest,
) -> Result<(Verified, Option<Block>)> {
    let (options, preconditioned_by) = (stopping.options, outcome.preconditioned_by.take());
    let mut completeness = match outcome.method {
        Method::Components | Method::Dense => Completeness::Exhaustive,
        Method::ShiftInvert => Completeness::Inertia,
        Method::Lobpcg | Method::Lanczos => Completeness::Guard,
    };
    let (mut analysis, mut is_complete, mut sighting) = (None, true, None);
    if is_in_doubt(request, stopping) && completeness == Completeness::Guard && outcome.stop == Stop::Converged {
        let affordable = (AFFORDABLE_SHARE * stopping.spent).max(AFFORDABLE_SECONDS);
        analysis =
            stopping.analysis_within(Job::Certificate, if options.certify { f64::INFINITY } else { affordable })?;
        if let Some(preconditioned_by) = preconditioned_by.filter(|_| analysis.is_none()) {
            let most_steps = 60 + 6 * stopping.iterations;
            let search = || guard::search_below(request, &outcome.pairs, preconditioned_by, most_steps, options);
            match stopping.phases.time("guarding", search)? {
                Definiteness::Positive(_) => {}
                Definiteness::Violated(signal) => (is_complete, sighting) = (false, Some(signal)),
                Definiteness::Unknown => is_complete = false,
            }
        }
    } else {
        drop(preconditioned_by);
    }
    let mut verified = stopping.phases.time("verifying", || verify(request, outcome, k))?;
    if verified.stop != Stop::Converged {
        return Ok((verified, sighting));
    }
    if let Some(analysis) = analysis {
        options.monitor.report("counting the modes by inertia", 0, 0.0)?;
        // A mode beyond k only showed that none is negative, and known null vectors may lie between.
        let found = Vec::from_iter(verified.frequencies.drain(..k));
        is_complete = inertia::lacks_none(request, analysis, found, stopping)?;
        completeness = Completeness::Inertia;
    }
    if is_complete {
        verified.completeness = completeness;
    } else {
        verified.stop = Stop::MissedMode;
    }
    Ok((verified, sighting))
}
