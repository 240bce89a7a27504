//! Any [`Selection`] of a pair that the solvers take, as one or two of their targets, of A or of −A.

use std::sync::Arc;

use super::accuracy::{ConvergenceTest, ROUNDING, SPREAD};
use super::choice::ALWAYS_DENSE;
use super::driver::{Eigenpairs, negative_minor, solve};
use super::inertia::count_between;
use super::matrix_free::{Products, suits};
use super::request::Hints;
use super::subspace::gram_with;
use super::verification::variations;
use super::{Convergence, ModeOptions, Selection, Stop, Target};
use crate::linalg::{Symmetric, dense, gram_schmidt, tall};
use crate::solve::{Eigenproblem, Origin, Signs};
use crate::{Error, Result};

/// The `k` selected eigenpairs. A matrix-free A serves only for the lowest and the nearest, and must be semi-definite.
pub(crate) fn select(
    problem: &Eigenproblem,
    k: usize,
    selection: Selection,
    hints: Hints,
    options: &ModeOptions,
) -> Result<Eigenpairs> {
    let typical = ConvergenceTest::new(problem, options.tolerance)?.typical;
    let (parts, selection) = (Parts { problem, hints, options, typical }, selection.clear_of_rounding(typical));
    if let Some(pairs) = parts.if_well_apart(selection, k)? {
        return Ok(pairs);
    }
    let pairs = parts.assembled(selection, k)?;
    Ok(parts.if_zeros_are_to_blame(&pairs.convergence, selection, k)?.unwrap_or(pairs))
}

struct Parts<'a> {
    problem: &'a Eigenproblem,
    hints: Hints,
    options: &'a ModeOptions,
    typical: f64,
}

impl Parts<'_> {
    fn assembled(&self, selection: Selection, k: usize) -> Result<Eigenpairs> {
        let problem = self.problem;
        let found = match selection {
            Selection::LowestOfSemidefinite => return self.find(problem, Target::Lowest, k),
            Selection::Lowest => return self.lowest(k),
            Selection::Highest => return self.highest(k),
            Selection::Nearest(center) => {
                return Ok(self.with_signs(self.find(problem, Target::Nearest(center), k)?));
            }
            _ if problem.size() <= ALWAYS_DENSE || 2 * k > problem.rank() => vec![self.all(k)?],
            Selection::BothEnds => {
                nonempty([(k / 2, &|count| self.lowest(count)), (k - k / 2, &|count| self.highest(count))])?
            }
            Selection::Farthest(center) => self.farthest(center, k)?,
            Selection::Above(shift) => self.around(shift, [0, k])?,
            Selection::Below(shift) => self.around(shift, [k, 0])?,
            Selection::Around(shift) => self.around(shift, [k / 2, k - k / 2])?,
        };
        let is_whole = found.len() == 1;
        let mut pairs = picked(joined(found), selection, k);
        if is_whole {
            return Ok(pairs);
        }
        // Two parts that end in the same repeated eigenvalue may have found the same vectors of it.
        if dense::orthonormalizer(gram_with(problem.pencil(), &[], &pairs.vectors).as_ref(), 1e-4)?.ncols() < k {
            return Ok(picked(self.all(k)?, selection, k));
        }
        gram_schmidt(&mut pairs.vectors, problem.pencil().mass);
        Ok(pairs)
    }

    /// By Lanczos on one vector, if that converges within so many cycles.
    fn on_one_vector(&self, selection: Selection, k: usize, cycles: usize) -> Result<Option<Eigenpairs>> {
        let stiffness = self.problem.system.matrix.clone();
        let mass = self.problem.mass.as_ref().map(|mass| Symmetric::Stored(mass.matrix.clone()));
        let products = Products { stiffness, mass, inverse: None, is_complex: false, precision: f64::EPSILON };
        let options = ModeOptions { start: None, ..self.options.clone() };
        let pairs = products.select(k, selection, &options.max_iterations(self.options.max_iterations.min(cycles)))?;
        Ok(pairs.convergence.converged().then_some(pairs))
    }

    /// Zeros on the diagonal, as in a bipartite adjacency, often come with a wide null space. A factor without pivoting
    /// cannot count within it, nor has it a size to measure rounding by. One vector at a time needs neither.
    fn if_zeros_are_to_blame(
        &self,
        record: &Convergence,
        selection: Selection,
        k: usize,
    ) -> Result<Option<Eigenpairs>> {
        let (problem, n) = (self.problem, self.problem.size());
        let has_zeros = || problem.system.matrix.stored().is_some_and(|matrix| matrix.diagonal().contains(&0.0));
        let is_stuck = matches!(record.stop, Stop::Stalled | Stop::IllConditioned);
        match is_stuck && problem.rank() == n && selection != Selection::LowestOfSemidefinite && has_zeros() {
            true => self.on_one_vector(selection, k, usize::MAX),
            false => Ok(None),
        }
    }

    /// Extreme eigenvalues that stand well apart, as those of hubs do, take far fewer products on one vector than on a
    /// block. The run that bounds the spectrum shows whether they do, and a wrong guess is given up early.
    fn if_well_apart(&self, selection: Selection, k: usize) -> Result<Option<Eigenpairs>> {
        /// The share of the spectrum's width that the residuals of the outermost pairs are below, and how many: half
        /// of the wanted, or the most that so short a run can show.
        const RESOLVED: f64 = 1e-3;
        const MOST_SHOWN: usize = 4;
        const MOST_CYCLES: usize = 16;
        let system = &self.problem.system;
        let is_at_ends = match selection {
            Selection::Lowest => negative_minor(self.problem).is_some(),
            _ => matches!(selection, Selection::Highest | Selection::BothEnds | Selection::Farthest(_)),
        };
        if !is_at_ends || self.problem.mass.is_some() || self.hints.start.is_some() || !suits(system.size(), k) {
            return Ok(None);
        }
        let extent = system.extent()?;
        let is_resolved = |pick: usize| extent.residuals[pick] < RESOLVED * (extent.high - extent.low);
        if !selection.pick(&extent.values, k.div_ceil(2).min(MOST_SHOWN)).into_iter().all(is_resolved) {
            return Ok(None);
        }
        // Values that all lie far below the largest, as beside penalties, would carry its rounding.
        let is_clear = |value: &f64| SPREAD * value.abs() > extent.high.max(-extent.low);
        Ok(self.on_one_vector(selection, k, MOST_CYCLES)?.filter(|pairs| pairs.values.iter().any(is_clear)))
    }

    fn find(&self, problem: &Eigenproblem, target: Target, count: usize) -> Result<Eigenpairs> {
        // Runs on A and on −A must not begin alike, or they would agree within a repeated eigenvalue.
        let seed = self.options.seed ^ u64::from(!std::ptr::eq(problem, self.problem));
        solve(problem, count, self.hints.clone(), &self.options.clone().target(target).seed(seed))
    }

    /// The eigenpairs of A that are the target of −A.
    fn find_negated(&self, target: Target, count: usize) -> Result<Eigenpairs> {
        let negated = self.problem.system.negated().expect("only a stored matrix is negated");
        let origin = Origin::Caller { precision: self.problem.origin.precision(), signs: Signs::Any };
        let mut pairs =
            self.find(&Eigenproblem::new(Arc::new(negated), self.problem.mass.clone(), origin), target, count)?;
        pairs.values.iter_mut().for_each(|value| *value = 0.0 - *value);
        Ok(picked(pairs, Selection::Lowest, count))
    }

    /// The whole spectrum. A `k` beyond it is refused.
    fn all(&self, k: usize) -> Result<Eigenpairs> {
        self.find(self.problem, Target::Highest, self.problem.rank().max(k))
    }

    /// The methods for a semi-definite matrix are the fastest, and soon tell if it is none.
    fn lowest(&self, count: usize) -> Result<Eigenpairs> {
        match self.find(self.problem, Target::Lowest, count) {
            Err(Error::Indefinite { .. }) if self.problem.system.matrix.stored().is_some() => {
                self.find_negated(Target::Highest, count)
            }
            lowest => Ok(self.with_signs(lowest?)),
        }
    }

    fn highest(&self, count: usize) -> Result<Eigenpairs> {
        let diagonal = self.problem.system.matrix.stored().map(|matrix| matrix.diagonal()).unwrap_or_default();
        if diagonal.iter().all(|&entry| entry <= 0.0) && diagonal.iter().any(|&entry| entry < 0.0) {
            match self.find_negated(Target::Lowest, count) {
                Err(Error::Indefinite { .. }) => {}
                highest => return Ok(self.with_signs(highest?)),
            }
        }
        self.find(self.problem, Target::Highest, count)
    }

    /// The far end first. The other is searched only if it may reach as far as one of those.
    fn farthest(&self, center: f64, k: usize) -> Result<Vec<Eigenpairs>> {
        let (below, above) = match self.problem.rank() == self.problem.size() {
            true => self.problem.standard_form()?.extent().map(|ends| (center - ends.low, ends.high - center))?,
            false => (f64::MAX, f64::MAX),
        };
        let end = |is_high: bool, count: usize| if is_high { self.highest(count) } else { self.lowest(count) };
        let first = end(above >= below, k)?;
        let side = if above >= below { 1.0 } else { -1.0 };
        let in_doubt = first.values.iter().filter(|&value| side * (value - center) < above.min(below)).count();
        Ok([first].into_iter().chain(nonempty([(in_doubt, &|count| end(above < below, count))])?).collect())
    }

    /// So many next below the shift, and next above it.
    fn around(&self, shift: f64, [below, above]: [usize; 2]) -> Result<Vec<Eigenpairs>> {
        let room_above = count_between(self.problem, shift, f64::INFINITY, self.options)?;
        let room_below = self.problem.rank() - room_above;
        nonempty([
            (below.min(room_below), &|count| self.find_negated(Target::Above(-shift), count)),
            (above.min(room_above), &|count| self.find(self.problem, Target::Above(shift), count)),
            (below.saturating_sub(room_below), &|count| self.highest(count)),
            (above.saturating_sub(room_above), &|count| self.lowest(count)),
        ])
    }

    /// Gives back their signs to eigenvalues that were taken for 0 of a semi-definite matrix, but are not.
    fn with_signs(&self, mut pairs: Eigenpairs) -> Eigenpairs {
        let zeros = Vec::from_iter((0..pairs.values.len()).filter(|&pair| pairs.values[pair] == 0.0));
        if zeros.is_empty() {
            return pairs;
        }
        let measured = variations(self.problem, &pairs.vectors.select_columns(&zeros));
        for (pair, value) in zeros.into_iter().zip(measured) {
            pairs.values[pair] = if value.abs() > ROUNDING * self.typical { value } else { 0.0 };
        }
        let count = pairs.values.len();
        picked(pairs, Selection::Lowest, count)
    }
}

type Part<'a> = (usize, &'a dyn Fn(usize) -> Result<Eigenpairs>);

/// Finds each part that has a count.
fn nonempty<const N: usize>(parts: [Part; N]) -> Result<Vec<Eigenpairs>> {
    parts.into_iter().filter(|part| part.0 > 0).map(|(count, find)| find(count)).collect()
}

fn joined(parts: Vec<Eigenpairs>) -> Eigenpairs {
    let join = |a: Eigenpairs, b: Eigenpairs| {
        let (first, second) = (&a.convergence, &b.convergence);
        let weaker = if first.converged() && (first.certified || !second.converged()) { second } else { first };
        let convergence = Convergence {
            explanation: format!("{}; then {}", first.explanation, second.explanation),
            iterations: first.iterations + second.iterations,
            residuals: [&first.residuals[..], &second.residuals].concat(),
            threshold: first.threshold.max(second.threshold),
            ..weaker.clone()
        };
        let vectors = tall::side_by_side(&[&a.vectors, &b.vectors]);
        Eigenpairs { values: [a.values, b.values].concat(), vectors, convergence }
    };
    parts.into_iter().reduce(join).expect("k is at least 1")
}

/// The selected pairs, ascending.
fn picked(mut pairs: Eigenpairs, selection: Selection, k: usize) -> Eigenpairs {
    if pairs.values.len() == k && pairs.values.is_sorted() {
        return pairs;
    }
    let picks = selection.pick(&pairs.values, k);
    let take = |values: &[f64]| Vec::from_iter(picks.iter().map(|&pick| values[pick]));
    pairs.convergence.residuals = take(&pairs.convergence.residuals);
    Eigenpairs { values: take(&pairs.values), vectors: pairs.vectors.select_columns(&picks), ..pairs }
}
