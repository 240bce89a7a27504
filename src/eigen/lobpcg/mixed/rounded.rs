//! The matrix in single precision, made good enough for Rayleigh quotients.
//!
//! Rounding changes each row's sum by about 2⁻²⁴ of its diagonal, often alike on all rows, and that can rival a low
//! frequency. With those sums restored, only the edges' weights are rounded, which changes any variation by as small a
//! share of itself.

use std::ops::Range;
use std::sync::Arc;

use crate::Block;
use crate::linalg::csr::Csr;
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;
use crate::solve::multigrid::Cycle;

/// A over `unit`, by way of the smoother's D⁻¹(A + σI).
pub(super) struct Rounded {
    cycle: Arc<Cycle>,
    /// What each row of the smoother has beyond A, σ included, over `unit`.
    pub surplus: Vec<f32>,
    pub unit: f64,
}

impl Rounded {
    /// For a cycle of this matrix. Rows are summed with the weights of `near_null`.
    pub fn new(matrix: &Csr, near_null: &[f64], cycle: &Arc<Cycle>) -> Self {
        let (smoother, unit) = (cycle.smoother(), cycle.typical_inverse_scale(0).recip());
        let surplus = parallel::tabulate(matrix.rows(), |i| {
            let (scale, rounded) = (smoother.inverse_scales()[i].recip(), smoother.matrix().row(i).1);
            let errors = matrix
                .entries(i)
                .zip(rounded)
                .map(|((j, exact), &entry)| (scale * f64::from(entry) - exact) * near_null[j]);
            (errors.sum::<f64>() / (near_null[i] * unit)) as f32
        });
        Self { cycle: cycle.clone(), surplus, unit }
    }

    /// Makes `tile` some rows of the product with `x`, whose width is a multiple of `N`.
    pub fn multiply_rows<const N: usize>(
        &self,
        rows: Range<usize>,
        x: &Block<f32>,
        tile: &mut Block<f32>,
        next: [&[f32]; 2],
    ) {
        self.cycle.smoother().matrix().multiply_rows(rows.clone(), x, tile, next);
        let (across, own) = (x.cols() / N, x.span(rows.clone()).as_chunks::<N>().0);
        vectorized(
            #[inline(always)]
            || {
                let groups = tile.as_mut_slice().as_chunks_mut::<N>().0;
                for (row, (factor, surplus)) in self.factors(rows.clone()).zip(&self.surplus[rows]).enumerate() {
                    for at in row * across..(row + 1) * across {
                        groups[at] = std::array::from_fn(|k| factor * groups[at][k] - surplus * own[at][k]);
                    }
                }
            },
        );
    }

    /// Makes `tile` some rows of D`b` over `unit`.
    pub fn unscale_rows<const N: usize>(&self, rows: Range<usize>, b: &Block<f32>, tile: &mut Block<f32>) {
        tile.reshape(rows.len(), b.cols());
        let (across, own) = (b.cols() / N, b.span(rows.clone()).as_chunks::<N>().0);
        vectorized(
            #[inline(always)]
            || {
                let groups = tile.as_mut_slice().as_chunks_mut::<N>().0;
                for (row, factor) in self.factors(rows).enumerate() {
                    (row * across..(row + 1) * across).for_each(|at| groups[at] = own[at].map(|value| factor * value));
                }
            },
        );
    }

    #[inline(always)]
    fn factors(&self, rows: Range<usize>) -> impl Iterator<Item = f32> {
        self.cycle.smoother().inverse_scales()[rows].iter().map(|scale| 1.0 / (scale * self.unit) as f32)
    }
}
