//! LOBPCG with a multigrid cycle: its shift, its start, when it smooths in place of a step, and when it builds the
//! levels anew.

use std::sync::Arc;

use super::coarse_start::{SHIFT_SHARE, coarse_start};
use super::driver::iterate;
use super::iteration::Lobpcg;
use super::polishing::Polishing;
use crate::eigen::cost;
use crate::eigen::outcome::{Outcome, UsedPreconditioner};
use crate::eigen::problem::{Problem, Residuals};
use crate::eigen::required::has_wide_gap;
use crate::eigen::stopping::StoppingTest;
use crate::eigen::subspace::Ritz;
use crate::linalg::csr::Csr;
use crate::linalg::{random, tall};
use crate::solve::multigrid::{Cycle, Hierarchy, NearNull};
use crate::solve::{Preconditioner, Signs};
use crate::{Block, Result};

/// How the cycle follows the block.
struct Tracking {
    /// The size of each entry of the noise in the first residuals, relative to the block's highest frequency. A mode
    /// that the coarse levels cannot show is all but absent from their guess; noise gives it a share.
    noise: f64,
    /// The least shift of the cycle, as a share of the matrix's scale.
    least_shift: f64,
    /// The cycle is made anew when the fitting shift leaves this range of multiples of its own.
    shift_range: std::ops::Range<f64>,
    /// Below this share of the diagonal energy, the whole block lies in a null space that is wider still. The shift is
    /// then the second share, or the cycle's rounding would fill the search directions with more null vectors.
    null: f64,
    null_shift: f64,
}

/// When a guard vector gets no more search directions. It still narrows the gap from within the block.
struct Resting {
    /// Its value must have fallen by less than this factor in the last iteration,
    settled: f64,
    /// and lie by this factor above the wanted ones.
    apart: f64,
}

/// When the Ritz vectors become the near-null vectors of new levels (the bootstrap of Brandt et al. 2011).
struct Rebuilding {
    /// The iterations that show the rate of the present levels.
    patience: usize,
    /// New levels pay if more iterations than this remain.
    worth: f64,
    most: usize,
    /// The Ritz vectors that they keep.
    vectors: usize,
}

const TRACKING: Tracking =
    Tracking { noise: 3e-3, least_shift: 1e-13, shift_range: 0.2..100.0, null: 1e-11, null_shift: 1e-6 };
const RESTING: Resting = Resting { settled: 1.05, apart: 1.1 };
const REBUILDING: Rebuilding = Rebuilding { patience: 8, worth: 40.0, most: 2, vectors: 15 };

/// With the levels of the system's own near-null vector, unless `system_matrix` asks for those of several.
pub(super) fn solve(
    problem: &Problem,
    system_matrix: Option<&Arc<Csr>>,
    start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    let (system, wanted, options) = (&problem.source.system, problem.wanted, stopping.options);
    let build = |stopping: &mut StoppingTest, known: Option<&Block>| {
        stopping.spent += cost::levels(problem.source, system_matrix.is_some());
        stopping.setup("building the multigrid levels", || match system_matrix {
            None => system.hierarchy().cloned(),
            Some(matrix) => {
                let guesses = known.map(|known| near_null_guesses(problem, known));
                let near_null = match (problem.near_null, guesses) {
                    (Some(given), None) => NearNull::Given(given),
                    (_, guesses) => NearNull::Found { guesses, seed: options.seed },
                };
                Hierarchy::for_system(matrix.clone(), near_null, &options.monitor).map(Arc::new)
            }
        })
    };
    let mut hierarchy = build(stopping, start.as_ref().filter(|_| problem.near_null.is_none()))?;
    let least_shift = TRACKING.least_shift * problem.scale;
    let (width, nulls) = (problem.width(), problem.pencil.null_space.dimension());
    let (cycle, mut shift, guess) =
        stopping.phases.time("starting", || coarse_start(&hierarchy, width, nulls, least_shift, options.seed))?;
    let (mut preconditioner, is_guessed) = (Preconditioner::cycle(cycle, 0), guess.is_some());
    let pairs = stopping.phases.time("starting", || problem.start(start, guess, options.seed))?;
    let (mut polishing, mut age, mut rebuilds) = (Polishing::default(), 0, 0);
    let outcome =
        iterate(problem, Lobpcg::new(problem.pencil, pairs), stopping, |solver, mut active, assessed, stopping| {
            let highest = solver.pairs.values[width - 1];
            let is_null = problem.source.origin.signs() == Signs::Any && highest < TRACKING.null * problem.energy;
            let fitting_shift =
                if is_null { TRACKING.null_shift * problem.energy } else { (SHIFT_SHARE * highest).max(least_shift) };
            let may_rebuild = system_matrix.is_some() && age >= REBUILDING.patience && rebuilds < REBUILDING.most;
            let is_rebuilt = may_rebuild && stopping.remaining().is_none_or(|remaining| remaining > REBUILDING.worth);
            if is_rebuilt {
                (hierarchy, age, rebuilds) = (build(stopping, Some(&solver.pairs.vectors))?, 0, rebuilds + 1);
                stopping.forget_rate();
            }
            age += 1;
            if is_rebuilt || !TRACKING.shift_range.contains(&(fitting_shift / shift)) {
                shift = fitting_shift;
                preconditioner.set_cycle(Cycle::new(&hierarchy, shift));
            }
            if solver.earlier.is_empty() && is_guessed {
                random::add_noise(&mut solver.search, TRACKING.noise * highest, options.seed);
            }
            if let Some(steps) = polishing.steps(assessed.excess(), is_tied(problem, &solver.pairs, assessed)) {
                active.retain(|&pair| pair < wanted);
                return stopping
                    .phases
                    .time("polishing", || solver.polish(&mut preconditioner, &active, &assessed.norms, steps));
            }
            let Lobpcg { pairs: Ritz { values, .. }, earlier, .. } = &*solver;
            let is_settled =
                |pair: usize| earlier.get(pair).is_some_and(|&before| before < RESTING.settled * values[pair]);
            active.retain(|&pair| {
                pair <= wanted || !is_settled(pair) || values[pair] < RESTING.apart * values[wanted - 1]
            });
            solver.step(&mut preconditioner, &active, &assessed.norms, &mut stopping.phases)
        })?;
    let preconditioned_by = Some(UsedPreconditioner { preconditioner, shift, may_be_uniform: system_matrix.is_none() });
    Ok(Outcome { explanation: format!("LOBPCG with {hierarchy}"), preconditioned_by, ..outcome })
}

/// Whether the last pair that must converge cannot be told from the next.
fn is_tied(problem: &Problem, pairs: &Ritz, assessed: &Residuals) -> bool {
    let (values, last) = (&pairs.values, problem.wanted - 1);
    !has_wide_gap(&values[..=last], problem.required) && values[last + 1] - values[last] < assessed.limits[last]
}

/// The lowest of some vectors, with the null vectors that they were kept orthogonal to.
fn near_null_guesses(problem: &Problem, known: &Block) -> Block {
    let lowest = known.select_columns(&Vec::from_iter(0..known.cols().min(REBUILDING.vectors)));
    let mut null = Block::zeros(known.rows(), 1);
    for (support, vector) in problem.pencil.null_space.vectors() {
        null.as_mut_slice()[support].copy_from_slice(vector);
    }
    tall::side_by_side(&[&null, &lowest])
}
