//! Which method solves a problem, and what follows when one stalls or misses a mode.

use super::cost::{self, Job};
use super::lobpcg::{self, Preconditioning};
use super::outcome::{Method, Outcome};
use super::request::Request;
use super::stopping::{Rivals, StoppingTest};
use super::subspace::{Ritz, block_width};
use super::verification::{Verified, verify};
use super::{Completeness, Solver, Stop, Target, accuracy, completeness, dense, folding, shift_invert};
use crate::linalg::{memory, tall};
use crate::{Block, Error, Result};

/// The size up to which a dense solve is the first choice.
pub(super) const ALWAYS_DENSE: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Attempt {
    Dense,
    Lobpcg(Preconditioning),
    Lanczos,
    /// Where it is predicted to cost less than the next attempt, or than going on with the last.
    ShiftInvert,
}

/// The attempts to make in turn, and the reason for them.
fn plan(request: &Request, solver: Solver) -> (Vec<Attempt>, &'static str) {
    use Attempt::{Dense, Lanczos, ShiftInvert};
    let (system, mass, count) = (&request.problem.system, request.problem.mass.as_ref(), request.count);
    let widest =
        if matches!(request.target, Target::Nearest(_)) { block_width(block_width(count)) } else { block_width(count) };
    let (is_stored, is_definite) = (system.matrix.stored().is_some(), request.problem.rank() == system.size());
    let can_iterate = request.room() >= 5 * widest && request.test.top > 0.0;
    let (mut attempts, reason) = match solver {
        Solver::Dense => (vec![Dense, ShiftInvert], "as asked"),
        _ if !can_iterate || (solver == Solver::Auto && system.size() <= ALWAYS_DENSE) => {
            let is_choice = solver == Solver::Auto && system.size() > ALWAYS_DENSE && request.test.top > 0.0;
            let rescue = if is_stored || !can_iterate { ShiftInvert } else { Lanczos };
            (
                [&[ShiftInvert][..usize::from(is_choice)], &[Dense, rescue]].concat(),
                "there are few vertices for so many modes",
            )
        }
        _ if matches!(request.target, Target::Above(_)) => return (vec![ShiftInvert], "only a count shows the side"),
        Solver::ShiftInvert => return (vec![ShiftInvert], "as asked"),
        Solver::Lanczos => return (vec![Lanczos], "as asked"),
        _ if request.target != Target::Lowest => match solver {
            Solver::Lobpcg => return (vec![Attempt::Lobpcg(Preconditioning::Given)], "as asked"),
            // Products alone would need a factor too, that of Q.
            _ if is_stored && mass.is_some() => (vec![ShiftInvert], "Q is sparse"),
            _ => (vec![ShiftInvert, Lanczos, ShiftInvert, Lanczos], "there is nothing to precondition with"),
        },
        _ => {
            let (kinds, reason) = lobpcg::candidates(request, solver == Solver::Lobpcg);
            let iterations = kinds.into_iter().map(|kind| kind.map_or(Lanczos, Attempt::Lobpcg));
            let factors = (solver == Solver::Auto).then_some(ShiftInvert);
            (iterations.flat_map(|attempt| factors.into_iter().chain([attempt])).collect(), reason)
        }
    };
    if is_stored && !is_definite {
        attempts.retain(|attempt| !matches!(attempt, Dense | Lanczos));
    } else if !is_stored {
        attempts.retain(|&attempt| attempt != ShiftInvert);
    }
    (attempts, reason)
}

/// The predicted seconds of an attempt that needs no factor: of one iteration, and of all its work.
fn predict(request: &Request, attempt: Attempt) -> (f64, f64) {
    let digits = -request.test.tolerance.clamp(1e-14, 0.1).log10();
    let (iteration, iterations, setup) = match attempt {
        Attempt::Dense => (0.0, 0.0, cost::dense(request.problem.size())),
        Attempt::Lobpcg(kind) => lobpcg::predict(request, kind, digits),
        // Inside the spectrum, polynomials need degrees in the thousands.
        _ if matches!(request.target, Target::Nearest(_)) => {
            (cost::iteration(request.problem, request.count, 2e4), 20.0, 0.0)
        }
        _ => (cost::iteration(request.problem, request.count, 150.0), digits, 0.0),
    };
    (iteration, setup + iterations * iteration)
}

/// The `k` modes of the result. Each attempt starts from where the one before it ended.
pub(super) fn solve(
    request: &Request,
    k: usize,
    mut start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Verified> {
    let problem = request.problem;
    if request.count == 0 {
        let components = problem.pencil().null_space.dimension();
        let explanation = format!("the graph has {components} components, each with a mode of frequency 0");
        let none = Ritz { values: Vec::new(), vectors: Block::zeros(problem.size(), 0) };
        let verified = verify(request, Outcome::new(Method::Components, none, Stop::Converged, explanation), k)?;
        return Ok(Verified { completeness: Completeness::Exhaustive, ..verified });
    }
    let (attempts, reason) = plan(request, stopping.options.solver);
    let (mut story, mut best, mut to_go_on) = (format!("{reason}: "), None, 0.0);
    let mut distrust_start = start.is_some();
    for (turn, &attempt) in attempts.iter().enumerate() {
        let later = &attempts[turn + 1..];
        let successor = later.iter().copied().find(|&next| next != Attempt::ShiftInvert);
        let outcome = if attempt == Attempt::ShiftInvert {
            let count =
                |next| if next == Attempt::Dense { 0.0 } else { completeness::predict_count(request, stopping) };
            let alternative = successor.map_or(f64::INFINITY, |next| predict(request, next).1 + count(next));
            match stopping.analysis_within(Job::Modes, alternative.max(to_go_on)) {
                Ok(Some(analysis)) => {
                    if best.is_none() && successor.is_some() {
                        story = "a factorisation is predicted to cost less than iterating: ".into();
                    }
                    shift_invert::solve(request, analysis, start.take(), stopping)
                }
                Ok(None) => continue,
                Err(error) => Err(error),
            }
        } else {
            let another_iteration = successor.is_some_and(|next| next != attempt);
            let rivals = Rivals { another_iteration, factorization: later.contains(&Attempt::ShiftInvert) };
            stopping.begin_method(rivals, predict(request, attempt).0);
            iterate(request, attempt, (start.take(), distrust_start), stopping)
        };
        let mut outcome = match outcome {
            Err(Error::OutOfMemory { .. } | Error::Unsupported { .. })
                if attempt == Attempt::ShiftInvert && (successor.is_some() || best.is_some()) =>
            {
                continue;
            }
            outcome => outcome?,
        };
        to_go_on = stopping.remaining().unwrap_or(0.0) * stopping.iteration_cost;
        drop(best.take());
        outcome.explanation.insert_str(0, &story);
        let has_finished = outcome.stop == Stop::Converged;
        let (verified, sighting) = completeness::check(request, outcome, k, stopping)?;
        // No method gets below the rounding level.
        let is_hopeless = request.test.tolerance < 0.5 * accuracy::ROUNDING || verified.method == Method::ShiftInvert;
        if !matches!(verified.stop, Stop::Stalled | Stop::MissedMode) || is_hopeless || later.is_empty() {
            return Ok(verified);
        }
        let fault = match (verified.stop, has_finished) {
            (Stop::MissedMode, _) => "missed a mode",
            (_, true) => "was not accurate enough",
            _ => "was too slow",
        };
        if has_finished {
            (to_go_on, distrust_start) = (10.0 * stopping.spent.max(1.0), true);
        }
        story = format!("{}, which {fault}; ", verified.explanation);
        // The next method projects on this block, and so finds the missed mode's place in it.
        start = Some(tall::side_by_side(&Vec::from_iter([&verified.pairs.vectors].into_iter().chain(&sighting))));
        best = Some(verified);
    }
    Ok(best.expect("the last attempt of a plan is made at any cost"))
}

fn iterate(
    request: &Request,
    attempt: Attempt,
    start: (Option<Block>, bool),
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    if attempt == Attempt::Dense {
        return dense::solve(request);
    }
    let (blocks, widest) = match request.target {
        Target::Lowest => (5.0, block_width(request.count)),
        Target::Highest => (8.0, block_width(request.count)),
        Target::Nearest(_) | Target::Above(_) => (8.0, block_width(block_width(request.count))),
    };
    let bytes = blocks * 8.0 * request.problem.size() as f64 * widest as f64;
    memory::ensure_room("the block of modes", bytes, "ask for fewer modes")?;
    folding::solve(request, if let Attempt::Lobpcg(kind) = attempt { Some(kind) } else { None }, start, stopping)
}
