//! The choice between a polynomial and a rational function, and of its order.

use std::ops::Range;

use super::options::MAX_ORDER;
use super::series::{Series, responses};
use super::variable::Variable;
use super::{FilterMethod, FilterOptions, Kernel};
use crate::{Error, FourierSpace, Result};

/// The highest order of a rational function.
const MAX_SOLVES: usize = 2048;
/// The time of a multigrid solve and of its set-up, in steps of the polynomial recurrence.
const SOLVE_COST: usize = 150;
const SETUP_COST: usize = 300;
/// The share of the tolerance that is left to the errors of the solves.
const SOLVE_SHARE: f64 = 0.25;

/// What stands in for a kernel, and how well.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Approximation {
    /// [`FilterMethod::Chebyshev`] or [`FilterMethod::Rational`].
    pub method: FilterMethod,
    /// The order of the series. Each term takes a sparse product or a linear solve, unless it is lost in rounding.
    pub order: usize,
    /// The response is within this of the kernel at every frequency outside the transition bands.
    pub error_bound: f64,
    /// No frequency exceeds this.
    pub frequency_bound: f64,
    /// The bands around the jumps of an ideal kernel.
    pub transitions: Vec<Range<f64>>,
}

impl Approximation {
    /// Whether a user who fixed the order should hear how far off the response is.
    #[doc(hidden)]
    pub fn is_coarse(&self) -> bool {
        self.error_bound > 0.05
    }
}

/// One series a kernel, all in the same variable.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub variable: Variable,
    pub series: Vec<Series>,
    /// What inexact solves may add to the error.
    solve_error: f64,
}

/// The guaranteed top of the spectrum, made positive.
pub(crate) fn frequency_bound(space: &FourierSpace) -> Result<f64> {
    match space.system_bound()? {
        Some(0.0) => Ok(1.0),
        Some(bound) if bound > 0.0 && bound.is_finite() => Ok(bound),
        Some(bound) => Err(Error::option("the upper bound of the operator", bound, "finite and not negative")),
        None => Err(Error::unsupported(
            "a filter needs a guaranteed bound on the frequencies, and this operator gives none",
            "give the operator an upper bound",
        )),
    }
}

impl Plan {
    /// The cheapest plan that the options allow.
    pub fn new(kernels: &[Kernel], space: &FourierSpace, options: &FilterOptions) -> Result<Self> {
        options.validate()?;
        kernels.iter().try_for_each(Kernel::validate)?;
        let linear = Variable { bound: frequency_bound(space)?, shift: None };
        let polynomial = |max_order| Self::fit(kernels, linear, options, max_order);
        match options.method {
            FilterMethod::Rational => return Self::rational(kernels, linear, options)?.checked(options),
            FilterMethod::Auto if options.order.is_none() => (),
            _ => return polynomial(MAX_ORDER)?.checked(options),
        }
        let short = polynomial(SETUP_COST + SOLVE_COST)?;
        if short.meets(options) {
            return Ok(short);
        }
        let system = space.system()?;
        // Without multigrid, conjugate gradients are themselves a polynomial, and only the last resort.
        let has_multigrid = system.matrix.stored().is_some() || system.preconditioner.is_some();
        let rational = Self::rational(kernels, linear, options)?;
        let is_rival = rational.meets(options) && has_multigrid;
        let long =
            polynomial(if is_rival { MAX_ORDER.min(SETUP_COST + SOLVE_COST * rational.order()) } else { MAX_ORDER })?;
        if long.meets(options) || long.error() < rational.error() { long } else { rational }.checked(options)
    }

    /// The series in a given variable, which may fall short of the tolerance.
    pub(super) fn fit(
        kernels: &[Kernel],
        variable: Variable,
        options: &FilterOptions,
        max_order: usize,
    ) -> Result<Self> {
        let solve_error = variable.shift.map_or(0.0, |_| SOLVE_SHARE * options.allowed_error());
        let series = |kernel: &Kernel| {
            let degree = kernel.monomials().filter(|_| variable.shift.is_none()).map(|monomials| monomials.len() - 1);
            match options.order.or(degree.filter(|&degree| degree <= MAX_ORDER)) {
                Some(order) => Series::of_order(kernel, variable, order, options.damping),
                None => Series::to_tolerance(kernel, variable, options.allowed_error() - solve_error, max_order),
            }
        };
        Ok(Self { variable, series: kernels.iter().map(series).collect::<Result<_>>()?, solve_error })
    }

    /// The best of several shifts around the frequency at which the kernels change.
    fn rational(kernels: &[Kernel], linear: Variable, options: &FilterOptions) -> Result<Self> {
        let center = middle_of_change(kernels, linear)?;
        let with_shift = |octave: i32, max_order| {
            let shift = center.min(linear.bound) * f64::from(octave).exp2();
            Self::fit(kernels, Variable { shift: Some(shift), ..linear }, options, max_order)
        };
        let mut best = with_shift(0, MAX_SOLVES)?;
        for octave in [4, 3, 5, 2, 1, -1, -2] {
            if best.order() <= 1 {
                break;
            }
            let plan = with_shift(octave, best.order())?;
            let is_shorter = plan.order() < best.order() && plan.meets(options);
            if is_shorter || (plan.order() == best.order() && plan.error() < best.error()) {
                best = plan;
            }
        }
        Ok(best)
    }

    pub fn order(&self) -> usize {
        self.series.iter().map(Series::order).max().unwrap_or(0)
    }

    /// The last term that counts, and so the number of steps.
    pub fn degree(&self) -> usize {
        self.series.iter().map(Series::degree).max().unwrap_or(0)
    }

    fn error(&self) -> f64 {
        self.solve_error + self.series.iter().fold(0.0, |most, series| series.error.max(most))
    }

    fn meets(&self, options: &FilterOptions) -> bool {
        options.order.is_some() || self.error() <= options.allowed_error()
    }

    pub(super) fn checked(self, options: &FilterOptions) -> Result<Self> {
        if self.meets(options) {
            return Ok(self);
        }
        let cause = format!(
            "no affordable order reaches the tolerance {:.1e} on the frequencies from 0 to {:.4e}: order {} leaves an \
             error of {:.1e}",
            options.allowed_error(),
            self.variable.bound,
            self.order(),
            self.error()
        );
        Err(Error::unsupported(
            cause,
            "raise the tolerance, take a smoother kernel or a wider transition, or fix the order",
        ))
    }

    /// The relative residual that the solve with term `k` may leave. Its error reaches the result through the later
    /// terms, and Clenshaw's sum bₖ₊₁ has the same bound: Σⱼ |cⱼ| (j − k).
    pub fn solve_tolerances(&self) -> Vec<f64> {
        let order = self.degree();
        let factor = 2.0 * self.variable.affine().0.abs() * order as f64;
        let (mut tail, mut weight, mut tolerances) = (0.0, 0.0, vec![0.0; order]);
        for k in (0..order).rev() {
            tail += self.series.iter().fold(0.0, |most, series| series.coefficient(k + 1).abs().max(most));
            weight += tail;
            tolerances[k] = (self.solve_error / (factor * weight)).min(1e-2 / order as f64);
        }
        tolerances
    }

    pub fn approximation(&self, kernels: &[Kernel]) -> Approximation {
        Approximation {
            method: if self.variable.shift.is_some() { FilterMethod::Rational } else { FilterMethod::Chebyshev },
            order: self.order(),
            error_bound: self.error(),
            frequency_bound: self.variable.bound,
            transitions: kernels.iter().flat_map(Kernel::transitions).collect(),
        }
    }
}

/// The frequency below which the kernels make half of all their changes. For a Tikhonov kernel it is the pole.
fn middle_of_change(kernels: &[Kernel], linear: Variable) -> Result<f64> {
    if let [kernel] = kernels
        && let Some(pole) = kernel.pole()
    {
        return Ok(pole);
    }
    let rungs: Vec<f64> = linear.ladder().rev().collect();
    let mut changes = vec![0.0; rungs.len()];
    for kernel in kernels {
        let (values, mut total) = (responses(kernel, &rungs, linear.bound)?, 0.0);
        for (change, pair) in changes[1..].iter_mut().zip(values.windows(2)) {
            total += (pair[1] - pair[0]).abs();
            *change += total;
        }
    }
    let half = 0.5 * changes[rungs.len() - 1];
    Ok(if half > 0.0 { rungs[changes.partition_point(|&change| change < half)] } else { linear.bound })
}
