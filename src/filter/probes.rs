//! Traces without eigenvectors: the trace of A is the expected zᵀAz over vectors z of random signs (Hutchinson 1990).

use rand::RngExt;

use super::Filter;
use crate::fourier::Mse;
use crate::linalg::{memory, random, tall};
use crate::{Block, BlockRef, Error, Result};

/// Columns z for which Σ zᵀAz estimates the trace of A. If `count` reaches `size`, they are the identity, and exact.
pub(crate) fn probes(size: usize, count: usize, seed: u64) -> Result<Block> {
    if count == 0 {
        return Err(Error::option("the number of probes", count, "at least 1"));
    }
    memory::ensure_room("the probes", 48.0 * size as f64 * count.min(size) as f64, "take fewer probes")?;
    if count >= size {
        return Ok(Block::from_fn(size, size, |row, column| f64::from(row == column)));
    }
    let scale = (count as f64).sqrt().recip();
    Ok(random::block(size, count, seed, |rng| if rng.random() { scale } else { -scale }))
}

impl Filter {
    /// The Q-mean square error of this filter on each clean signal, under Q-white noise of deviation `sigma`.
    ///
    /// The variance σ² Σ g(λ)² is estimated from `count` random signals. Where the filter passes about m modes, its
    /// relative deviation is at most √(2 / (m·`count`)); with a probe for every vertex it is exact.
    ///
    /// ```
    /// use graphmodes::filter::{FilterOptions, Kernel};
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(2)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let mut filter = space.prepare_filter(Kernel::tikhonov(0.5), &FilterOptions::new())?;
    /// let error = filter.mse(&[1.0, -1.0], 2.0, 16, 0)?[0];
    /// assert!((error.bias - 0.5).abs() < 1e-5 && (error.variance - 5.0).abs() < 1e-4);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn mse<'a>(
        &mut self,
        signals: impl Into<BlockRef<'a>>,
        sigma: f64,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Mse>> {
        if !(0.0..1e140).contains(&sigma) {
            return Err(Error::option("the deviation of the noise", sigma, "finite and not negative"));
        }
        let (signals, change) = (signals.into(), self.change().clone());
        let mut errors = self.apply(signals)?;
        errors.as_mut_slice().iter_mut().zip(signals.as_slice()).for_each(|(error, clean)| *error -= clean);
        let noise = self.apply(&change.leave(probes(signals.rows(), count, seed)?.view()))?;
        let energies = |block: &Block| {
            let entered = change.enter(block.view());
            tall::column_dots(entered.view(), entered.view())
        };
        let variance = sigma * sigma * energies(&noise).iter().sum::<f64>();
        Ok(energies(&errors).into_iter().map(|bias| Mse { bias, variance }).collect())
    }
}
