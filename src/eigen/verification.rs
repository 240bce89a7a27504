//! What every result goes through, whichever method found it: its residuals are recomputed from the matrices, and its
//! frequencies are weighed against what rounding can do to them.

use super::accuracy::{Assessment, Context, ROUNDING};
use super::outcome::{Method, Outcome};
use super::request::Request;
use super::slicing::Frequency;
use super::subspace::Ritz;
use super::{Completeness, Stop, Target};
use crate::linalg::{compensated, dense, order, tall};
use crate::solve::{Eigenproblem, Origin, Signs};
use crate::{Block, Error, Result};

pub(super) struct Verified {
    /// Ascending, with the known null vectors.
    pub pairs: Ritz,
    /// In the Q⁻¹-norm, and the largest that passed or would have.
    pub residuals: Vec<f64>,
    pub threshold: f64,
    /// How many pairs passed, from the first on, and the worst ratio of a required residual to its limit.
    pub converged: usize,
    pub excess: f64,
    /// With the errors that a certificate must allow for.
    pub frequencies: Vec<Frequency>,
    pub stop: Stop,
    pub method: Method,
    pub explanation: String,
    pub completeness: Completeness,
}

/// The `k` modes of the result.
pub(super) fn verify(request: &Request, outcome: Outcome, k: usize) -> Result<Verified> {
    let Request { problem, test, count, .. } = *request;
    let nulls = request.pencil().null_space.dimension().min(k);
    let mut pairs = assemble(request, nulls, &outcome.pairs)?;
    let beyond = [&outcome.pairs.values[count..], &outcome.beyond].concat();
    let Outcome { pairs: unsorted, stop, method, mut explanation, .. } = outcome;
    drop(unsorted);
    let mut residuals = Block::zeros(0, 0);
    let keeps_residuals = problem.mass.is_some();
    let norms = if keeps_residuals {
        pairs.residuals(problem.pencil(), &mut residuals)
    } else {
        pairs.residual_norms(problem.pencil())
    };
    let (all, given) = (nulls + count, keeps_residuals.then_some(&residuals));
    // The null vectors are exact, so their residuals show only the rounding of the product.
    let judged = Vec::from_iter((0..all).map(|pair| if pair < nulls { 0.0 } else { norms[pair] }));
    let assessment = test.assess(&pairs, all, (&judged, given), Context { found: &[], beyond: &beyond });
    let excess_of = |pair: usize| if judged[pair] == 0.0 { 0.0 } else { judged[pair] / assessment.limits[pair] };
    let converged = (0..all).take_while(|&pair| excess_of(pair) <= 1.0).count();
    let excess = (0..nulls + request.required).map(excess_of).fold(0.0, f64::max);
    let mut stop = if stop == Stop::Converged && converged < nulls + request.required { Stop::Stalled } else { stop };

    let rounding = Rounding::new(request, method, (&pairs.values, nulls), (&judged, &assessment), &beyond);
    let accuracy = test.tolerance.clamp(1e-9, Rounding::DELICATE);
    // Shift-invert aside, a Ritz value also carries the rounding of the largest that was found with it.
    let carried = f64::EPSILON * pairs.values.iter().chain(&beyond).fold(0.0, |most, value| value.abs().max(most));
    let is_drowned = |pair: usize| {
        let size = pairs.values[pair].abs();
        size > ROUNDING * assessment.energies[pair] && carried > accuracy * size
    };
    let is_graded = method != Method::ShiftInvert && !test.is_laplacian() && (nulls..all).any(is_drowned);
    let is_refined = stop == Stop::Converged && (is_graded || rounding.matters(accuracy));
    if is_refined {
        // An iteration that stops at the rounding level of the residual has not resolved such frequencies.
        if rounding.matters(Rounding::DELICATE) && method != Method::ShiftInvert && !test.sizes().is_empty() {
            stop = Stop::Stalled;
        } else if rounding.matters(Rounding::TOO_MUCH) {
            stop = Stop::IllConditioned;
        }
        if rounding.matters(Rounding::DELICATE) {
            explanation += &format!("; rounding the entries of M can move a frequency by {:.1e}", rounding.shift);
        }
        refine_values(problem, &mut pairs, nulls);
    }
    let mut residuals = match is_refined || keeps_residuals {
        true => inverse_norms(problem, &pairs, (!is_refined).then_some(residuals))?,
        false => norms,
    };
    let targets = Vec::from_iter(assessment.targets.iter().map(|target| target / test.norm_ratio()));
    let spread = (0..all).map(|pair| residuals[pair].min(targets[pair]).powi(2)).sum::<f64>().sqrt();
    let frequency = |pair: usize| {
        let energy = if assessment.energies[pair] > 0.0 { assessment.energies[pair] } else { test.typical };
        let own = spread.min((all as f64).sqrt() * targets[pair]);
        Frequency::new(pairs.values[pair], own, energy, test.tolerance)
    };
    let frequencies = (0..all).map(frequency).collect();
    if request.target == Target::Lowest || !request.is_from_caller() {
        explanation.extend(raise_to_zero(request, &mut pairs, &beyond)?);
    }
    let threshold = targets.iter().chain(&residuals[nulls..converged]).fold(0.0, |most, limit| limit.max(most));
    if all > k || !pairs.values.is_sorted() {
        let order = order::ranking(pairs.values[..all].iter().copied());
        (pairs, residuals) = (pairs.select(&order[..k]), order[..k].iter().map(|&pair| residuals[pair]).collect());
    }
    let (converged, completeness) = (converged.min(k), Completeness::Unchecked);
    Ok(Verified {
        pairs,
        residuals,
        threshold,
        converged,
        excess,
        frequencies,
        stop,
        method,
        explanation,
        completeness,
    })
}

/// How far rounding M can move the frequency that it moves most, for its size.
struct Rounding {
    shift: f64,
    frequency: f64,
}

impl Rounding {
    /// From this share of the frequency on, it is worth a note, and only a factor resolves the modes.
    const DELICATE: f64 = 1e-4;
    /// From this share on, the matrix no longer determines its modes.
    const TOO_MUCH: f64 = 0.05;
    const WIDE_GAP: f64 = 200.0;

    /// The first `exact` of the `values` are those of known null vectors.
    fn new(
        request: &Request,
        method: Method,
        (values, exact): (&[f64], usize),
        (norms, assessment): (&[f64], &Assessment),
        beyond: &[f64],
    ) -> Self {
        // Weak links explain a frequency near 0, but not a residual far above the rounding of a typical row.
        let (has_any_signs, usual) = (request.problem.origin.signs() == Signs::Any, ROUNDING * request.test.scale());
        let counts = |pair: &usize| has_any_signs || norms[*pair] > assessment.targets[*pair].max(usual);
        // Dense values scatter with the whole matrix, and those of an operator cannot be refined.
        let blur = if method == Method::Dense && request.test.sizes().is_empty() { request.test.scale() } else { 0.0 };
        let is_clear = |pair: &usize| {
            values[*pair].abs() > 4.0 * f64::EPSILON * assessment.energies[*pair].max(blur) + assessment.targets[*pair]
        };
        let has_clear = (0..values.len()).any(|pair| is_clear(&pair));
        // Modes that are all 0 within rounding are null modes only if a wide gap follows.
        let scatter = if method == Method::Dense { ROUNDING } else { 4.0 * f64::EPSILON };
        let noise = (ROUNDING * request.test.null_energy).max(scatter * request.test.scale());
        let next = |shift: f64| {
            beyond.iter().copied().filter(|&value| value > noise.max(100.0 * shift)).fold(f64::MAX, f64::min)
        };
        let of = |pair: usize| {
            let shift = f64::EPSILON * assessment.own_energies[pair];
            Self { shift, frequency: if has_clear { values[pair].abs() } else { next(shift) / Self::WIDE_GAP } }
        };
        let judged = (exact..values.len()).filter(counts).filter(|pair| !has_clear || is_clear(pair));
        let worst = judged.map(of).max_by(|a, b| (a.shift / a.frequency).total_cmp(&(b.shift / b.frequency)));
        worst.unwrap_or(Self { shift: 0.0, frequency: 1.0 })
    }

    fn matters(&self, share: f64) -> bool {
        self.shift > share * self.frequency
    }
}

/// The first `nulls` null vectors, then the wanted pairs in ascending order.
fn assemble(request: &Request, nulls: usize, pairs: &Ritz) -> Result<Ritz> {
    if pairs.values.len() < request.count {
        let cause = format!("only {} modes can be told apart under Q", nulls + pairs.values.len());
        return Err(Error::input(cause, "ask for fewer modes"));
    }
    let order = order::ranking(pairs.values[..request.count].iter().copied());
    let mut vectors = Block::zeros(request.problem.size(), nulls + request.count);
    vectors.update_each_row(|i, row| {
        let found = pairs.vectors.row(i);
        row[nulls..].iter_mut().zip(&order).for_each(|(value, &pair)| *value = found[pair]);
    });
    for (column, (support, vector)) in request.pencil().null_space.vectors().take(nulls).enumerate() {
        support.zip(vector).for_each(|(row, &value)| vectors[(row, column)] = value);
    }
    let values = std::iter::repeat_n(0.0, nulls).chain(order.iter().map(|&pair| pairs.values[pair])).collect();
    Ok(Ritz { values, vectors })
}

/// ‖Ax − λBx‖ in the B⁻¹-norm. The `residuals` are computed unless they are given.
pub(super) fn inverse_norms(problem: &Eigenproblem, pairs: &Ritz, residuals: Option<Block>) -> Result<Vec<f64>> {
    let Some(mass) = &problem.mass else { return Ok(pairs.residual_norms(problem.pencil())) };
    mass.inverse_norms(residuals.unwrap_or_else(|| {
        let mut residuals = Block::zeros(0, 0);
        pairs.residuals(problem.pencil(), &mut residuals);
        residuals
    }))
}

/// xᵀAx of each column.
pub(super) fn variations(problem: &Eigenproblem, vectors: &Block) -> Vec<f64> {
    let matrix = &problem.system.matrix;
    let image = matrix.stored().map_or_else(|| matrix.times(vectors), |matrix| compensated::product(matrix, vectors));
    tall::column_dots(vectors.view(), image.view())
}

/// A Rayleigh–Ritz step with a compensated product, on all but the first `exact` pairs. The rounding of the method
/// then enters the frequencies only by its square.
fn refine_values(problem: &Eigenproblem, pairs: &mut Ritz, exact: usize) {
    let Some(matrix) = problem.system.matrix.stored() else { return };
    let mut projected = tall::gram(pairs.vectors.view(), compensated::product(matrix, &pairs.vectors).view());
    projected.subrows_mut(0, exact).fill(0.0);
    projected.subcols_mut(0, exact).fill(0.0);
    let (values, rotation) = dense::graded_eigen(projected.as_ref());
    tall::combine_onto(&[], &mut pairs.vectors, rotation.as_ref());
    pairs.values = values;
}

/// Makes 0 of the frequencies that are negative by rounding, and refuses any other. Returns a note if that rounding
/// was coarser than ours.
fn raise_to_zero(request: &Request, pairs: &mut Ritz, beyond: &[f64]) -> Result<Option<String>> {
    /// A matrix may have been rounded in ways that its entries no longer show. Then the frequency must also be this
    /// small beside the next.
    const UNSEEN: [f64; 2] = [1e-5, 1e-3];
    let negative = Vec::from_iter((0..pairs.values.len()).filter(|&pair| pairs.values[pair] < 0.0));
    if negative.is_empty() {
        return Ok(None);
    }
    // A Ritz value carries the rounding of the largest beside it. The variation of its vector does not.
    let vectors = pairs.vectors.select_columns(&negative);
    let lowest = variations(request.problem, &vectors).into_iter().fold(0.0, f64::min);
    let energy = request.test.energies(&vectors).into_iter().fold(request.test.null_energy, f64::max);
    // Those within this factor of it may be rounded null modes too.
    let next = pairs.values.iter().chain(beyond).copied().filter(|&value| value > -30.0 * lowest).reduce(f64::min);
    let allowed = match request.problem.origin {
        Origin::Caller { signs: Signs::Laplacian, .. } => f64::INFINITY,
        Origin::Caller { precision, .. } if !request.test.sizes().is_empty() => {
            (ROUNDING.max(4.0 * precision) * energy).max((UNSEEN[0] * energy).min(UNSEEN[1] * next.unwrap_or(0.0)))
        }
        _ => 1e-11 * request.test.top,
    };
    if -lowest > allowed {
        return Err(Error::Indefinite { variation: lowest });
    }
    pairs.values.iter_mut().for_each(|value| *value = value.max(0.0));
    let is_coarse = request.is_from_caller() && -lowest > ROUNDING * energy;
    Ok(is_coarse.then(|| format!("; the frequency {lowest:.1e} is negative by rounding, and is given as 0")))
}
