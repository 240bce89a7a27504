//! A polynomial preconditioner (Johnson, Micchelli and Paul 1983), for graphs on which multigrid does not pay.

use crate::eigen::subspace::Ritz;
use crate::linalg::csr::Csr;
use crate::solve::multigrid::{Cycle, Smoother, row_sum_bounds};

/// The polynomial in the Jacobi-scaled S − τI that inverts it above the frequencies of the block, with τ just under
/// them. Below the block's top, the Rayleigh–Ritz step does the work. Also returns its degree.
pub(super) fn jacobi_polynomial(matrix: &Csr, near_null: &[f64], pairs: &Ritz) -> (Cycle, usize) {
    let (x, last) = (&pairs.vectors, pairs.values.len() - 1);
    let (lowest, highest) = (pairs.values[0].max(0.0), pairs.values[last].max(0.0));
    let diagonal = matrix.diagonal();
    // The diagonal that the last guard vector sees turns its frequency into one of the scaled matrix.
    let sample = (0..x.rows()).step_by(x.rows().div_ceil(1 << 16));
    let (mass, weighted) = sample
        .map(|i| (x[(i, last)].powi(2), diagonal[i]))
        .fold((0.0, 0.0), |(m, w), (square, entry)| (m + square, w + square * entry));
    let seen = if weighted > 0.0 { weighted / mass } else { matrix.typical_diagonal() };
    // Under τ the polynomial grows, fastest where the diagonal is least. This limit holds it to about 10⁴.
    let least = diagonal.iter().filter(|&&entry| entry > 0.0).fold(seen, |least, entry| entry.min(least));
    let shift = 0.02 * highest - (0.9 * lowest).min(highest * 10.0 / (10.0 + seen / least)).min(0.5 * least);
    let low = ((highest + shift) / (2.0 * seen + shift)).clamp(1e-5, 0.15);
    let steps = ((1.4 / low.sqrt()).ceil() as usize).clamp(2, 200);
    (Cycle::polynomial(Smoother::new(matrix, &row_sum_bounds(matrix, near_null), shift, 0.0), low, steps), steps)
}
