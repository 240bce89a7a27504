//! A sparse matrix beside its transpose: whether the two are equal, and what is made of both.

use super::csr::{Csr, scramble};
use super::parallel;
use crate::{Error, Result};

/// The asymmetry that is rounding: that of single precision after some operations, or of a text with six digits.
pub const ASYMMETRY: f64 = 1e-5;

impl Csr {
    /// The matrix of `combine(aᵢⱼ, aⱼᵢ)`, without its zeros. The rows must be sorted, and stay so.
    pub fn combine_with_transpose(&self, combine: impl Fn(f64, f64) -> f64 + Sync) -> Self {
        let transpose = self.transpose();
        let merge = |_: &mut (), row: usize, merged: &mut Vec<(u32, f64)>| {
            let (mut forward, mut backward) = (self.entries(row).peekable(), transpose.entries(row).peekable());
            while let Some(column) = [forward.peek(), backward.peek()].into_iter().flatten().map(|e| e.0).min() {
                let a = forward.next_if(|entry| entry.0 == column).map_or(0.0, |entry| entry.1);
                let b = backward.next_if(|entry| entry.0 == column).map_or(0.0, |entry| entry.1);
                let value = combine(a, b);
                if value != 0.0 {
                    merged.push((column as u32, value));
                }
            }
        };
        Self::from_rows((self.rows(), self.cols()), || (), merge)
    }

    /// Makes a matrix that is symmetric up to rounding exactly so, and refuses any other. The rows must be sorted.
    pub fn into_symmetric(self, what: &'static str) -> Result<Self> {
        Ok(self.symmetrized(what)?.unwrap_or(self))
    }

    /// The same, or none if it is exactly symmetric already.
    pub fn symmetrized(&self, what: &'static str) -> Result<Option<Self>> {
        if self.mirrors_itself() {
            return Ok(None);
        }
        // An entry that came from a cancellation carries the rounding of the diagonal beside it.
        let roots = Vec::from_iter(self.diagonal().into_iter().map(|entry| entry.abs().sqrt()));
        self.averaged_with_transpose(what, &|i, j, excess| excess <= ASYMMETRY * (0.05 * roots[i] * roots[j])).map(Some)
    }

    /// (A + Aᵀ)/2, if aᵢⱼ and aⱼᵢ differ only by their own rounding or by what `is_noise(i, j, difference)` allows.
    pub fn averaged_with_transpose(
        &self,
        what: &'static str,
        is_noise: &(dyn Fn(usize, usize, f64) -> bool + Sync),
    ) -> Result<Self> {
        let mirrored = |row: usize, column: usize| {
            let (indices, values) = self.row(column);
            indices.binary_search(&(row as u32)).map_or(0.0, |at| values[at])
        };
        let differs = |i: usize, j: usize, value: f64| {
            let excess = (value - mirrored(i, j)).abs();
            excess > ASYMMETRY * value.abs() && !is_noise(i, j, excess)
        };
        match self.find(differs) {
            Some((row, column, forward)) => {
                Err(Error::Asymmetric { what, row, column, forward, backward: mirrored(row, column) })
            }
            None => Ok(self.combine_with_transpose(|a, b| 0.5 * a + 0.5 * b)),
        }
    }

    /// Exact symmetry in one streaming pass: the hashes of the two triangles cancel, which is otherwise a 2⁻⁶⁴ chance.
    pub fn mirrors_itself(&self) -> bool {
        let signed_hash = |i: usize, (j, value): (usize, f64)| {
            let hash = scramble(scramble((i.min(j) as u64) << 32 | i.max(j) as u64) ^ value.to_bits());
            hash.wrapping_mul(i.cmp(&j) as i64 as u64)
        };
        let row_hash = |i| self.entries(i).map(|entry| signed_hash(i, entry)).fold(0, u64::wrapping_add);
        let hashes = parallel::map_rows(self.rows(), |rows| rows.map(row_hash).fold(0, u64::wrapping_add));
        hashes.into_iter().fold(0, u64::wrapping_add) == 0
    }
}
