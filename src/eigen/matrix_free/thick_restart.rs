//! Thick-restart Lanczos (Wu and Simon 2000) for the ends of the spectrum of an F that is self-adjoint under a metric B.
//!
//! It works on one vector, which takes the fewest products, but sees only one copy of a repeated eigenvalue. So each
//! run locks its result, and another from a random vector outside it follows, until one finds nothing better.

use faer::Mat;

use super::basis::Basis;
use crate::eigen::accuracy::{ROUNDING, SPREAD};
use crate::eigen::{ModeOptions, Selection, Stop};
use crate::linalg::{Symmetric, dense, memory, random, tall};
use crate::{Block, Error, Result};

/// An unwanted end has settled when its residual is this share of its distance from the wanted values. That bounds the
/// part of a missed eigenvector in it, which the iteration would have favoured.
const SETTLED: f64 = 3e-3;
/// A vector that loses this much of its length to a projection is projected again.
const CANCELLATION: f64 = 0.5;
const STEPS_BETWEEN_LOOKS: usize = 4;

pub(super) struct Task<'a> {
    /// Fx, from x and Bx.
    pub apply: &'a dyn Fn(&Block, &Block) -> Result<Block>,
    /// B; none for the identity.
    pub metric: Option<&'a Symmetric>,
    pub size: usize,
    pub is_complex: bool,
    /// Whether F is the inverse of a shifted pair. Each of its eigenvalues then needs its own relative accuracy.
    pub is_inverse: bool,
    pub ends: Selection,
    pub count: usize,
    pub options: &'a ModeOptions,
}

/// The vectors of a run, beside those locked.
pub(super) fn basis_size(count: usize) -> usize {
    (2 * count + 16).max(40)
}

/// B-orthonormal eigenvectors, why the search ended, and its cycles.
pub(super) fn solve(task: &Task, start: Option<Block>) -> Result<(Block, Stop, usize)> {
    let (count, most) = (task.count, basis_size(task.count));
    let bytes = 8.0 * task.size as f64 * (2 * count + most + 8) as f64;
    memory::ensure_room("the Lanczos vectors", bytes, "ask for fewer modes")?;
    let basis = Basis::new(task.size, count + most + 1, task.is_complex);
    let mut search = Search { task, basis, locked: Vec::new(), cycles: 0, draws: 0, scale: 0.0 };
    let mut stop = search.run(start)?;
    while stop.is_none() {
        stop = search.run(None)?;
    }
    if search.locked.len() < count {
        let cause = format!("only {} modes can be told apart under Q", search.locked.len());
        return Err(Error::input(cause, "ask for fewer modes"));
    }
    Ok((search.basis.into_block(), stop.unwrap_or(Stop::Converged), search.cycles))
}

struct Search<'a> {
    task: &'a Task<'a>,
    /// The locked vectors, then those of the run.
    basis: Basis,
    locked: Vec<f64>,
    cycles: usize,
    draws: u64,
    /// The largest size of a Ritz value so far.
    scale: f64,
}

/// A vector of unit length, and B times it.
struct Direction {
    vector: Block,
    weighed: Block,
}

/// The Ritz pairs of a run, ascending, with the signed size of each residual along the next direction.
struct Estimates {
    values: Vec<f64>,
    coefficients: Mat<f64>,
    residuals: Vec<f64>,
}

impl Search<'_> {
    /// One run. Returns why the search ends, or none if the run changed the result and another must check it.
    fn run(&mut self, start: Option<Block>) -> Result<Option<Stop>> {
        let (task, first, most) = (self.task, self.locked.len(), basis_size(self.task.count));
        let Some(mut current) = self.fresh(start)? else { return Ok(Some(Stop::Converged)) };
        let (mut projected, mut kept) = (Mat::zeros(most + 1, most + 1), 0);
        loop {
            let step = self.basis.len - first;
            self.basis.push(&current.vector);
            let image = (task.apply)(&current.vector, &current.weighed)?;
            let recent = if step == kept { first } else { self.basis.len - 2 };
            let (parts, length, next) = self.outside(image, recent)?;
            // The other parts are known, or are the rounding of F. That would keep the estimates from falling below it.
            projected[(step, step)] = parts[first + step];
            (projected[(step, step + 1)], projected[(step + 1, step)]) = (length, length);
            let next = if next.is_some() { next } else { self.fresh(None)? };
            let (size, is_full) = (step + 1, step + 1 == most);
            if next.is_none() || is_full || (size % STEPS_BETWEEN_LOOKS == 0 && size * size < 4 * task.size) {
                let (values, coefficients) = dense::symmetric_eigen(projected.submatrix(0, 0, size, size))?;
                let residuals = (0..size).map(|pair| length * coefficients[(step, pair)]).collect();
                self.scale = self.scale.max(values[0].abs()).max(values[step].abs());
                let estimates = Estimates { values, coefficients, residuals };
                let (has_converged, wanted) = self.assess(&estimates);
                self.cycles += usize::from(is_full);
                task.options.monitor.report("finding modes", self.cycles, 0.0)?;
                if has_converged || next.is_none() {
                    return Ok((!self.lock(&estimates, next.as_ref())).then_some(Stop::Converged));
                } else if is_full && self.cycles >= task.options.max_iterations {
                    self.lock(&estimates, None);
                    return Ok(Some(Stop::IterationLimit));
                } else if is_full {
                    kept = self.restart(&estimates, wanted, &mut projected);
                }
            }
            current = next.expect("a run without a next direction has ended");
        }
    }

    /// A direction outside the basis, unless there is none. An inverse must start within its range.
    fn fresh(&mut self, given: Option<Block>) -> Result<Option<Direction>> {
        self.draws += 1;
        let random = || random::uniform_block(self.task.size, 1, self.task.options.seed ^ self.draws << 32);
        let is_given = given.is_some();
        let mut direction = self.outside(given.unwrap_or_else(random), 0)?.2;
        if let Some(Direction { vector, weighed }) = direction.as_ref().filter(|_| self.task.is_inverse) {
            direction = self.outside((self.task.apply)(vector, weighed)?, 0)?.2;
        }
        if direction.is_none() && is_given { self.fresh(None) } else { Ok(direction) }
    }

    /// The parts of a vector along the basis, and the length and the direction of the rest unless that is rounding.
    /// The large parts lie along the vectors from `recent` on.
    fn outside(&self, mut vector: Block, recent: usize) -> Result<(Vec<f64>, f64, Option<Direction>)> {
        let weigh = |vector: &Block| {
            let weighed = self.task.metric.map_or_else(|| vector.clone(), |metric| metric.times(vector));
            (tall::column_dots(vector.view(), weighed.view())[0], weighed)
        };
        let (mut parts, (whole, mut weighed)) = (vec![0.0; self.basis.len], weigh(&vector));
        if whole < 0.0 {
            return Err(Error::InnerProductNotPositive { evidence: format!("xᴴQx is {whole:.1e} for some x") });
        }
        let mut square = whole;
        for first in [recent, 0, 0, 0] {
            let found = self.basis.project_out(first, &mut vector, &weighed);
            parts[first..].iter_mut().zip(found).for_each(|(part, more)| *part += more);
            let before = square;
            (square, weighed) = weigh(&vector);
            if square < -1e-10 * whole {
                return Err(Error::InnerProductNotPositive { evidence: format!("xᴴQx is {square:.1e} for some x") });
            } else if square <= (f64::EPSILON * f64::EPSILON) * whole {
                break;
            } else if first == 0 && square > CANCELLATION * before {
                let length = square.sqrt();
                [&mut vector, &mut weighed].into_iter().for_each(|block| tall::scale_columns(block, &[length.recip()]));
                return Ok((parts, length, Some(Direction { vector, weighed })));
            }
        }
        Ok((parts, 0.0, None))
    }

    /// The locked values and then those of the run, and the places of the wanted among them.
    fn candidates(&self, estimates: &Estimates) -> (Vec<f64>, Vec<usize>) {
        let values = [&self.locked[..], &estimates.values].concat();
        let picks = self.task.ends.pick(&values, self.task.count);
        (values, picks)
    }

    /// The residual at which a pair of this value has converged, beside wanted values up to the size `largest`.
    fn limit(&self, value: f64, largest: f64) -> f64 {
        /// Locked vectors hand their residuals on to later ones.
        const MARGIN: f64 = 0.3;
        let reference = if self.task.is_inverse { value.abs() } else { largest.min(SPREAD * value.abs()) };
        MARGIN * (self.task.options.tolerance * reference).max(ROUNDING * self.scale)
    }

    /// Whether the run may end, and how many of its pairs are wanted.
    fn assess(&self, estimates: &Estimates) -> (bool, usize) {
        let ((values, picks), first) = (self.candidates(estimates), self.locked.len());
        let largest = picks.iter().fold(0.0, |most, &pick| values[pick].abs().max(most));
        let is_within =
            |at: usize, slack: f64| estimates.residuals[at - first].abs() <= self.limit(values[at], largest).max(slack);
        let wanted = Vec::from_iter(picks.iter().copied().filter(|&pick| pick >= first));
        let has_settled = |end: usize, side: f64| {
            // The nearest place beyond this end at which a missed value would displace a wanted one.
            let places = picks.iter().flat_map(|&pick| match self.task.ends {
                Selection::Farthest(center) => [values[pick], 2.0 * center - values[pick]],
                _ => [values[pick]; 2],
            });
            let distance = places.map(|place| side * (place - values[end])).filter(|&d| d >= 0.0).reduce(f64::min);
            is_within(end, SETTLED * distance.unwrap_or(0.0))
        };
        let (low, high) = self.open_ends();
        let is_guarded =
            first == 0 || ((!low || has_settled(first, -1.0)) && (!high || has_settled(values.len() - 1, 1.0)));
        let is_complete = picks.len() == self.task.count && wanted.iter().all(|&pick| is_within(pick, 0.0));
        (is_complete && is_guarded, wanted.len())
    }

    /// Whether wanted values may lie at the low end, and at the high one.
    fn open_ends(&self) -> (bool, bool) {
        match self.task.ends {
            Selection::Highest => (false, true),
            Selection::BothEnds => (self.task.count > 1, true),
            Selection::Farthest(_) => (true, true),
            _ => (true, false),
        }
    }

    /// Keeps the `wanted` Ritz pairs and those next to them, and returns their number.
    fn restart(&mut self, estimates: &Estimates, wanted: usize, projected: &mut Mat<f64>) -> usize {
        let (Estimates { values, coefficients, residuals }, size) = (estimates, estimates.values.len());
        let mut kept = self.task.ends.pick(values, wanted + 2 * (size - wanted) / 5);
        let (low, high) = self.open_ends();
        kept.extend(low.then_some(0).into_iter().chain(high.then_some(size - 1)));
        kept.sort_unstable();
        kept.dedup();
        self.basis
            .recombine(self.locked.len(), Mat::from_fn(size, kept.len(), |i, j| coefficients[(i, kept[j])]).as_ref());
        projected.fill(0.0);
        for (at, &pair) in kept.iter().enumerate() {
            projected[(at, at)] = values[pair];
            (projected[(at, kept.len())], projected[(kept.len(), at)]) = (residuals[pair], residuals[pair]);
        }
        kept.len()
    }

    /// Makes the wanted pairs the locked ones, and tells whether their values have changed.
    fn lock(&mut self, estimates: &Estimates, next: Option<&Direction>) -> bool {
        let ((values, picks), first, last) = (self.candidates(estimates), self.locked.len(), self.basis.len);
        // One more product with an inverse, which the next direction gives for nothing, takes the stiff part out of
        // the residuals (Ericsson and Ruhe 1980).
        next.filter(|_| self.task.is_inverse).into_iter().for_each(|next| self.basis.push(&next.vector));
        let coefficient = |i: usize, j: usize| match picks[j].checked_sub(first) {
            Some(pair) if i == last && values[picks[j]] != 0.0 => estimates.residuals[pair] / values[picks[j]],
            Some(pair) if (first..last).contains(&i) => estimates.coefficients[(i - first, pair)],
            Some(_) => 0.0,
            None => f64::from(i == picks[j]),
        };
        self.basis.recombine(0, Mat::from_fn(self.basis.len, picks.len(), coefficient).as_ref());
        let before = std::mem::replace(&mut self.locked, picks.iter().map(|&pick| values[pick]).collect());
        let ranks = |values: &[f64]| {
            let mut ranks = self.task.ends.ranks(values);
            ranks.sort_unstable_by(f64::total_cmp);
            ranks
        };
        let differs = |(a, b): (f64, f64)| (a - b).abs() > 4.0 * self.limit(a, a.abs());
        before.len() != picks.len() || ranks(&before).into_iter().zip(ranks(&self.locked)).any(differs)
    }
}
