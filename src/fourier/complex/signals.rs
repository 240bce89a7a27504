//! Complex signals as real ones.

use num_complex::Complex64;

use crate::error::ensure_size;
use crate::{Basis, Block, BlockRef, Error, Result};

impl Block<Complex64> {
    /// The block with these real and, if there are any, imaginary parts.
    pub fn from_parts(real: &Block, imaginary: Option<&Block>) -> Result<Self> {
        if let Some(imaginary) = imaginary {
            ensure_size("the number of rows of the imaginary parts", real.rows(), imaginary.rows())?;
            ensure_size("the number of columns of the imaginary parts", real.cols(), imaginary.cols())?;
        }
        let entry = |i, j| Complex64::new(real[(i, j)], imaginary.map_or(0.0, |imaginary| imaginary[(i, j)]));
        Ok(Self::from_fn(real.rows(), real.cols(), entry))
    }

    /// The real parts and the imaginary parts.
    pub fn parts(&self) -> (Block, Block) {
        let part = |pick: fn(Complex64) -> f64| Block::from_fn(self.rows(), self.cols(), |i, j| pick(self[(i, j)]));
        (part(|value| value.re), part(|value| value.im))
    }

    /// Applies a real linear map, such as a filter of a [`FourierSpace`](crate::FourierSpace), to complex signals.
    /// The map is given each signal as two: its real part, then its imaginary part.
    ///
    /// ```
    /// use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Variation, num_complex::Complex64};
    /// let space = FourierSpace::new(&Graph::ring(4)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let wave = Block::from_fn(4, 1, |i, _| Complex64::I.powu(i as u32));
    /// let shifted = wave.map_parts(|parts| space.fundamental(parts))?;
    /// assert!((shifted[(1, 0)] - 2.0 * Complex64::I).norm() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn map_parts(&self, map: impl FnOnce(BlockRef) -> Result<Block>) -> Result<Self> {
        map_parts(self.view(), map)
    }
}

impl Basis {
    /// [`transform`](Self::transform) for complex signals.
    pub fn transform_complex<'a>(&self, signals: impl Into<BlockRef<'a, Complex64>>) -> Result<Block<Complex64>> {
        map_parts(signals.into(), |parts| self.transform(parts))
    }

    /// [`inverse`](Self::inverse) for complex spectra.
    pub fn inverse_complex<'a>(&self, spectra: impl Into<BlockRef<'a, Complex64>>) -> Result<Block<Complex64>> {
        map_parts(spectra.into(), |parts| self.inverse(parts))
    }
}

fn map_parts(signals: BlockRef<Complex64>, map: impl FnOnce(BlockRef) -> Result<Block>) -> Result<Block<Complex64>> {
    let parts = map(BlockRef::new(signals.rows(), 2 * signals.cols(), bytemuck::cast_slice(signals.as_slice()))?)?;
    ensure_size("the number of signals that the map returns", 2 * signals.cols(), parts.cols())?;
    Ok(BlockRef::new(parts.rows(), signals.cols(), bytemuck::cast_slice(parts.as_slice()))?.to_block())
}

/// The real form of signals on `vertices` vertices: rows 2i and 2i + 1 hold the two parts at vertex i.
pub(super) fn stack(signals: BlockRef<Complex64>, vertices: usize) -> Result<Block> {
    ensure_size("the length of the signal (one row a vertex)", vertices, signals.rows())?;
    ensure_finite(signals, "the signal")?;
    let mut stacked = Block::zeros(2 * vertices, signals.cols());
    stacked.update_each_row(|i, row| {
        row.iter_mut()
            .zip(signals.row(i / 2))
            .for_each(|(part, value)| *part = if i % 2 == 0 { value.re } else { value.im });
    });
    Ok(stacked)
}

pub(super) fn unstack(stacked: &Block) -> Block<Complex64> {
    let mut signals = Block::zeros(stacked.rows() / 2, stacked.cols());
    signals.update_each_row(|i, row| {
        let parts = stacked.row(2 * i).iter().zip(stacked.row(2 * i + 1));
        row.iter_mut().zip(parts).for_each(|(value, (&re, &im))| *value = Complex64::new(re, im));
    });
    signals
}

/// The real form of ix, from that of x.
pub(super) fn turned(stacked: &Block) -> Block {
    let mut turned = Block::zeros(stacked.rows(), stacked.cols());
    turned.update_each_row(|i, row| {
        let sign = if i % 2 == 0 { -1.0 } else { 1.0 };
        row.iter_mut().zip(stacked.row(i ^ 1)).for_each(|(value, other)| *value = sign * other);
    });
    turned
}

pub(super) fn ensure_finite(values: BlockRef<Complex64>, what: &'static str) -> Result<()> {
    match values.as_slice().iter().enumerate().find(|entry| !entry.1.is_finite()) {
        Some((at, value)) => Err(Error::NotFinite {
            what,
            row: at / values.cols(),
            column: at % values.cols(),
            value: value.re + value.im,
        }),
        None => Ok(()),
    }
}
