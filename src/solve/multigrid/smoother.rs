//! Chebyshev iteration (Adams, Brezina, Hu and Tuminaro 2003) on one level, in single precision.

use crate::Block;
use crate::linalg::csr::Csr;
use crate::linalg::product::Terms;

/// Iterates on D⁻¹(S + σI) x = D⁻¹b. The diagonal D bounds the matrix, so that the spectrum ends at or below 1.
pub(crate) struct Smoother {
    matrix: Csr<f32>,
    /// D⁻¹, with 0 for a row that is zero.
    inverse_scales: Vec<f64>,
}

impl Smoother {
    /// `bounds` is a diagonal that bounds S. A row whose bound is at most `negligible` counts as zero.
    pub fn new(matrix: &Csr, bounds: &[f64], shift: f64, negligible: f64) -> Self {
        let inverse_scales = matrix.per_row(|i| {
            let scale = (bounds[i] + shift).max(shift.abs());
            if scale > negligible { scale.recip() } else { 0.0 }
        });
        let scaled = |i: usize, j: usize, entry: f64| {
            let value = inverse_scales[i] * if i == j { entry + shift } else { entry };
            // Entries that would be subnormal, alone or in a product, slow some processors a hundredfold.
            if value.abs() < 1e-20 { 0.0 } else { value as f32 }
        };
        Self { matrix: matrix.map(scaled), inverse_scales }
    }

    pub fn inverse_scales(&self) -> &[f64] {
        &self.inverse_scales
    }

    /// Sets `x` by `steps` (at least 2) from zero, which damp the error on the spectrum from `low` to 1.
    pub fn solve(&self, b: &Block<f32>, x: &mut Block<f32>, spare: &mut Block<f32>, low: f64, steps: usize) {
        let (step, weights) = chebyshev(low);
        // The first iterate is step·b, so it is never stored: it enters the next two through `b`.
        for (index, weight) in weights.enumerate().take(steps).skip(1) {
            let pull = weight * step;
            if index == 1 {
                self.matrix.apply_fused(b, x, Terms { product: -pull * step, input: 2.0 * pull, ..Terms::PRODUCT });
                continue;
            }
            let (output, from_b) = if index == 2 { (0.0, step) } else { (1.0 - weight, pull) };
            let terms = Terms { product: -pull, input: weight, output, extra: Some((from_b, b)) };
            self.matrix.apply_fused(x, spare, terms);
            std::mem::swap(x, spare);
        }
    }

    /// Improves `x` by the same polynomial as [`Self::solve`]. With no `b`, that leaves of `x` what lies below `low`.
    pub fn improve(&self, b: Option<&Block<f32>>, x: &mut Block<f32>, spare: &mut Block<f32>, low: f64, steps: usize) {
        let (step, weights) = chebyshev(low);
        for weight in weights.take(steps) {
            let pull = weight * step;
            let terms = Terms { product: -pull, input: weight, output: 1.0 - weight, extra: b.map(|b| (pull, b)) };
            self.matrix.apply_fused(x, spare, terms);
            std::mem::swap(x, spare);
        }
    }

    pub fn residual(&self, b: &Block<f32>, x: &Block<f32>, residual: &mut Block<f32>) {
        self.matrix.apply_fused(x, residual, Terms { product: -1.0, extra: Some((1.0, b)), ..Terms::PRODUCT });
    }
}

/// Absolute row sums, which are sure to bound a matrix. Weighing them by its near-null vector keeps them at twice the
/// diagonal for a scaled Laplacian.
pub(crate) fn row_sum_bounds(matrix: &Csr, near_null: &[f64]) -> Vec<f64> {
    matrix
        .per_row(|i| matrix.entries(i).map(|(j, entry)| (entry * near_null[j]).abs()).sum::<f64>() / near_null[i].abs())
}

/// γ and the ωₖ of xₖ₊₁ = ωₖ (xₖ + γ (b − Axₖ)) + (1 − ωₖ) xₖ₋₁, for a spectrum from `low` to 1.
fn chebyshev(low: f64) -> (f64, impl Iterator<Item = f64>) {
    let contraction = ((1.0 - low) / (1.0 + low)).powi(2);
    let later = std::iter::successors(Some(2.0), move |weight| Some(1.0 / (1.0 - 0.25 * contraction * weight)));
    (2.0 / (1.0 + low), std::iter::once(1.0).chain(later.skip(1)))
}
