//! Block LOBPCG: its preconditioner, its start, and which vectors each step works on.

mod coarse_start;
mod iteration;
mod jacobi;
mod polishing;
mod sieve;

use self::coarse_start::{SHIFT_SHARE, coarse_start};
use self::iteration::Lobpcg;
use self::jacobi::jacobi_polynomial;
use self::polishing::Polishing;
use self::sieve::Sieve;
use super::problem::{Outcome, Problem, ROUNDING, largest};
use super::referee::Referee;
use crate::linalg::csr::Csr;
use crate::linalg::random;
use crate::solve::Preconditioner;
use crate::solve::multigrid::Cycle;
use crate::{Block, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Preconditioning {
    Multigrid,
    /// A polynomial in the Jacobi-scaled matrix.
    Polynomial,
    /// The one that comes with the operator, or none.
    Given,
}

pub(super) fn solve(
    problem: &Problem,
    kind: Preconditioning,
    start: Option<Block>,
    referee: &mut Referee,
) -> Result<Outcome> {
    match (kind, problem.system.matrix.stored()) {
        (Preconditioning::Multigrid, _) => with_multigrid(problem, start, referee),
        (Preconditioning::Polynomial, Some(matrix)) => with_polynomials(problem, matrix, start, referee),
        _ => with_given(problem, start, referee),
    }
}

fn with_given(problem: &Problem, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
    let system = problem.system;
    let (mut preconditioner, explanation) = match system.preconditioner {
        Some(_) => (referee.setup("building the preconditioner", || system.preconditioner_for(0.0))?, "LOBPCG with it"),
        None => (Preconditioner::Identity, "LOBPCG without a preconditioner"),
    };
    let solver = Lobpcg::new(&system.matrix, &system.null_space, problem.start(start, None, referee.options.seed)?);
    iterate(problem, solver, referee, explanation.into(), |solver, active, norms, referee| {
        solver.step(&mut preconditioner, &active, norms, &mut referee.phases)
    })
}

fn with_polynomials(problem: &Problem, matrix: &Csr, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
    /// Beyond this degree the gaps are not wide after all, and multigrid is the cheaper.
    const DEGREE_OF_A_CYCLE: usize = 32;
    let (system, wanted, seed) = (problem.system, problem.wanted, referee.options.seed);
    let mut sieve = Sieve::new(matrix, problem.top);
    let mut guess = random::uniform_block(system.size(), problem.width(), seed);
    referee.phases.time("filtering", || sieve.iter_mut().for_each(|sieve| sieve.sift_blindly(&mut guess)));
    let pairs = referee.phases.time("projecting", || problem.start(start, Some(guess), seed))?;
    let solver = Lobpcg::new(&system.matrix, &system.null_space, pairs);
    let (mut preconditioner, mut tuned_for) = (Preconditioner::Identity, f64::INFINITY);
    iterate(problem, solver, referee, "LOBPCG with Chebyshev polynomials".into(), |solver, active, norms, referee| {
        let values = &solver.pairs.values;
        if let Some(sieve) = &mut sieve
            && let Some(pass) = sieve.plan(values, wanted, largest(&norms[..wanted]), problem.threshold(values))
        {
            referee.phases.time("filtering", || sieve.sift(&mut solver.pairs.vectors, pass));
            return referee.phases.time("projecting", || solver.restart());
        }
        sieve = None;
        let highest = values[values.len() - 1].abs();
        if 1.2 * highest < tuned_for {
            let (polynomial, degree) = jacobi_polynomial(matrix, &system.smooth, &solver.pairs);
            if degree > DEGREE_OF_A_CYCLE {
                referee.prefer_another_method();
            }
            preconditioner.set_cycle(polynomial);
            tuned_for = highest;
        }
        solver.step(&mut preconditioner, &active, norms, &mut referee.phases)
    })
}

fn with_multigrid(problem: &Problem, start: Option<Block>, referee: &mut Referee) -> Result<Outcome> {
    /// The size of each entry of the noise in the first residuals, relative to the block's highest frequency.
    const NOISE: f64 = 3e-3;

    let (system, wanted, seed) = (problem.system, problem.wanted, referee.options.seed);
    let hierarchy = referee.setup("building the multigrid levels", || system.hierarchy())?;
    let least_shift = 1e-13 * problem.scale;
    let (width, nulls) = (problem.width(), system.null_space.dimension());
    let (cycle, mut shift, guess) =
        referee.phases.time("starting", || coarse_start(hierarchy, width, nulls, least_shift, seed))?;
    let is_guessed = guess.is_some();
    let pairs = referee.phases.time("starting", || problem.start(start, guess, seed))?;
    let solver = Lobpcg::new(&system.matrix, &system.null_space, pairs);
    let mut preconditioner = Preconditioner::cycle(cycle, 0);
    let (mut earlier_values, mut polishing) = (Vec::new(), Polishing::default());
    iterate(problem, solver, referee, format!("LOBPCG with {hierarchy}"), |solver, mut active, norms, referee| {
        let values = solver.pairs.values.clone();
        let highest = values[values.len() - 1];
        let fitting_shift = (SHIFT_SHARE * highest).max(least_shift);
        if !(0.2 * shift..100.0 * shift).contains(&fitting_shift) {
            shift = fitting_shift;
            preconditioner.set_cycle(Cycle::new(hierarchy, shift));
        }
        let earlier = std::mem::replace(&mut earlier_values, values.clone());
        if earlier.is_empty() && is_guessed {
            // A mode that the coarse levels cannot show is all but absent from their guess. Noise gives it a share
            // that LOBPCG cannot converge without resolving.
            random::add_noise(&mut solver.search, NOISE * highest, seed);
        }
        let excess = largest(&norms[..wanted]) / problem.threshold(&values);
        let needs_the_last = !referee.options.spare.lie_apart(&values[..wanted]);
        let is_tied = needs_the_last && values[wanted] - values[wanted - 1] < problem.threshold(&values);
        if let Some(steps) = polishing.steps(excess, is_tied) {
            active.retain(|&pair| pair < wanted);
            return referee.phases.time("polishing", || solver.polish(&mut preconditioner, &active, norms, steps));
        }
        // A guard rests once its value has settled well above the wanted ones. It still narrows the gap from X.
        let is_settled = |pair: usize| earlier.get(pair).is_some_and(|&before| before < 1.05 * values[pair]);
        active.retain(|&pair| pair <= wanted || !is_settled(pair) || values[pair] < 1.1 * values[wanted - 1]);
        solver.step(&mut preconditioner, &active, norms, &mut referee.phases)
    })
}

/// Calls `advance(solver, the unconverged pairs, all residual norms)` until the referee stops it.
/// Converged pairs are locked softly: they stay in the basis, and get no search direction.
fn iterate(
    problem: &Problem,
    mut solver: Lobpcg,
    referee: &mut Referee,
    explanation: String,
    mut advance: impl FnMut(&mut Lobpcg, Vec<usize>, &[f64], &mut Referee) -> Result<()>,
) -> Result<Outcome> {
    let mut earlier = Vec::new();
    loop {
        let mut norms = referee.phases.time("residuals", || solver.residuals());
        let threshold = problem.threshold(&solver.pairs.values);
        let wanted = &solver.pairs.values[..problem.wanted];
        if let Some(first) = referee.options.spare.first_at_rest(wanted, &earlier) {
            norms[first..].fill(0.0);
        }
        earlier = wanted.to_vec();
        if let Some(stop) = problem.judge(referee, &solver.pairs.values, &norms)? {
            return Ok(Outcome { pairs: solver.pairs, stop, solver: "lobpcg", explanation });
        }
        solver.tightness = ROUNDING * problem.scale / threshold;
        advance(&mut solver, (0..norms.len()).filter(|&pair| norms[pair] > threshold).collect(), &norms, referee)?;
    }
}
