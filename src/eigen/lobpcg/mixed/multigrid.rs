//! LOBPCG with multigrid in mixed precision, for a standard problem: where it applies, and when it hands over to double.

use super::iteration::MixedLobpcg;
use super::operators::Operators;
use super::rounded::Rounded;
use super::{Ending, finish, widths};
use crate::Result;
use crate::eigen::history::History;
use crate::eigen::lobpcg::coarse_start::{CoarseStart, ShiftedCycle};
use crate::eigen::lobpcg::polishing::{GAIN, Polishing, is_tied};
use crate::eigen::outcome::{Method, Outcome};
use crate::eigen::problem::Problem;
use crate::eigen::stopping::StoppingTest;
use crate::eigen::subspace::{Ritz, starting_pairs};
use crate::eigen::{Stop, required};
use crate::solve::multigrid::{Emphasis, Hierarchy};

/// Rounding a vector leaves a residual of 2⁻²⁴ of its diagonal energy. The block's highest frequency must be this share
/// of that energy, or a step would add more to the residuals than it takes.
const LEAST_FREQUENCY: f64 = 4e-7;
/// Double precision takes over when this many iterations have brought no progress.
const PATIENCE: usize = 3;

/// By then the value of a guard is as good as single precision makes it.
const MOST_REFINEMENTS: usize = 6;
/// Single precision leaves a trace of the null space in X. It is removed when the residuals fall to this share of the
/// frequencies, which is before it shows in them.
const DEFLATED: f64 = 1e-6;

/// Whether the problem is of the kind, and its first coarse level can hold a start.
pub(in crate::eigen::lobpcg) fn may_apply(problem: &Problem, hierarchy: &Hierarchy) -> bool {
    let (width, guards) = widths(problem.wanted);
    let count = width + guards + problem.pencil.null_space.dimension();
    let has_start = hierarchy.levels.get(1).is_some_and(|level| level.matrix.rows() >= 2 * count);
    has_start && problem.pencil.mass.is_none() && problem.stiff_diagonal.is_none()
}

/// Whether single precision resolves the frequencies that the start shows.
pub(in crate::eigen::lobpcg) fn resolves(start: &CoarseStart, hierarchy: &Hierarchy) -> bool {
    let (prolongation, bounds) = (&hierarchy.transfers[0].prolongation, &hierarchy.levels[0].bounds);
    let Ritz { values, vectors } = &start.pairs;
    // Σᵢ dᵢxᵢ² of the last vector, on a sample of the rows.
    let (last, sample) = (values.len() - 1, (0..bounds.len()).step_by(bounds.len().div_ceil(4096) | 1));
    let square =
        |i: usize| prolongation.entries(i).map(|(j, share)| f64::from(share) * vectors[(j, last)]).sum::<f64>().powi(2);
    let (mass, energy) =
        sample.fold((0.0, 0.0), |(mass, energy), i| (mass + square(i), energy + square(i) * bounds[i]));
    values[last] > LEAST_FREQUENCY * if mass > 0.0 { energy / mass } else { bounds[0] }
}

/// The outcome's explanation and preconditioner are left to the caller.
pub(in crate::eigen::lobpcg) fn solve(
    problem: &Problem,
    hierarchy: &Hierarchy,
    start: CoarseStart,
    cycle: &mut ShiftedCycle,
    stopping: &mut StoppingTest,
) -> Result<Ending> {
    let ((width, guards), null_space, seed) =
        (widths(problem.wanted), problem.pencil.null_space, stopping.options.seed);
    let emphasis = start.beyond.map(|modes| Emphasis::new(modes, null_space.dimension(), width, guards));
    let (matrix, emphasis) = (&*hierarchy.levels[0].matrix, emphasis.as_ref());
    let prolongation = &hierarchy.transfers[0].prolongation;
    let near_null = &problem.source.system.near_null;
    let fitted = |cycle: &mut ShiftedCycle, highest: f64| {
        cycle.follow(hierarchy, highest);
        Operators {
            matrix,
            rounded: Rounded::new(matrix, near_null, &cycle.cycle),
            null_space,
            prolongation,
            cycle: cycle.cycle.clone(),
            emphasis,
        }
    };
    let mut operators = stopping.phases.time("starting", || fitted(cycle, start.pairs.values[width + guards - 1]));
    let Some(mut solver) =
        stopping.phases.time("starting", || MixedLobpcg::new(start.pairs, width, &operators, seed))?
    else {
        return Ok(Ending::HandedOver(problem.random_block(seed)));
    };
    let (mut refinements, mut polishing, mut history, mut earlier) =
        (0, Polishing::default(), History::default(), Vec::new());
    let (mut pursued, mut is_deflated) = (problem.wanted, false);
    loop {
        let highest = solver.guard_values()[guards - 1];
        if !highest.is_normal() || history.has_not_gained_in(PATIENCE) {
            return Ok(Ending::HandedOver(solver.into_block()));
        }
        if !cycle.serves_for(cycle.fitting_shift(highest)) {
            operators = stopping.phases.time("starting", || fitted(cycle, highest));
        }
        let operators = &operators;
        // A guard that may yet fall among the wanted modes must show whether it does. Nothing else would bring its mode
        // into the block, if that lies on other vertices.
        let last_wanted = solver.pairs.values[pursued - 1];
        let is_in_doubt = !earlier.is_empty()
            && refinements < MOST_REFINEMENTS
            && solver.guard_floor() < (1.0 - stopping.options.tolerance) * last_wanted;
        if is_in_doubt {
            stopping.phases.time("preconditioning", || solver.refine_guards(operators));
            refinements += 1;
        }
        if !is_deflated && solver.largest_residual() < DEFLATED * highest {
            is_deflated = true;
            stopping.phases.time("deflating", || null_space.project_out(&mut solver.pairs.vectors));
        }
        let last = stopping.phases.time("residuals", || solver.measure(operators));
        let mut assessed = problem.assess(&solver.pairs, last.measured.norms.clone(), None);
        let values = &solver.pairs.values;
        assessed.pursued = required::worth_improving(&values[..problem.wanted], &earlier, problem.required);
        pursued = assessed.pursued;
        // The start is not yet made of Ritz vectors.
        let must_step = earlier.is_empty() || is_in_doubt;
        let stop =
            if must_step { stopping.next_iteration(0.0)? } else { problem.judge(stopping, values, &assessed)? };
        if let Some(stop) = stop {
            if stop == Stop::Converged {
                let beyond = solver.guard_values();
                return stopping
                    .phases
                    .time("deflating", || finish(problem, solver.into_pairs(), &last.measured, beyond));
            }
            let pairs = starting_pairs(problem.pencil, solver.into_block(), problem.width(), seed)?;
            return Ok(Ending::Finished(Outcome::new(Method::Lobpcg, pairs, stop, "")));
        }
        history.record(&values[..problem.wanted], assessed.excess(), false);
        earlier.clone_from(values);
        let smooth_excess = |pair: usize| solver.smooth_residual(pair, values[pursued - 1]) / assessed.limits[pair];
        let (smooth, is_tied) =
            ((0..pursued).map(smooth_excess).fold(0.0, f64::max), is_tied(problem, values, &assessed));
        // What smoothing leaves: a share of the rough part, and all of the smooth one.
        let left = (assessed.excess() / GAIN).hypot(smooth);
        let may_polish = !must_step && (left < 1.0 || is_tied);
        if let Some(steps) = may_polish.then(|| polishing.steps(assessed.excess(), is_tied)).flatten() {
            let steps = steps + (6.0 * left.min(1.0)) as usize;
            stopping.phases.time("polishing", || solver.polish(operators, &last, steps));
        } else if !solver.step(operators, &last, &mut stopping.phases)? {
            return Ok(Ending::HandedOver(solver.into_block()));
        }
    }
}
