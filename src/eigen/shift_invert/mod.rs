//! Shift-invert block Lanczos on A − σB, with as many shifts as it takes (Grimes, Lewis and Simon 1994).
//!
//! Each shift yields the modes around it, and its factor counts those below it. The run ends when the counts prove that
//! none of the wanted modes is missing, so a block of eight finds a frequency however often it is repeated. Unlike in
//! the paper there is no pivoting, and a run is never restarted: a better shift takes the place of a restart.

mod lanczos;
mod locked;
mod shifts;
mod slice;

use std::sync::Arc;

use faer::Mat;

use self::lanczos::Inverse;
use self::locked::Locked;
use self::shifts::{Lookout, ShiftRule};
use self::slice::Slice;
use super::accuracy::ROUNDING;
use super::outcome::{Method, Outcome};
use super::problem::{block_width, ensure_semidefinite};
use super::request::Request;
use super::stopping::StoppingTest;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz};
use super::survey::{Frequency, Step, Survey};
use super::{Stop, Target, cost};
use crate::linalg::csr::Csr;
use crate::linalg::{Pencil, dense, memory, random, tall};
use crate::solve::factor::{Analysis, Factor, Probe, STRIP};
use crate::{Block, Result};

/// The first shift lies this share of a typical diagonal entry under a spectrum that starts at 0.
const FIRST_STEP: f64 = 1e-12;
/// Shifts in a row that yield no mode, before the search counts as stalled.
const MOST_FRUITLESS: usize = 14;
/// An iteration is a solve with this many blocks of the width that the other methods use.
const BLOCKS_AN_ITERATION: usize = 3;

pub(super) fn solve(
    request: &Request,
    analysis: Arc<Analysis>,
    mut start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    let Request { problem, count, target, .. } = *request;
    let (pencil, n, options) = (request.pencil(), problem.size(), stopping.options);
    let test = &request.test.at(request.test.tolerance.max(ROUNDING));
    let modes = cost::slice_modes(n, analysis.fill, analysis.flops);
    let vectors = if count < modes { 2 * count + modes + 64 } else { 5 * modes / 2 + 48 };
    let blocks = (vectors.min(3 * count + 64) + 2 * count).min(3 * n);
    memory::ensure_room("the Lanczos vectors", 8.0 * (analysis.fill + (n * blocks) as f64), "ask for fewer modes")?;
    let (fill, definite_mass) = (analysis.fill, definite_metric(request));
    let metric = Pencil { mass: definite_mass.as_ref().or(pencil.mass), ..pencil };

    let nulls = pencil.null_space.dimension();
    let mut survey = Survey::new(target, nulls + count, problem.rank());
    survey.add_found(vec![Frequency::new(0.0, 0.0, test.typical, test.tolerance); nulls]);
    let (mut locked, mut lookout, mut beyond, mut rough) =
        (Locked::new(test.typical), Lookout::default(), Vec::new(), None);
    let mut shifts = Shifts { factor: Factor::allocate(analysis), probe: None, refinements: 0, made: 0 };
    let unit = FIRST_STEP * test.typical.max(1e-150);
    let (shift, step) = match target {
        Target::Lowest => (0.0, -unit),
        Target::Highest => (request.ceiling(), 1e-3 * request.ceiling()),
        Target::Nearest(center) => (center, unit.max(1e-10 * center.abs())),
    };
    shifts.move_beyond((shift, step), None, &mut survey, stopping)?;
    let (mut is_promising, mut is_aimed, mut fruitless, mut solved) = (true, true, 0, 0);
    let stop = loop {
        let gap = match survey.next_step() {
            Step::Done if survey.remaining() == 0 => break Stop::Converged,
            Step::Count { end, step } => {
                shifts.move_beyond((end, step), Some(end), &mut survey, stopping)?;
                (is_promising, is_aimed) = (true, false);
                continue;
            }
            Step::Search(gap) if fruitless < MOST_FRUITLESS => gap,
            _ => break if survey.remaining() == 0 { Stop::MissedMode } else { Stop::Stalled },
        };
        let (rule, shift) =
            (ShiftRule { survey: &survey, target, slice: modes, unit: test.typical }, shifts.factor.shift);
        let overshoots = shifts.probe.is_some() && rule.overshoots(shift, gap) && fruitless < MOST_FRUITLESS / 2;
        if overshoots || !(is_aimed || is_promising && gap.contains(shift)) {
            let shift = rule.next(gap, &lookout);
            shifts.move_beyond((shift, unit.max(1e-10 * shift.abs())), None, &mut survey, stopping)?;
            (is_promising, is_aimed, fruitless) = (true, true, fruitless + usize::from(overshoots));
            lookout.pending.clear();
            continue;
        }

        let Shifts { factor, probe, refinements, .. } = &mut shifts;
        let inverse = Inverse { factor, refinements: *refinements, mass: pencil.mass, metric };
        let seed = options.seed.wrapping_add(solved as u64);
        let first = first_block(inverse, &locked, (start.take(), probe.take()), seed)?;
        let below = factor.count_below().saturating_sub(survey.found_below(shift));
        let unfound = [below, (problem.rank() - nulls).saturating_sub(locked.modes.len() + below)];
        let slice =
            Slice { pencil, inverse, test, survey: &survey, locked: &locked, target, gap, unfound, modes, vectors };
        let (done, iteration) =
            (1.0 - survey.remaining() as f64 / count as f64, BLOCKS_AN_ITERATION * block_width(count));
        let harvest = slice.run(first, stopping, |stopping, columns| {
            let begins_iteration = solved % iteration < columns;
            solved += columns;
            if begins_iteration { stopping.next_iteration(done) } else { stopping.interruption(done) }
        })?;
        if target == Target::Lowest {
            (harvest.pairs.values.iter().zip(&harvest.energies))
                .try_for_each(|(&value, &energy)| ensure_semidefinite(problem, value, energy))?;
        }
        let was_fruitful = !harvest.frequencies.is_empty();
        fruitless = if was_fruitful { 0 } else { fruitless + 1 };
        (is_promising, is_aimed) = (was_fruitful && !harvest.is_exhausted, false);
        (lookout, beyond, rough) =
            (Lookout { shift, pending: harvest.pending, was_fruitful }, harvest.beyond, harvest.rough);
        if was_fruitful {
            survey.add_found(harvest.frequencies);
            locked.add(harvest.pairs, harvest.energies);
        }
        if let Some(stop) = harvest.stop {
            break stop;
        }
    };
    let explanation = format!("Lanczos with {} factors of {fill:.0} entries", shifts.made);
    drop(shifts);
    let pairs = if stop == Stop::Converged {
        let (mut pairs, others) = locked.into_best(count, target, n);
        beyond.extend(others);
        stopping.phases.time("orthogonalising the slices", || orthonormalize_upwards(&mut pairs.vectors, pencil));
        pairs
    } else {
        best_effort(request, metric, locked.blocks().cloned().chain(rough), options.seed)?
    };
    Ok(Outcome { beyond, ..Outcome::new(Method::ShiftInvert, pairs, stop, explanation) })
}

/// The factor at the present shift.
struct Shifts {
    factor: Factor,
    /// Until a run has started from it.
    probe: Option<Probe>,
    refinements: usize,
    made: u64,
}

impl Shifts {
    /// Factorises at `shift + step` or beyond, and tells the survey the count.
    fn move_beyond(
        &mut self,
        (shift, step): (f64, f64),
        end: Option<f64>,
        survey: &mut Survey,
        stopping: &mut StoppingTest,
    ) -> Result<()> {
        let (options, seed) = (stopping.options, stopping.options.seed ^ self.made << 32);
        self.probe = None;
        let probe = stopping
            .setup("factorising the matrix", || self.factor.move_beyond(shift, step, seed, &options.monitor))?;
        survey.add_count(self.factor.shift, self.factor.count_below(), end);
        let matters = probe.uncertainty > 0.02 * options.tolerance * self.factor.shift.abs().max(probe.clearance);
        self.refinements = [1e-14, 1e-9].iter().filter(|&&level| matters && probe.backward_error > level).count();
        (self.probe, self.made) = (Some(probe), self.made + 1);
        Ok(())
    }
}

/// B + A/τ, where B does not show every part of a vector. F is symmetric under it as under B, and the parts that B
/// cannot see no longer grow unchecked.
fn definite_metric(request: &Request) -> Option<Csr> {
    let mass = request.problem.mass.as_ref().filter(|mass| !mass.is_well_conditioned())?;
    let matrix = request.problem.system.matrix.stored()?;
    let energy = if request.negative_variation.is_some() { 4.0 * request.test.top } else { request.test.typical };
    let add = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
        row.extend(mass.matrix.entries(i).map(|(j, entry)| (j as u32, entry)));
        row.extend(matrix.entries(i).map(|(j, entry)| (j as u32, entry / energy)));
    };
    (energy > 0.0).then(|| Csr::from_rows((matrix.rows(), matrix.rows()), || (), add))
}

/// A strip in the range of F: from the caller's start as far as that reaches, and otherwise random.
fn first_block(
    inverse: Inverse,
    locked: &Locked,
    (given, probe): (Option<Block>, Option<Probe>),
    seed: u64,
) -> Result<Block> {
    let n = inverse.metric.size();
    if let (None, Some(probe)) = (&given, probe) {
        return Ok(probe.solution);
    }
    let mut block = random::uniform_block(n, STRIP, seed);
    if let Some(given) = given.map(|given| orthonormalize(given, &[], inverse.metric)).transpose()? {
        let (mixing, taken) = (random::uniform_block(given.cols(), STRIP, seed), given.cols().min(STRIP));
        let entry = |i: usize, j: usize| match j < taken {
            true if i < given.cols() => mixing[(i, j)],
            _ => f64::from(j >= taken && i == given.cols() + j),
        };
        tall::combine_onto(&[given.view()], &mut block, Mat::from_fn(given.cols() + STRIP, STRIP, entry).as_ref());
    }
    // The locked modes nearest the shift would otherwise drown the others.
    let (near, _) = locked.around(inverse.factor.shift, STRIP);
    Ok(inverse.times(&orthonormalize(block, &near, inverse.metric)?))
}

/// Gram–Schmidt from the lowest mode up. An overlap is a residual over a gap, so this keeps the size of the residuals.
fn orthonormalize_upwards(vectors: &mut Block, pencil: Pencil) {
    if let Some(coefficients) = dense::inverse_cholesky(super::subspace::gram_with(pencil, &[], vectors).as_ref()) {
        tall::combine_onto(&[], vectors, coefficients.as_ref());
    }
}

/// The best Ritz pairs on whatever an unfinished search has, filled up with random vectors.
fn best_effort(request: &Request, metric: Pencil, blocks: impl Iterator<Item = Block>, seed: u64) -> Result<Ritz> {
    let mut basis: Vec<Block> = Vec::new();
    let random = (0..4).map(|turn| random::uniform_block(metric.size(), request.count, seed ^ turn));
    for (block, is_filler) in blocks.map(|block| (block, false)).chain(random.map(|block| (block, true))) {
        if !is_filler || basis.iter().map(Block::cols).sum::<usize>() < request.count {
            basis.push(orthonormalize(block, &Vec::from_iter(&basis), metric)?);
        }
    }
    let pairs = rayleigh_ritz(request.pencil(), &Vec::from_iter(&basis), usize::MAX)?;
    let mut order = Vec::from_iter(0..pairs.values.len());
    order.sort_by(|&a, &b| request.target.rank(pairs.values[a]).total_cmp(&request.target.rank(pairs.values[b])));
    Ok(pairs.select(&order[..request.count.min(order.len())]))
}
