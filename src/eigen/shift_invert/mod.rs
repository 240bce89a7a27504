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
use super::accuracy::{ConvergenceTest, ROUNDING};
use super::outcome::{Method, Outcome};
use super::problem::ensure_semidefinite;
use super::request::Request;
use super::shifted_factor::ShiftedFactor;
use super::slicing::{Frequency, Gap, Slicing, Step};
use super::stopping::StoppingTest;
use super::subspace::{Ritz, block_width, orthonormalize, rayleigh_ritz};
use super::{Stop, Target, cost};
use crate::linalg::csr::Csr;
use crate::linalg::{Pencil, gram_schmidt, memory, order, random, tall};
use crate::solve::factor::{Analysis, STRIP};
use crate::{Block, Result};

/// A shift that is meant for 0 lies this share of a typical diagonal entry beside it, and any other this share of itself.
const BESIDE_ZERO: f64 = 1e-12;
const BESIDE: f64 = 1e-10;
/// Shifts in a row that yield no mode, before the search counts as stalled.
const MOST_FRUITLESS: usize = 14;
/// An iteration is a solve with this many blocks of the width that the other methods use.
const BLOCKS_AN_ITERATION: usize = 3;

pub(super) fn solve(
    request: &Request,
    analysis: Arc<Analysis>,
    start: Option<Block>,
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    let Request { problem, count, target, .. } = *request;
    let (pencil, n, fill) = (request.pencil(), problem.size(), analysis.fill);
    let modes = cost::slice_modes(n, fill, analysis.flops);
    let vectors = if count < modes { 2 * count + modes + 64 } else { 5 * modes / 2 + 48 };
    let columns = (vectors.min(3 * count + 64) + 2 * count).min(3 * n);
    memory::ensure_room("the Lanczos vectors", 8.0 * (fill + (n * columns) as f64), "ask for fewer modes")?;
    let (test, definite) = (&request.test.at(request.test.tolerance.max(ROUNDING)), definite_metric(request));
    let nulls = pencil.null_space.dimension();
    let mut search = Search {
        request,
        test,
        metric: Pencil { mass: definite.as_ref().or(pencil.mass), ..pencil },
        modes,
        vectors,
        start,
        shifted: ShiftedFactor::new(analysis),
        slicing: Slicing::new(target, nulls + count, problem.rank()),
        locked: Locked::new(test.typical),
        lookout: Lookout::default(),
        beyond: Vec::new(),
        rough: None,
        solved: 0,
    };
    search.slicing.add_found(vec![Frequency::new(0.0, 0.0, test.typical, test.tolerance); nulls]);
    let stop = search.run(stopping)?;

    let explanation = format!("Lanczos with {} factors of {fill:.0} entries", search.shifted.factors_made);
    let Search { metric, locked, mut beyond, rough, shifted, .. } = search;
    drop(shifted);
    let pairs = if stop == Stop::Converged {
        let (mut pairs, others) = locked.into_best(count, target, n);
        beyond.extend(others);
        // An overlap is a residual over a gap, so taking it out keeps the size of the residuals.
        stopping.phases.time("orthogonalising the slices", || gram_schmidt(&mut pairs.vectors, pencil.mass));
        pairs
    } else {
        best_effort(request, metric, locked.blocks().cloned().chain(rough), stopping.options.seed)?
    };
    Ok(Outcome { beyond, ..Outcome::new(Method::ShiftInvert, pairs, stop, explanation) })
}

struct Search<'a> {
    request: &'a Request<'a>,
    test: &'a ConvergenceTest<'a>,
    /// The inner product of the iteration.
    metric: Pencil<'a>,
    /// The modes that a slice should yield, and the vectors that it may take for them.
    modes: usize,
    vectors: usize,
    /// The caller's, until the first run takes it.
    start: Option<Block>,
    shifted: ShiftedFactor,
    slicing: Slicing,
    locked: Locked,
    /// What the last run saw, and did not lock.
    lookout: Lookout,
    beyond: Vec<f64>,
    rough: Option<Block>,
    /// The columns solved for so far.
    solved: usize,
}

/// Whether the present factor is worth a run.
#[derive(Clone, Copy, PartialEq)]
enum Prospect {
    /// It was made for one.
    Aimed,
    /// It is, if its shift borders the gap.
    Open,
    Spent,
}

impl Search<'_> {
    fn run(&mut self, stopping: &mut StoppingTest) -> Result<Stop> {
        let (target, unit) = (self.request.target, BESIDE_ZERO * self.test.typical.max(1e-150));
        let beside = |shift: f64| (shift, unit.max(BESIDE * shift.abs()));
        let first = match target {
            Target::Lowest => (0.0, -unit),
            Target::Highest if self.request.problem.mass.is_some() => beside(1.001 * self.request.ceiling()),
            Target::Highest => beside(self.request.problem.system.extent()?.high.min(1.001 * self.request.ceiling())),
            Target::Nearest(center) => beside(center),
            Target::Above(floor) => (floor, 1e-3 * beside(floor).1),
        };
        self.shifted.move_beyond(first, &mut self.slicing, stopping)?;
        if let Target::Above(floor) = target {
            self.slicing.let_stand_for(floor, self.shifted.factor.shift);
        }
        let (mut prospect, mut fruitless) = (Prospect::Aimed, 0);
        loop {
            let gap = match self.slicing.next_step() {
                Step::Done if self.slicing.remaining() == 0 => return Ok(Stop::Converged),
                Step::Count { end, step } => {
                    if !self.shifted.count_at((end, step), &mut self.slicing, stopping)? {
                        return Ok(Stop::IllConditioned);
                    }
                    prospect = Prospect::Open;
                    continue;
                }
                Step::Search(gap) if fruitless < MOST_FRUITLESS => gap,
                _ if self.shifted.is_blurred => return Ok(Stop::IllConditioned),
                _ => return Ok(if self.slicing.remaining() == 0 { Stop::MissedMode } else { Stop::Stalled }),
            };
            let rule = ShiftRule { slicing: &self.slicing, target, slice: self.modes, unit: self.test.typical };
            let shift = self.shifted.factor.shift;
            let overshoots = self.shifted.is_unused() && rule.overshoots(shift, gap) && 2 * fruitless < MOST_FRUITLESS;
            if !overshoots && (prospect == Prospect::Aimed || (prospect == Prospect::Open && gap.contains(shift))) {
                let (is_exhausted, stop) = self.run_slice(gap, stopping)?;
                if let Some(stop) = stop {
                    return Ok(stop);
                }
                fruitless = if self.lookout.was_fruitful { 0 } else { fruitless + 1 };
                prospect = if self.lookout.was_fruitful && !is_exhausted { Prospect::Open } else { Prospect::Spent };
            } else {
                if !self.shifted.move_beyond(beside(rule.next(gap, &self.lookout)), &mut self.slicing, stopping)? {
                    return Ok(Stop::IllConditioned);
                }
                self.lookout.pending.clear();
                let is_shut_out = self.shifted.is_blurred && !gap.contains(self.shifted.factor.shift);
                fruitless += if is_shut_out { MOST_FRUITLESS / 2 } else { usize::from(overshoots) };
                prospect = Prospect::Aimed;
            }
        }
    }

    /// One run at the present shift. Returns whether it used up its vectors, and any limit that it reached.
    fn run_slice(&mut self, gap: Gap, stopping: &mut StoppingTest) -> Result<(bool, Option<Stop>)> {
        let Self { request, test, metric, modes, vectors, ref slicing, ref locked, .. } = *self;
        let (Request { problem, count, target, .. }, pencil) = (*request, request.pencil());
        let (probed, ShiftedFactor { factor, refinements, uncertainty, .. }) =
            (self.shifted.take_probed(), &self.shifted);
        let inverse =
            Inverse { factor, refinements: *refinements, uncertainty: *uncertainty, mass: pencil.mass, metric };
        let first = match (self.start.take(), probed) {
            (None, Some(probed)) => probed,
            (given, _) => first_block(inverse, locked, given, stopping.options.seed.wrapping_add(self.solved as u64))?,
        };
        let below = factor.count_below().saturating_sub(slicing.found_below(factor.shift));
        let unfound = [below, request.room().saturating_sub(locked.modes.len() + below)];
        let (done, iteration) =
            (1.0 - slicing.remaining() as f64 / count as f64, BLOCKS_AN_ITERATION * block_width(count));
        let slice = Slice { pencil, inverse, test, slicing, locked, target, gap, unfound, modes, vectors };
        let harvest = slice.run(first, stopping, |stopping, columns| {
            let begins_iteration = self.solved % iteration < columns;
            self.solved += columns;
            if begins_iteration { stopping.next_iteration(done) } else { stopping.interruption(done) }
        })?;
        if target == Target::Lowest {
            (harvest.pairs.values.iter().zip(&harvest.energies))
                .try_for_each(|(&value, &energy)| ensure_semidefinite(problem, value, energy.max(test.typical)))?;
        }
        let was_fruitful = !harvest.frequencies.is_empty();
        self.lookout = Lookout { shift: factor.shift, pending: harvest.pending, was_fruitful };
        (self.beyond, self.rough) = (harvest.beyond, harvest.rough);
        if was_fruitful {
            self.slicing.add_found(harvest.frequencies);
            self.locked.add(harvest.pairs, harvest.energies);
        }
        Ok((harvest.is_exhausted, harvest.stop))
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
fn first_block(inverse: Inverse, locked: &Locked, given: Option<Block>, seed: u64) -> Result<Block> {
    let mut block = random::uniform_block(inverse.metric.size(), STRIP, seed);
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
    let order = order::ranking(pairs.values.iter().map(|&value| request.target.rank(value)));
    Ok(pairs.select(&order[..request.count.min(order.len())]))
}
