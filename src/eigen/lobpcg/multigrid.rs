//! LOBPCG with a multigrid cycle: its shift, its start, when it smooths in place of a step, and when it builds the
//! levels anew.

use std::sync::Arc;

use super::coarse_start::{NOISE, ShiftedCycle, coarse_start, prolong};
use super::driver::iterate;
use super::iteration::Lobpcg;
use super::mixed::{self, Ending};
use super::polishing::{Polishing, is_tied};
use crate::eigen::cost;
use crate::eigen::outcome::{Outcome, UsedPreconditioner};
use crate::eigen::problem::Problem;
use crate::eigen::stopping::StoppingTest;
use crate::eigen::subspace::Ritz;
use crate::linalg::csr::Csr;
use crate::linalg::{random, tall};
use crate::solve::multigrid::{Hierarchy, NearNull};
use crate::solve::{Preconditioner, Signs};
use crate::{Block, Result};

/// Below this share of the diagonal energy, the whole block lies in a null space that is wider still. The shift is then
/// the second share, or the cycle's rounding would fill the search directions with more null vectors.
const NULL: f64 = 1e-11;
const NULL_SHIFT: f64 = 1e-6;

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
    let (width, nulls) = (problem.width(), problem.pencil.null_space.dimension());
    let is_mixed = system_matrix.is_none() && start.is_none() && mixed::multigrid::may_apply(problem, &hierarchy);
    let columns = if is_mixed { mixed::widths(wanted) } else { (width, 0) };
    let mut cycle = stopping.phases.time("starting", || ShiftedCycle::new(&hierarchy, width + nulls, problem.scale));
    let coarse = stopping.phases.time("starting", || {
        coarse_start(&hierarchy, &cycle.cycle, (columns.0 + columns.1, nulls), is_mixed, options.seed)
    })?;
    let mut needs_noise = coarse.is_some();
    let finish = |outcome: Outcome, hierarchy: &Hierarchy, preconditioner, shift| {
        let preconditioned_by =
            Some(UsedPreconditioner { preconditioner, shift, may_be_uniform: system_matrix.is_none() });
        Ok(Outcome { explanation: format!("LOBPCG with {hierarchy}"), preconditioned_by, ..outcome })
    };
    let guess = match coarse {
        Some(coarse) if is_mixed && mixed::multigrid::resolves(&coarse, &hierarchy) => {
            match mixed::multigrid::solve(problem, &hierarchy, coarse, &mut cycle, stopping)? {
                Ending::Finished(outcome) => {
                    return finish(outcome, &hierarchy, Preconditioner::cycle(cycle.cycle, 0), cycle.shift);
                }
                Ending::HandedOver(block) => {
                    needs_noise = false;
                    Some(block)
                }
            }
        }
        _ => stopping.phases.time("starting", || coarse.map(|coarse| prolong(&hierarchy, 1, &coarse.pairs.vectors))),
    };
    let mut preconditioner = Preconditioner::cycle(cycle.cycle.clone(), 0);
    let pairs = stopping.phases.time("starting", || problem.start(start, guess, options.seed))?;
    let (mut polishing, mut age, mut rebuilds) = (Polishing::default(), 0, 0);
    let outcome =
        iterate(problem, Lobpcg::new(problem.pencil, pairs), stopping, |solver, mut active, assessed, stopping| {
            let highest = solver.pairs.values[width - 1];
            let is_null = problem.source.origin.signs() == Signs::Any && highest < NULL * problem.energy;
            let fitting_shift = if is_null { NULL_SHIFT * problem.energy } else { cycle.fitting_shift(highest) };
            let may_rebuild = system_matrix.is_some() && age >= REBUILDING.patience && rebuilds < REBUILDING.most;
            let is_rebuilt = may_rebuild && stopping.remaining().is_none_or(|remaining| remaining > REBUILDING.worth);
            if is_rebuilt {
                (hierarchy, age, rebuilds) = (build(stopping, Some(&solver.pairs.vectors))?, 0, rebuilds + 1);
                stopping.forget_rate();
            }
            age += 1;
            if is_rebuilt || !cycle.serves_for(fitting_shift) {
                cycle.rebuild(&hierarchy, fitting_shift);
                preconditioner.set_cycle(cycle.cycle.clone());
            }
            if solver.earlier.is_empty() && needs_noise {
                random::add_noise(&mut solver.search, |_| NOISE * highest, options.seed);
            }
            if let Some(steps) = polishing.steps(assessed.excess(), is_tied(problem, &solver.pairs.values, assessed)) {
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
    finish(outcome, &hierarchy, preconditioner, cycle.shift)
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
