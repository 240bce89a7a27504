//! The polynomial of a kernel, for callers who run the recurrence themselves.

use super::options::MAX_ORDER;
use super::plan::Plan;
use super::series::evaluate;
use super::variable::Variable;
use super::{Approximation, FilterOptions, Kernel};
use crate::Result;
use crate::error::ensure_positive;

/// p(λ) = Σₖ cₖ Tₖ(2λ/bound − 1), with c₀ not halved: the approximation of a kernel from 0 to a bound.
///
/// ```
/// use graphmodes::filter::{Chebyshev, FilterOptions, Kernel};
/// let series = Chebyshev::fit(&Kernel::heat(30.0), 2.0, &FilterOptions::new().tolerance(1e-8))?;
/// assert!((series.response(0.1) - (-3.0f64).exp()).abs() <= series.approximation().error_bound);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Chebyshev {
    coefficients: Vec<f64>,
    approximation: Approximation,
}

impl Chebyshev {
    /// The series of the order or tolerance in `options`, for frequencies that do not exceed `bound`.
    pub fn fit(kernel: &Kernel, bound: f64, options: &FilterOptions) -> Result<Self> {
        ensure_positive("the bound on the frequencies", bound)?;
        options.validate()?;
        kernel.validate()?;
        let kernels = std::slice::from_ref(kernel);
        let mut plan = Plan::fit(kernels, Variable { bound, shift: None }, options, MAX_ORDER)?.checked(options)?;
        Ok(Self { approximation: plan.approximation(kernels), coefficients: plan.series.remove(0).coefficients })
    }

    /// c₀, c₁, …: one more than the order.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The order, the interval and the error.
    pub fn approximation(&self) -> &Approximation {
        &self.approximation
    }

    /// p(`frequency`).
    pub fn response(&self, frequency: f64) -> f64 {
        evaluate(&self.coefficients, 2.0 * frequency / self.approximation.frequency_bound - 1.0)
    }
}
