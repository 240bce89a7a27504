//! Which method solves a problem, how each is set up, and what follows when one stalls.

use super::lobpcg::{self, Preconditioning};
use super::problem::{Outcome, Problem, ROUNDING};
use super::referee::Referee;
use super::{Solver, Stop, lanczos};
use crate::solve::System;
use crate::solve::factor::Analysis;
use crate::{Block, Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Method {
    Lobpcg(Preconditioning),
    Lanczos,
    ShiftInvert,
}

/// The methods to try in turn, and the reason for the first.
fn plan(system: &System, solver: Solver) -> (Vec<Method>, &'static str) {
    use Method::{Lanczos, ShiftInvert};
    let [multigrid, polynomial, given] =
        [Preconditioning::Multigrid, Preconditioning::Polynomial, Preconditioning::Given].map(Method::Lobpcg);
    let matrix = system.matrix.stored().filter(|_| !system.smooth.is_empty());
    let (mut methods, reason) = match (solver, matrix) {
        (Solver::Lanczos, _) => return (vec![Lanczos], "as asked"),
        (Solver::ShiftInvert, _) => return (vec![ShiftInvert], "as asked"),
        _ if system.preconditioner.is_some() => (vec![given, Lanczos], "the operator comes with a preconditioner"),
        (Solver::Lobpcg, None) => (vec![given], "as asked"),
        (_, None) => (vec![Lanczos, ShiftInvert, Lanczos], "there is nothing to precondition with"),
        _ if system.expands_quickly() => (
            vec![polynomial, multigrid, ShiftInvert, polynomial],
            "neighbourhoods grow fast, so the gaps should be wide",
        ),
        _ => (vec![multigrid, ShiftInvert, multigrid], "neighbourhoods grow slowly, as in few dimensions"),
    };
    if solver == Solver::Lobpcg {
        methods.retain(|method| !matches!(method, Lanczos | ShiftInvert));
    } else if system.matrix.stored().is_none() {
        methods.retain(|&method| method != ShiftInvert);
    }
    methods.dedup();
    (methods, reason)
}

/// The lowest pairs of a problem. Each method of the plan starts from where the one before it stalled.
pub(super) fn lowest(problem: &Problem, mut start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
    let (methods, reason) = plan(problem.system, referee.options.solver);
    let mut explanation = format!("{reason}: ");
    for (turn, &method) in methods.iter().enumerate() {
        let is_last = turn + 1 == methods.len();
        referee.begin_method(!is_last);
        let mut outcome = match method {
            Method::ShiftInvert => match analyze(problem, !is_last, referee) {
                Ok(analysis) => shift_invert(problem, &analysis, start.take(), referee)?,
                Err(Error::OutOfMemory { .. } | Error::Unsupported { .. }) if !is_last => {
                    explanation += "a factorisation would be too large; ";
                    continue;
                }
                Err(error) => return Err(error),
            },
            Method::Lanczos => {
                let (pairs, stop) =
                    lanczos::filtered(problem, problem.start(start.take(), None, referee.options.seed)?, referee)?;
                Outcome { pairs, stop, solver: "lanczos", explanation: "Lanczos on a Chebyshev filter".into() }
            }
            Method::Lobpcg(kind) => lobpcg::solve(problem, kind, start.take(), referee)?,
        };
        explanation += &outcome.explanation;
        // No method gets below the rounding level.
        let is_hopeless = problem.threshold(&outcome.pairs.values) < 0.5 * ROUNDING * problem.scale;
        if outcome.stop != Stop::Stalled || is_last || is_hopeless {
            outcome.explanation = explanation;
            return Ok(outcome);
        }
        explanation += ", which was too slow; ";
        start = Some(outcome.pairs.vectors);
    }
    unreachable!("a plan's last method always returns")
}

/// The ordering for a factorisation. As a fallback it may cost no more than some hundreds of iterations.
fn analyze(problem: &Problem, is_fallback: bool, referee: &mut Referee) -> Result<Analysis> {
    let factorization = referee.options.factorization;
    let analysis = referee.setup("ordering the matrix", || Analysis::new(&problem.system.matrix, factorization))?;
    let affordable = 1e10 + 1e4 * (problem.system.size() * problem.width().pow(2)) as f64;
    if is_fallback && analysis.work > affordable {
        return Err(Error::unsupported("the factorisation would take too long", "iterate instead"));
    }
    Ok(analysis)
}

fn shift_invert(
    problem: &Problem,
    analysis: &Analysis,
    start: Option<Block>,
    referee: &mut Referee,
) -> Result<Outcome> {
    let factor = referee.setup("factorising the matrix", || analysis.factor_beyond(0.0, -1e-12 * problem.scale))?;
    // A negative pivot may be rounding beside very large entries; the Ritz values then show whether it is.
    if factor.count_below() > 0 && analysis.factor_beyond(0.0, -1e-11 * problem.top)?.count_below() > 0 {
        return Err(Error::Indefinite { variation: -1e-11 * problem.top });
    }
    let (pairs, stop) =
        lanczos::shift_invert(problem, &factor, problem.start(start, None, referee.options.seed)?, referee)?;
    let explanation = format!("Lanczos on a factor of {:.0} entries", analysis.fill);
    Ok(Outcome { pairs, stop, solver: "shift-invert", explanation })
}
