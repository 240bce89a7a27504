//! What a caller may ask of a filter.

use std::f64::consts::PI;

use crate::error::ensure_positive;
use crate::{Error, Monitor, Result};

/// The highest order of a polynomial.
pub(super) const MAX_ORDER: usize = 1 << 16;

/// How a kernel is approximated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum FilterMethod {
    /// Whichever is estimated to cost less; a polynomial if the order is given.
    #[default]
    Auto,
    /// A Chebyshev series in Z. Each order is one sparse product.
    Chebyshev,
    /// A Chebyshev series in σ(Z + σ)⁻¹. Each order is one linear solve, but the order hardly depends on the stiffness.
    Rational,
}

/// Factors on the coefficients of a series of fixed order, which trade sharpness for less ringing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Damping {
    /// Jackson's for an ideal kernel, and none for any other.
    #[default]
    Auto,
    /// The plain truncated series.
    None,
    /// Jackson's factors: the response stays within the range of the kernel.
    Jackson,
    /// Lanczos's sigma factors: sharper than Jackson's, with an overshoot of about 1%.
    Lanczos,
}

impl Damping {
    /// The factor of term `k` in a series of `order`.
    pub(super) fn factor(self, k: usize, order: usize) -> f64 {
        let (k, order) = (k as f64, order as f64);
        match self {
            Self::Jackson => {
                let angle = PI / (order + 2.0);
                (1.0 - k / (order + 2.0)) * (k * angle).cos() + (k * angle).sin() / (angle.tan() * (order + 2.0))
            }
            Self::Lanczos if k > 0.0 => (k * PI / (order + 1.0)).sin() / (k * PI / (order + 1.0)),
            _ => 1.0,
        }
    }
}

/// Options of filters and banks.
///
/// ```
/// let options = graphmodes::filter::FilterOptions::new().tolerance(1e-10);
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct FilterOptions {
    pub(super) tolerance: Option<f64>,
    pub(super) order: Option<usize>,
    pub(super) method: FilterMethod,
    pub(super) damping: Damping,
    pub(super) monitor: Monitor,
}

impl FilterOptions {
    /// The defaults: the cheaper method, at the least order that meets the tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The largest error of the response at any frequency, so that ‖error‖_Q ≤ `tolerance`·‖signal‖_Q.
    /// The default is 10⁻⁶, and 10⁻³ for a bank, several of whose families have corners.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Fixes the order, whatever the tolerance. The [`Approximation`](super::Approximation) still bounds the error.
    pub fn order(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }

    /// The method.
    pub fn method(self, method: FilterMethod) -> Self {
        Self { method, ..self }
    }

    /// The damping of a series of fixed order.
    pub fn damping(self, damping: Damping) -> Self {
        Self { damping, ..self }
    }

    /// Reports each pass over the graph, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn allowed_error(&self) -> f64 {
        self.tolerance.unwrap_or(1e-6)
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure_positive("the tolerance", self.allowed_error())?;
        match (self.order, self.damping) {
            (Some(order), _) if order > MAX_ORDER => Err(Error::option("the order", order, "at most 65536")),
            (None, Damping::Jackson | Damping::Lanczos) => {
                Err(Error::unsupported("damping belongs to a series of fixed order", "give the order, or no damping"))
            }
            _ => Ok(()),
        }
    }
}
