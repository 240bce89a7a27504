//! A set of modes and the transform that it defines.

use std::sync::Arc;

use super::ChangeOfBasis;
use crate::eigen::{Convergence, Eigenpairs};
use crate::error::ensure_size;
use crate::linalg::{dense, parallel, tall};
use crate::{Block, BlockRef, Result};

/// k Q-orthonormal modes U, in order of rising variation.
///
/// ```
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let basis = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Degree)?.modes(3)?;
/// let spectrum = basis.transform(&[1.0, 5.0, 2.0])?;
/// assert!((basis.inverse(&spectrum)?[(1, 0)] - 5.0).abs() < 1e-12);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Basis {
    frequencies: Vec<f64>,
    modes: Block,
    convergence: Convergence,
    change: Arc<ChangeOfBasis>,
}

impl Basis {
    /// `even` tells whether Δ(−x) = Δ(x), without which a mode must keep its sign.
    pub(super) fn new(pairs: Eigenpairs, change: Arc<ChangeOfBasis>, even: bool) -> Self {
        let mut modes = change.leave(pairs.vectors.view());
        if even {
            fix_signs(&mut modes);
        }
        Self { frequencies: pairs.values, modes, convergence: pairs.convergence, change }
    }

    /// The variation of each mode, ascending.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// U, n × k. Where Δ(−x) = Δ(x), the first entry of a mode that reaches 61% of its largest is positive.
    pub fn modes(&self) -> &Block {
        &self.modes
    }

    /// U, n × k.
    pub fn into_modes(self) -> Block {
        self.modes
    }

    /// How the modes were found, and their residuals.
    pub fn convergence(&self) -> &Convergence {
        &self.convergence
    }

    /// The spectra UᵀQx, a row a mode and a column a signal.
    pub fn transform<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        let signals = signals.into();
        signals.ensure_signals(self.modes.rows())?;
        Ok(dense::to_block(tall::gram(self.modes.view(), self.change.weigh(signals).view()).as_ref()))
    }

    /// The signals U x̂ with the given spectra.
    pub fn inverse<'a>(&self, spectra: impl Into<BlockRef<'a>>) -> Result<Block> {
        let spectra = spectra.into();
        ensure_size("the length of the spectrum (one row a mode)", self.modes.cols(), spectra.rows())?;
        spectra.ensure_finite("the spectrum")?;
        Ok(tall::multiply(self.modes.view(), dense::view(&spectra.to_block())))
    }

    pub(super) fn change(&self) -> &Arc<ChangeOfBasis> {
        &self.change
    }
}

/// The largest size of an entry in each column.
pub(super) fn largest_entries(modes: &Block) -> Vec<f64> {
    let mut largest = vec![0.0; modes.cols()];
    let keep_larger =
        |most: &mut [f64], row: &[f64]| most.iter_mut().zip(row).for_each(|(most, v)| *most = v.abs().max(*most));
    let parts = parallel::map_rows(modes.rows(), |rows| {
        let mut most = vec![0.0; modes.cols()];
        rows.for_each(|row| keep_larger(&mut most, modes.row(row)));
        most
    });
    parts.iter().for_each(|part| keep_larger(&mut largest, part));
    largest
}

/// A mode's sign or phase is read at its first entry that reaches this share of the largest. The largest itself would
/// not do: symmetry makes ties that rounding breaks. The share is one that no symmetry produces.
pub const LEADING_SHARE: f64 = 0.6137;

fn fix_signs(modes: &mut Block) {
    let largest = largest_entries(modes);
    let leading = |mode: usize| {
        (0..modes.rows()).map(|row| modes[(row, mode)]).find(|v| v.abs() >= LEADING_SHARE * largest[mode])
    };
    let signs: Vec<f64> = (0..modes.cols()).map(|mode| leading(mode).map_or(1.0, f64::signum)).collect();
    // Adding 0 keeps −0 out of the other components.
    modes.update_each_row(|_, row| row.iter_mut().zip(&signs).for_each(|(value, sign)| *value = *value * sign + 0.0));
}
