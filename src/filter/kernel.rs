//! Frequency responses.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::error::ensure_positive;
use crate::{Error, Result};

/// The default width of a transition band, as a share of its cut-off.
const TRANSITION: f64 = 0.2;

/// The response g(λ) of a filter. Frequencies are in the units of Z. Parameters are checked when the kernel is used.
///
/// ```
/// use graphmodes::filter::Kernel;
/// assert_eq!(Kernel::tikhonov(3.0).response(1.0), 0.25);
/// assert_eq!("lowpass:0.5".parse::<Kernel>()?.response(0.6), 0.0);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Kernel(Shape);

#[derive(Debug, Clone)]
enum Shape {
    Heat(f64),
    Tikhonov(f64),
    Wave(f64),
    Ideal(Band, Option<f64>),
    Smooth(Band),
    Polynomial(Vec<f64>),
    Custom(Response),
}

#[derive(Debug, Clone, Copy)]
struct Band {
    low: Option<f64>,
    high: Option<f64>,
}

#[derive(Clone)]
struct Response(Arc<dyn Fn(f64) -> f64 + Send + Sync>);

impl Kernel {
    /// exp(−`time`·λ): diffusion.
    pub fn heat(time: f64) -> Self {
        Self(Shape::Heat(time))
    }

    /// 1 / (1 + `weight`·λ), which gives the x that minimises ‖x − y‖²_Q + `weight`·Δ(x).
    pub fn tikhonov(weight: f64) -> Self {
        Self(Shape::Tikhonov(weight))
    }

    /// cos(`time`·√λ): a wave that starts at rest.
    pub fn wave(time: f64) -> Self {
        Self(Shape::Wave(time))
    }

    /// 1 up to `cutoff` and 0 above. The tolerance holds outside a [transition band](Self::transition).
    pub fn low_pass(cutoff: f64) -> Self {
        Self(Shape::Ideal(Band { low: None, high: Some(cutoff) }, None))
    }

    /// The low-pass at a [`cutoff_for_modes`](crate::FourierSpace::cutoff_for_modes), no sharper than that count is.
    #[doc(hidden)]
    pub fn counted_low_pass(cutoff: f64) -> Self {
        Self::low_pass(cutoff).transition(0.5 * cutoff)
    }

    /// 1 − [`low_pass`](Self::low_pass).
    pub fn high_pass(cutoff: f64) -> Self {
        Self(Shape::Ideal(Band { low: Some(cutoff), high: None }, None))
    }

    /// 1 between `low` and `high`, and 0 elsewhere. The tolerance holds outside two [transition bands](Self::transition).
    pub fn band_pass(low: f64, high: f64) -> Self {
        Self(Shape::Ideal(Band { low: Some(low), high: Some(high) }, None))
    }

    /// 1 / (1 + (λ/`cutoff`)⁴).
    pub fn smooth_low_pass(cutoff: f64) -> Self {
        Self(Shape::Smooth(Band { low: None, high: Some(cutoff) }))
    }

    /// 1 − [`smooth_low_pass`](Self::smooth_low_pass).
    pub fn smooth_high_pass(cutoff: f64) -> Self {
        Self(Shape::Smooth(Band { low: Some(cutoff), high: None }))
    }

    /// The product of the smooth high-pass at `low` and the smooth low-pass at `high`.
    pub fn smooth_band_pass(low: f64, high: f64) -> Self {
        Self(Shape::Smooth(Band { low: Some(low), high: Some(high) }))
    }

    /// c₀ + c₁λ + c₂λ² + …, applied exactly.
    pub fn polynomial(coefficients: impl Into<Vec<f64>>) -> Self {
        Self(Shape::Polynomial(coefficients.into()))
    }

    /// 1 − λ. With the Laplacian of an image's bilateral graph and Q = I + D, this is the bilateral filter.
    pub fn bilateral() -> Self {
        Self::polynomial([1.0, -1.0])
    }

    /// Any response that is continuous from 0 to the highest frequency. It is known by samples only, so that a peak
    /// narrower than a thousandth of that range, and not close to 0, can go unseen.
    pub fn custom(response: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Shape::Custom(Response(Arc::new(response))))
    }

    /// Sets the width of the band around each cut-off of an ideal kernel in which the response passes between 0 and 1.
    /// The default is a fifth of the cut-off, and half the width takes twice the order. Other kernels have none.
    pub fn transition(self, width: f64) -> Self {
        match self.0 {
            Shape::Ideal(band, _) => Self(Shape::Ideal(band, Some(width))),
            _ => self,
        }
    }

    /// g(`frequency`).
    pub fn response(&self, frequency: f64) -> f64 {
        match &self.0 {
            Shape::Heat(time) => (-time * frequency).exp(),
            Shape::Tikhonov(weight) => (1.0 + weight * frequency).recip(),
            Shape::Wave(time) => (time * frequency.max(0.0).sqrt()).cos(),
            Shape::Ideal(band, _) => band.response(|cutoff| f64::from(frequency <= cutoff)),
            Shape::Smooth(band) => band.response(|cutoff| (1.0 + (frequency / cutoff).powi(4)).recip()),
            Shape::Polynomial(coefficients) => coefficients.iter().rev().fold(0.0, |sum, c| sum * frequency + c),
            Shape::Custom(response) => response.0(frequency),
        }
    }

    /// The response, with each jump spread over its transition band so that it is within `error` of g outside.
    pub(super) fn rounded(&self, frequency: f64, error: f64) -> f64 {
        let Shape::Ideal(band, width) = &self.0 else { return self.response(frequency) };
        // erfc(s) ≤ exp(−s²), and a band has two edges.
        let steepness = (-error.min(0.1).ln()).sqrt();
        band.response(|cutoff| 0.5 * libm::erfc(steepness * (frequency - cutoff) / half_width(cutoff, *width)))
    }

    /// Where no tolerance is promised.
    pub(super) fn transitions(&self) -> Vec<Range<f64>> {
        let Shape::Ideal(band, width) = &self.0 else { return Vec::new() };
        band.cutoffs().map(|cutoff| cutoff - half_width(cutoff, *width)..cutoff + half_width(cutoff, *width)).collect()
    }

    /// Frequencies at which the error is checked, so that a narrow band cannot hide between samples.
    pub(super) fn landmarks(&self) -> Vec<f64> {
        let mut marks: Vec<f64> = self.transitions().iter().flat_map(|band| [band.start, band.end]).collect();
        if let Shape::Ideal(Band { low: Some(low), high: Some(high) }, _) = self.0 {
            marks.push(0.5 * (low + high));
        }
        marks
    }

    /// The σ for which the kernel is σ/(λ + σ), if there is one.
    pub(super) fn pole(&self) -> Option<f64> {
        if let Shape::Tikhonov(weight) = self.0 { Some(weight.recip()) } else { None }
    }

    pub(super) fn monomials(&self) -> Option<&[f64]> {
        if let Shape::Polynomial(coefficients) = &self.0 { Some(coefficients) } else { None }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let not_negative = |name, value: f64| match value >= 0.0 && value.is_finite() {
            true => Ok(()),
            false => Err(Error::option(name, value, "finite and not negative")),
        };
        match &self.0 {
            Shape::Heat(time) | Shape::Wave(time) => not_negative("the time of the kernel", *time),
            Shape::Tikhonov(weight) => not_negative("the weight of the Tikhonov kernel", *weight),
            Shape::Ideal(band, width) => {
                width.map_or(Ok(()), |width| ensure_positive("the width of the transition", width))?;
                band.validate()
            }
            Shape::Smooth(band) => band.validate(),
            Shape::Polynomial(coefficients) if coefficients.is_empty() => {
                Err(Error::option("the number of coefficients", 0, "at least 1"))
            }
            Shape::Polynomial(_) | Shape::Custom(_) => Ok(()),
        }
    }
}

fn half_width(cutoff: f64, width: Option<f64>) -> f64 {
    0.5 * width.unwrap_or(TRANSITION * cutoff)
}

impl Band {
    fn cutoffs(self) -> impl Iterator<Item = f64> {
        self.low.into_iter().chain(self.high)
    }

    fn response(self, low_pass: impl Fn(f64) -> f64) -> f64 {
        self.high.map_or(1.0, &low_pass) * self.low.map_or(1.0, |cutoff| 1.0 - low_pass(cutoff))
    }

    fn validate(self) -> Result<()> {
        self.cutoffs().try_for_each(|cutoff| ensure_positive("the cut-off", cutoff))?;
        match (self.low, self.high) {
            (Some(low), Some(high)) if low >= high => Err(Error::option("the lower cut-off", low, "below the upper")),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("closure")
    }
}
