//! Block LOBPCG: which preconditioner it gets.

mod coarse_start;
mod driver;
mod iteration;
mod jacobi;
mod mixed;
mod multigrid;
mod polishing;
mod small_problem;

use self::driver::iterate;
use self::iteration::Lobpcg;
use self::jacobi::jacobi_polynomial;
use self::mixed::Ending;
use self::mixed::filtering::SubspaceFilter;
use super::cost;
use super::outcome::{Outcome, UsedPreconditioner};
use super::problem::Problem;
use super::request::Request;
use super::stopping::StoppingTest;
use crate::linalg::csr::Csr;
use crate::solve::Preconditioner;
use crate::{Block, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Preconditioning {
    /// Multigrid whose near-null vector is the constant.
    Multigrid,
    /// Multigrid with several near-null vectors: the caller's, or those that it finds.
    SystemMultigrid,
    /// A polynomial in the Jacobi-scaled matrix.
    Polynomial,
    /// The one that comes with the operator, or none.
    Given,
}

/// The preconditioners to try in turn for the lowest modes, and the reason for the first. None stands for Lanczos,
/// unless LOBPCG `is_asked` for.
pub(super) fn candidates(request: &Request, is_asked: bool) -> (Vec<Option<Preconditioning>>, &'static str) {
    use Preconditioning::{Given, Multigrid, Polynomial, SystemMultigrid};
    /// Neighbourhoods in a mesh of any elements grow more slowly than with this power.
    const MESH_DIMENSION: f64 = 4.0;
    let system = &request.problem.system;
    let is_mesh = || request.is_from_caller() && system.dimension() < MESH_DIMENSION;
    let (kinds, reason): (&[Preconditioning], _) = match system.matrix.stored() {
        None if is_asked => (&[Given], "as asked"),
        None if system.preconditioner.is_some() => {
            return (vec![Some(Given), None], "the operator comes with a preconditioner");
        }
        None => return (vec![None], "there is nothing to precondition with"),
        Some(_) if request.near_null.is_some() => (&[SystemMultigrid; 2], "near-null vectors are given"),
        Some(_) if system.expands_quickly() && !is_mesh() => {
            (&[Polynomial, Multigrid, Polynomial], "neighbourhoods grow fast, so the gaps should be wide")
        }
        Some(_) if !request.is_from_caller() => (&[Multigrid; 2], "neighbourhoods grow slowly, as in few dimensions"),
        Some(_) if system.is_like_a_laplacian() => {
            (&[Multigrid, SystemMultigrid, SystemMultigrid], "M is like a Laplacian")
        }
        Some(_) => (&[SystemMultigrid; 2], "M is not like a Laplacian"),
    };
    (kinds.iter().copied().map(Some).collect(), reason)
}

/// The seconds of an iteration, the iterations that so many `digits` take if all goes well, and the seconds of set-up.
pub(super) fn predict(request: &Request, kind: Preconditioning, digits: f64) -> (f64, f64, f64) {
    let (products, iterations, setup) = match kind {
        Preconditioning::Multigrid => (8.0, 2.0 + 2.0 * digits, cost::levels(request.problem, false)),
        Preconditioning::SystemMultigrid => (8.0, 4.0 + 3.0 * digits, cost::levels(request.problem, true)),
        Preconditioning::Polynomial => (8.0, 2.0 * digits, 0.0),
        Preconditioning::Given => (2.0, 10.0 * digits, 0.0),
    };
    let guard = if request.is_from_caller() { 1.3 } else { 1.0 };
    (cost::iteration(request.problem, request.count, products), guard * iterations, setup)
}

pub(super) fn solve(
    problem: &Problem,
    kind: Preconditioning,
    start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    match (kind, problem.pencil.matrix.stored()) {
        (Preconditioning::Given, _) | (_, None) => with_given(problem, start, stopping),
        (Preconditioning::Polynomial, Some(matrix)) => with_polynomials(problem, matrix, start, stopping),
        (_, Some(matrix)) => {
            multigrid::solve(problem, (kind == Preconditioning::SystemMultigrid).then_some(matrix), start, stopping)
        }
    }
}

fn with_given(problem: &Problem, start: Option<Block>, stopping: &mut StoppingTest) -> Result<Outcome> {
    let system = &problem.source.system;
    let (mut preconditioner, explanation) = match system.preconditioner {
        Some(_) => {
            (stopping.setup("building the preconditioner", || system.preconditioner_for(0.0))?, "LOBPCG with it")
        }
        None => (Preconditioner::Identity, "LOBPCG without a preconditioner"),
    };
    let solver = Lobpcg::new(problem.pencil, problem.start(start, None, stopping.options.seed)?);
    let outcome = iterate(problem, solver, stopping, |solver, active, assessed, stopping| {
        solver.step(&mut preconditioner, &active, &assessed.norms, &mut stopping.phases)
    })?;
    let preconditioned_by = system.preconditioner.as_ref().map(|_| UsedPreconditioner {
        preconditioner,
        shift: 0.0,
        may_be_uniform: false,
    });
    Ok(Outcome { explanation: explanation.into(), preconditioned_by, ..outcome })
}

fn with_polynomials(
    problem: &Problem,
    matrix: &Csr,
    start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    /// Beyond this degree the gaps are not wide after all, and multigrid is the cheaper.
    const DEGREE_OF_A_CYCLE: usize = 32;
    /// The polynomial is made anew when the block's highest frequency has fallen by this factor.
    const RETUNE: f64 = 1.2;
    let (pencil, wanted, seed) = (problem.pencil, problem.wanted, stopping.options.seed);
    let explained = |outcome| Ok(Outcome { explanation: "LOBPCG with Chebyshev polynomials".into(), ..outcome });
    let guess = match stopping.phases.time("filtering", || SubspaceFilter::new(problem, matrix, seed)) {
        Some(filter) if start.is_none() => match filter.solve(problem, stopping)? {
            Ending::Finished(outcome) => return explained(outcome),
            Ending::HandedOver(block) => Some(block),
        },
        filter => filter.map(|filter| filter.into_block(problem)),
    };
    let pairs = stopping.phases.time("projecting", || problem.start(start, guess, seed))?;
    let (mut preconditioner, mut tuned_for) = (Preconditioner::Identity, f64::INFINITY);
    let outcome = iterate(problem, Lobpcg::new(pencil, pairs), stopping, |solver, active, assessed, stopping| {
        let values = &solver.pairs.values;
        let highest = values[values.len() - 1].abs();
        if RETUNE * highest < tuned_for {
            let (polynomial, degree) = jacobi_polynomial(matrix, &problem.source.system.near_null, &solver.pairs);
            if degree > DEGREE_OF_A_CYCLE {
                stopping.prefer_another_method();
            }
            stopping.iteration_cost = cost::iteration(problem.source, wanted, degree as f64);
            preconditioner.set_cycle(polynomial.into());
            tuned_for = highest;
        }
        solver.step(&mut preconditioner, &active, &assessed.norms, &mut stopping.phases)
    })?;
    explained(outcome)
}
