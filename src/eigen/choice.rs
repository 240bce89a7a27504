//! Which method solves a problem, how each is set up, and what follows when one stalls.

use super::coarse_start::{SHIFT_SHARE, coarse_start};
use super::lobpcg::Lobpcg;
use super::polynomial::jacobi_polynomial;
use super::problem::{Problem, ROUNDING};
use super::referee::Referee;
use super::subspace::Ritz;
use super::{Solver, Stop, lanczos};
use crate::linalg::random;
use crate::solve::factor::Analysis;
use crate::solve::multigrid::Cycle;
use crate::solve::{Preconditioner, System, tune};
use crate::{Block, Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Method {
    Multigrid,
    JacobiPolynomial,
    /// LOBPCG with the caller's preconditioner, or with none.
    PlainLobpcg,
    Lanczos,
    ShiftInvert,
}

/// What a solver hands back.
pub(super) struct Outcome {
    pub pairs: Ritz,
    pub stop: Stop,
    pub solver: &'static str,
    pub explanation: String,
}

/// The methods to try in turn, and the reason for the first.
fn plan(system: &System, solver: Solver) -> (Vec<Method>, &'static str) {
    use Method::*;
    let is_laplacian_like = !system.smooth.is_empty();
    let (mut methods, reason) = match solver {
        Solver::Lanczos => return (vec![Lanczos], "as asked"),
        Solver::ShiftInvert => return (vec![ShiftInvert], "as asked"),
        _ if system.preconditioner.is_some() => (vec![PlainLobpcg, Lanczos], "a preconditioner was given"),
        Solver::Lobpcg if !is_laplacian_like => (vec![PlainLobpcg], "as asked"),
        _ if !is_laplacian_like => (vec![Lanczos, ShiftInvert, Lanczos], "there is nothing to precondition with"),
        _ if tune("WIDE", f64::from(system.expands_quickly())) > 0.0 => {
            (vec![JacobiPolynomial, ShiftInvert, Multigrid], "neighbourhoods grow fast, so the gaps should be wide")
        }
        _ => (vec![Multigrid, ShiftInvert, Multigrid], "neighbourhoods grow slowly, as in few dimensions"),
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
            _ => lobpcg(problem, method, start.take(), referee)?,
        };
        explanation += &outcome.explanation;
        // No method gets below the rounding level.
        let is_hopeless = problem.threshold(&outcome.pairs.values) < 0.5 * ROUNDING * problem.scale;
        if outcome.stop != Stop::Stalled || is_last || is_hopeless {
            outcome.explanation = explanation;
            return Ok(outcome);
        }
        explanation += ", which stalled; ";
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

fn lobpcg(problem: &Problem, method: Method, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
    let (system, seed) = (problem.system, referee.options.seed);
    let least_shift = 1e-13 * problem.scale;
    let hierarchy = match method {
        Method::Multigrid => referee.setup("building the multigrid levels", || system.hierarchy())?,
        _ => None,
    };
    let (mut preconditioner, mut tuned_for, guess, explanation) = match (hierarchy, &system.preconditioner) {
        (Some(hierarchy), _) => {
            let (cycle, shift, guess) =
                coarse_start(hierarchy, problem.width(), system.null_space.dimension(), least_shift, seed)?;
            (Preconditioner::cycle(cycle, 0), shift / SHIFT_SHARE, guess, format!("LOBPCG with {hierarchy}"))
        }
        (None, Some(given)) => (Preconditioner::Given(given.clone()), 0.0, None, "LOBPCG with it".into()),
        (None, None) if method == Method::PlainLobpcg => (Preconditioner::Identity, 0.0, None, "plain LOBPCG".into()),
        (None, None) => (Preconditioner::Identity, f64::INFINITY, None, "LOBPCG with a Jacobi polynomial".into()),
    };
    let mut polish_below = tune("POL", 30.0);
    let mut unexplored = guess.is_some();
    let mut solver = Lobpcg::new(&system.matrix, &system.null_space, problem.start(start, guess, seed)?);
    loop {
        let norms = solver.residuals();
        let values = solver.pairs.values.clone();
        if let Some(stop) = problem.judge(referee, &values, &norms)? {
            return Ok(Outcome { pairs: solver.pairs, stop, solver: "lobpcg", explanation });
        }
        let highest = values[values.len() - 1];
        match (hierarchy, system.matrix.stored()) {
            (Some(hierarchy), _) if 5.0 * highest.max(least_shift / SHIFT_SHARE) < tuned_for => {
                preconditioner.set_cycle(Cycle::new(hierarchy, (SHIFT_SHARE * highest).max(least_shift)));
                tuned_for = highest;
            }
            (None, Some(matrix)) if method == Method::JacobiPolynomial && 1.2 * highest.abs() < tuned_for => {
                preconditioner.set_cycle(jacobi_polynomial(matrix, &system.smooth, &values, &solver.pairs.vectors));
                tuned_for = highest;
            }
            _ => {}
        }
        if std::mem::take(&mut unexplored) {
            // A mode that the coarse levels cannot show is all but absent from their guess. Noise in the first
            // residuals gives it a share that LOBPCG cannot converge without resolving.
            random::add_noise(&mut solver.search, tune("NOISE", 3e-3) * tuned_for.min(highest), seed);
        }
        let threshold = problem.threshold(&values);
        solver.tightness = ROUNDING * problem.scale / threshold;
        let reach = tune("AG", 1.1) * values[problem.wanted - 1];
        let matters = |pair: usize| hierarchy.is_none() || pair <= problem.wanted || values[pair] < reach;
        let active: Vec<usize> = (0..norms.len()).filter(|&pair| norms[pair] > threshold && matters(pair)).collect();
        let excess = norms[..problem.wanted].iter().fold(0.0, |worst, norm| norm.max(worst)) / threshold;
        if hierarchy.is_some() && excess < polish_below {
            let steps = ((tune("PC", 1.0) * excess.powf(tune("PE", 1.0))) as usize)
                .clamp(tune("PMIN", 6.0) as usize, tune("PMAX", 24.0) as usize);
            let active = &active[..active.partition_point(|&pair| pair < problem.wanted)];
            solver.polish(&mut preconditioner, active, &norms, steps)?;
            polish_below = 0.0;
            continue;
        }
        solver.step(&mut preconditioner, &active, &norms)?;
    }
}
