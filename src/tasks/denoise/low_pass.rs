//! The linear denoiser. One recurrence on the signals and the probes gives the risk of every strength at once.

use super::noise::{FEW_VERTICES, Observations, Trial};
use super::{DenoiseMethod, DenoiseOptions, Denoised};
use crate::filter::{FilterOptions, Kernel, Moments, Variable};
use crate::linalg::order;
use crate::{Block, FourierSpace, Result};

/// Strengths tried in each doubling.
const PER_OCTAVE: usize = 6;
/// The search ends when the risk has risen this far above its least, in units of its chance variation.
const CLEAR_RISE: f64 = 6.0;
/// Past these orders, a new shift of the resolvent is cheaper than more moments.
const MAX_POLYNOMIAL_ORDER: usize = 6000;
const MAX_RATIONAL_ORDER: usize = 64;

fn response(strength: f64, frequency: f64) -> f64 {
    let exponent = (strength * frequency).min(1e3);
    (1.0 + exponent) * (-exponent).exp()
}

pub(super) fn kernel(strength: f64) -> Kernel {
    Kernel::custom(move |frequency| response(strength, frequency))
}

/// Filters each signal at its own strength.
pub(super) fn apply(
    space: &FourierSpace,
    seen: &Observations,
    strength: Vec<f64>,
    options: &DenoiseOptions,
) -> Result<Denoised> {
    let filtering = FilterOptions::new().tolerance(options.tolerance.unwrap_or(1e-6)).monitor(options.monitor.clone());
    let (mut signals, mut iterations) = (seen.signals.to_block(), 0);
    let mut columns: Vec<usize> = (0..strength.len()).filter(|&column| strength[column] > 0.0).collect();
    order::sort_by(&mut columns, |&column| strength[column]);
    for group in columns.chunk_by(|&a, &b| strength[a] == strength[b]) {
        let mut filter = space.prepare_filter(kernel(strength[group[0]]), &filtering)?;
        let mut part = space.change()?.enter(signals.select_columns(group).view());
        // Only what varies is filtered, so that the tolerance is not spent on a large mean.
        space.system()?.null_space.project_out(&mut part);
        let varying = space.change()?.leave(part.view());
        let smooth = filter.apply(&varying)?;
        signals.update_each_row(|row, values| {
            group.iter().enumerate().for_each(|(at, &column)| values[column] += smooth[(row, at)] - varying[(row, at)]);
        });
        iterations = iterations.max(filter.approximation().order);
    }
    let noise = seen.deviations();
    Ok(Denoised::new(signals, DenoiseMethod::LowPass, noise, strength, iterations))
}

/// The strength of least risk for each signal. On a small graph all signals share one, for want of evidence.
pub(super) fn choose(space: &FourierSpace, seen: &Observations, options: &DenoiseOptions) -> Result<Vec<Trial>> {
    let noisy: Vec<usize> = (0..seen.noise.len()).filter(|&signal| seen.is_noisy(signal)).collect();
    let mut best = vec![Trial::default(); seen.noise.len()];
    if noisy.is_empty() {
        return Ok(best);
    }
    let mut risks = Risks::new(space, seen, options)?;
    let group_size = if space.vertex_count() < FEW_VERTICES { noisy.len() } else { 1 };
    let mut open: Vec<(&[usize], f64)> = noisy.chunks(group_size).map(|group| (group, f64::INFINITY)).collect();
    let (weakest, strongest) = (0.02 / risks.moments.variable.bound, 1e15 / risks.moments.variable.bound);
    let mut strengths = (0..).map(|step| weakest * (step as f64 / PER_OCTAVE as f64).exp2());
    while let Some(strength) = strengths.next().filter(|&strength| !open.is_empty() && strength < strongest) {
        let (trials, varying_freedom) = risks.at(strength)?;
        open.retain_mut(|(group, least)| {
            let total: f64 = group.iter().map(|&signal| trials[signal].risk).sum();
            if total < *least {
                *least = total;
                group.iter().for_each(|&signal| best[signal] = trials[signal]);
            }
            // No later strength can win back more than the variance that is left.
            let (rise, count) = (total - *least, group.len() as f64);
            let chance = (count * best[group[0]].freedom).sqrt();
            varying_freedom > 0.05 && rise < (2.0 * count * varying_freedom).min(CLEAR_RISE * chance)
        });
    }
    Ok(best)
}

/// The moments of the signals and the probes, outside the known null space, taken as far as the strengths require.
struct Risks<'a> {
    space: &'a FourierSpace,
    seen: &'a Observations<'a>,
    options: &'a DenoiseOptions,
    varying: Block,
    moments: Moments,
    /// The freedom of the null space, which every strength keeps.
    fixed_freedom: f64,
    /// The error of a response that changes no risk by more than a fraction of one.
    tolerance: f64,
    polynomial_limit: usize,
}

impl<'a> Risks<'a> {
    fn new(space: &'a FourierSpace, seen: &'a Observations<'a>, options: &'a DenoiseOptions) -> Result<Self> {
        let (system, count) = (space.system()?, seen.noise.len());
        let mut varying = seen.entered.clone();
        system.null_space.project_out(&mut varying);
        let variable = Variable { bound: space.frequency_bound()?, shift: None };
        let moments = Moments::new(system, variable, varying.view(), &options.monitor)?;
        let energy = |column: usize| moments.of_signals[column][0] / seen.mean_weight;
        let varying_freedom: f64 = (count..varying.cols()).map(energy).sum();
        let fixed_freedom = (space.vertex_count() as f64 - varying_freedom).max(1.0);
        let largest = (0..count)
            .filter(|&c| seen.is_noisy(c))
            .map(|c| energy(c) / seen.noise[c].powi(2))
            .fold(varying_freedom, f64::max);
        let tolerance = (0.1 / largest).clamp(1e-12, 1e-4);
        // Without multigrid, a solve is no faster than the polynomial.
        let polynomial_limit = MAX_POLYNOMIAL_ORDER * if system.matrix.stored().is_some() { 1 } else { 8 };
        Ok(Self { space, seen, options, varying, moments, fixed_freedom, tolerance, polynomial_limit })
    }

    /// The trial of each signal, and the freedom outside the null space.
    fn at(&mut self, strength: f64) -> Result<(Vec<Trial>, f64)> {
        loop {
            let quadrature = self.moments.quadrature();
            let gains: Vec<f64> = quadrature.nodes.iter().map(|&frequency| response(strength, frequency)).collect();
            let losses: Vec<f64> = gains.iter().map(|gain| (1.0 - gain).powi(2)).collect();
            if !quadrature.resolves(&losses, self.tolerance) && self.refine(strength)? {
                continue;
            }
            let (seen, count) = (self.seen, self.seen.noise.len());
            let kept = (count..self.varying.cols()).map(|probe| quadrature.integrate(probe, &gains)).sum::<f64>()
                / seen.mean_weight;
            let freedom = kept + self.fixed_freedom;
            let trial = |signal: usize| {
                let unit = seen.noise[signal].powi(2) * seen.mean_weight;
                let risk = if seen.is_noisy(signal) {
                    quadrature.integrate(signal, &losses) / unit + 2.0 * freedom
                } else {
                    0.0
                };
                Trial { strength, risk, freedom }
            };
            return Ok(((0..count).map(trial).collect(), kept));
        }
    }

    /// Takes more moments, or those of a resolvent that suits the next few octaves. False if nothing more would help.
    fn refine(&mut self, strength: f64) -> Result<bool> {
        let (order, variable) = (self.moments.order(), self.moments.variable);
        let limit = if variable.shift.is_some() { MAX_RATIONAL_ORDER } else { self.polynomial_limit };
        if order < limit {
            self.moments.extend((order + (order / 4).max(16)).min(limit))?;
            return Ok(true);
        }
        let shift = (4.0 / strength).min(variable.bound);
        if variable.shift.is_some_and(|old| old < 4.0 * shift) {
            return Ok(false);
        }
        let variable = Variable { shift: Some(shift), ..variable };
        self.moments = Moments::new(self.space.system()?, variable, self.varying.view(), &self.options.monitor)?;
        Ok(true)
    }
}
