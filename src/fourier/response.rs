//! Filters that are given by what they do to each mode of a basis. They serve for any variation.

use super::Basis;
use super::change_of_basis::scale_rows;
use super::signals::ensure_noise_level;
use crate::error::ensure_size;
use crate::linalg::tall;
use crate::{Block, BlockRef, Result};

/// The Q-mean square error E‖H(x + n) − x‖²_Q of a filter H on a signal x under Q-white noise n.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Mse {
    /// ‖Hx − x‖²_Q.
    pub bias: f64,
    /// E‖Hn‖²_Q, which is σ² times the sum of the squared gains.
    pub variance: f64,
}

impl Mse {
    /// The sum of the two terms.
    pub fn total(&self) -> f64 {
        self.bias + self.variance
    }
}

impl Basis {
    /// U g(Λ) UᵀQx for the response g. Whatever lies outside the basis is removed. The response λ gives Zx.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let basis = FourierSpace::new(&Graph::path(4)?, Variation::Gdv, InnerProduct::Identity)?.modes(4)?;
    /// let halves = basis.filter(|frequency| f64::from(frequency < 1.5), &[1.0, 3.0, 7.0, 9.0])?;
    /// assert!((halves[(0, 0)] - 2.0).abs() < 1e-9);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn filter<'a>(&self, response: impl FnMut(f64) -> f64, signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        self.filter_by_gains(&self.frequencies().iter().copied().map(response).collect::<Vec<_>>(), signals)
    }

    /// The same with a gain for each mode, so that modes of equal frequency may differ.
    pub fn filter_by_gains<'a>(&self, gains: &[f64], signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        ensure_size("the number of gains (one a mode)", self.frequencies().len(), gains.len())?;
        BlockRef::from(gains).ensure_finite("the gain")?;
        let mut spectra = self.transform(signals)?;
        scale_rows(&mut spectra, |mode| gains[mode]);
        self.inverse(&spectra)
    }

    /// The convolution of each signal with `kernel`: the product of their spectra.
    ///
    /// It depends on the signs of the modes, and on their choice where frequencies are equal.
    pub fn convolve<'a>(&self, kernel: &[f64], signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        self.filter_by_gains(self.transform(kernel)?.as_slice(), signals)
    }

    /// The error of the filter with these gains on each clean signal, under Q-white noise of level `sigma`.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let basis = FourierSpace::new(&Graph::path(2)?, Variation::Laplacian, InnerProduct::Identity)?.modes(1)?;
    /// let error = basis.mse(&[1.0], &[0.0, 2.0], 0.5)?[0];
    /// assert!((error.bias - 2.0).abs() < 1e-12 && error.variance == 0.25);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn mse<'a>(&self, gains: &[f64], signals: impl Into<BlockRef<'a>>, sigma: f64) -> Result<Vec<Mse>> {
        ensure_noise_level(sigma)?;
        let signals = signals.into();
        let mut errors = self.filter_by_gains(gains, signals)?;
        errors.as_mut_slice().iter_mut().zip(signals.as_slice()).for_each(|(error, clean)| *error -= clean);
        let biases = tall::column_dots(errors.view(), self.change().weigh(errors.view()).view());
        let variance = gains.iter().map(|gain| (sigma * gain).powi(2)).sum();
        Ok(biases.into_iter().map(|bias| Mse { bias, variance }).collect())
    }
}
