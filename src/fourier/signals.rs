//! What a space measures of signals without any modes.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::FourierSpace;
use super::space::Form;
use crate::error::ensure_size;
use crate::linalg::{dense, memory, random, tall};
use crate::{Block, BlockRef, Error, Result};

impl FourierSpace {
    /// Δ(x) of each signal.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Degree)?;
    /// let impulse = [0.0, 1.0, 0.0];
    /// assert!((space.variation(&impulse)?[0] - 2.0).abs() < 1e-12);
    /// assert!((space.norm(&impulse)?[0] - 2f64.sqrt()).abs() < 1e-12);
    /// assert!((space.fundamental(&impulse)?[(0, 0)] + 1.0).abs() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn variation<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Vec<f64>> {
        let signals = signals.into();
        signals.ensure_signals(self.vertex_count())?;
        let variations = match &self.form {
            Form::Other(other, _) => other.variations(&self.scaling().renumber(signals)),
            Form::Quadratic(form) => {
                let (system, y) = (&form.pair().system, self.scaling().enter(signals));
                let product = system.matrix.times(&y);
                let forms = tall::column_dots(y.view(), product.view());
                let largest = system.bound.unwrap_or(f64::INFINITY);
                let settle = |(form, norm): (f64, f64)| match form {
                    ..0.0 if form < -1e-9 * largest * norm * norm => Err(Error::Indefinite { variation: form }),
                    ..0.0 => Ok(0.0),
                    _ => Ok(form),
                };
                forms.into_iter().zip(norms(&y)).map(settle).collect::<Result<_>>()?
            }
        };
        finite("the variation", variations)
    }

    /// ‖x‖_Q = √(xᵀQx) of each signal. Its square is the signal's energy.
    pub fn norm<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Vec<f64>> {
        let signals = signals.into();
        signals.ensure_signals(self.vertex_count())?;
        let energies = tall::column_dots(signals, self.scaling().weigh(signals).view());
        finite("the norm", energies.into_iter().map(|energy| energy.abs().sqrt()).collect())
    }

    /// XᵀQY: entry (i, j) is the inner product of signal i of `left` and signal j of `right`.
    pub fn inner<'a, 'b>(&self, left: impl Into<BlockRef<'a>>, right: impl Into<BlockRef<'b>>) -> Result<Block> {
        let (left, right) = (left.into(), right.into());
        left.ensure_signals(self.vertex_count())?;
        right.ensure_signals(self.vertex_count())?;
        Ok(dense::to_block(tall::gram(left, self.scaling().weigh(right).view()).as_ref()))
    }

    /// Zx, with the fundamental matrix Z = Q⁻¹M of a quadratic variation. For others, see [`Basis::filter`](super::Basis::filter).
    pub fn fundamental<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        Ok(self.change()?.leave(self.system()?.matrix.times(&self.entered(signals.into())?).view()))
    }

    /// (‖Zᵖx‖_Q / ‖x‖_Q)^(1/p) of each signal, with p the `order`; zero for a signal of zeros.
    ///
    /// As the order grows, it rises to the highest frequency in the signal, rounding errors included.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(4)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// assert!((space.spectral_proxy(&[1.0, -1.0, 1.0, -1.0], 3)?[0] - 4.0).abs() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn spectral_proxy<'a>(&self, signals: impl Into<BlockRef<'a>>, order: usize) -> Result<Vec<f64>> {
        if !(1..=10_000).contains(&order) {
            return Err(Error::option("the order of the proxy", order, "between 1 and 10,000"));
        }
        let (matrix, mut y) = (&self.system()?.matrix, self.entered(signals.into())?);
        let mut lengths = finite("the norm", norms(&y))?;
        let mut proxies = vec![1.0; y.cols()];
        // Scaled at each power, which would otherwise overflow.
        for _ in 0..order {
            y.update_each_row(|_, row| {
                row.iter_mut().zip(&lengths).for_each(|(value, length)| *value /= length.max(f64::MIN_POSITIVE))
            });
            y = matrix.times(&y);
            lengths = norms(&y);
            proxies.iter_mut().zip(&lengths).for_each(|(proxy, growth)| *proxy *= growth.powf(1.0 / order as f64));
        }
        Ok(proxies)
    }

    /// `count` draws of Gaussian Q-white noise. Its covariance is σ²Q⁻¹, so every mode has the power σ².
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(10_000)?, Variation::Laplacian, InnerProduct::Degree)?;
    /// let noise = space.white_noise(0.5, 1, 7)?;
    /// assert!((space.norm(&noise)?[0] - 50.0).abs() < 2.0);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn white_noise(&self, sigma: f64, count: usize, seed: u64) -> Result<Block> {
        ensure_noise_level(sigma)?;
        memory::ensure_room("the noise", 16.0 * self.vertex_count() as f64 * count as f64, "draw fewer signals")?;
        let y = random::block(self.vertex_count(), count, seed, |rng| sigma * rng.sample::<f64, _>(StandardNormal));
        Ok(self.change()?.leave(y.view()))
    }

    /// How far a linear map H is from being a filter: ‖HZx − ZHx‖_Q / (‖HZx‖_Q + ‖ZHx‖_Q), over eight draws of white noise.
    ///
    /// It lies between 0 and 1, and is at the level of H's own errors if H commutes with Z.
    ///
    /// ```
    /// use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(8)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let rotate = |x: &Block| Ok(Block::from_fn(8, x.cols(), |i, signal| x[((i + 1) % 8, signal)]));
    /// assert!(space.commutator(rotate)? < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn commutator(&self, mut map: impl FnMut(&Block) -> Result<Block>) -> Result<f64> {
        let mut checked = |x: &Block| {
            let y = map(x)?;
            ensure_size("the number of signals that the map returns", x.cols(), y.cols()).map(|()| y)
        };
        let x = self.white_noise(1.0, 8, 0)?;
        let (mapped, shifted) = (self.entered(checked(&x)?.view())?, self.fundamental(&x)?);
        let after = self.system()?.matrix.times(&mapped);
        let mut before = self.entered(checked(&shifted)?.view())?;
        let size = |y: &Block| norms(y).into_iter().fold(0.0, f64::hypot);
        // A projection on the null space leaves only rounding errors in both products: those must not be compared.
        let rounding =
            1e-4 * size(&mapped) * size(&self.change()?.enter(shifted.view())) / (x.as_slice().len() as f64).sqrt();
        let scale = (size(&before) + size(&after)).max(rounding);
        before.as_mut_slice().iter_mut().zip(after.as_slice()).for_each(|(before, after)| *before -= after);
        Ok(if scale > 0.0 { size(&before) / scale } else { 0.0 })
    }

    fn entered(&self, signals: BlockRef) -> Result<Block> {
        signals.ensure_signals(self.vertex_count())?;
        Ok(self.change()?.enter(signals))
    }
}

pub(super) fn ensure_noise_level(sigma: f64) -> Result<()> {
    if sigma >= 0.0 && sigma.is_finite() {
        Ok(())
    } else {
        Err(Error::option("the noise level σ", sigma, "finite and not negative"))
    }
}

fn norms(y: &Block) -> Vec<f64> {
    tall::column_norms(y.view())
}

fn finite(what: &str, values: Vec<f64>) -> Result<Vec<f64>> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => {
            Err(Error::input(format!("{what} of signal {at} (from 0) is {}", values[at]), "scale the signal towards 1"))
        }
        None => Ok(values),
    }
}
