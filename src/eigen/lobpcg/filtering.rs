//! Chebyshev-filtered subspace iteration (Zhou and Saad 2007), in single precision.
//!
//! Behind a wide gap this reaches a residual of about 10⁻⁶ ‖S‖ with one or two projections, at half the memory traffic
//! a product. LOBPCG takes over where the gap turns out narrow, or more digits are wanted.

use crate::Block;
use crate::eigen::polynomial::{chebyshev_recurrence, growth_rate};
use crate::linalg::csr::Csr;

/// The share of the spectrum below which the wanted modes are expected, before anything is known of them.
const FIRST_CUT: f64 = 0.15;
const FIRST_DEGREE: usize = 10;
/// The residual that single precision reaches, relative to the top of the spectrum.
const FLOOR: f64 = 5e-7;

pub(super) struct SubspaceFilter {
    /// S over the top of its spectrum.
    matrix: Csr<f32>,
    top: f64,
    current: Block<f32>,
    previous: Block<f32>,
    /// The worst residual before the last pass.
    last_residual: f64,
}

impl SubspaceFilter {
    /// None where the diagonal is uneven, since a polynomial in S itself would then need a high degree.
    pub fn new(matrix: &Csr, top: f64) -> Option<Self> {
        (top <= 2.5 * matrix.typical_diagonal()).then(|| Self {
            matrix: matrix.map(|_, _, entry| if entry.abs() < 1e-20 * top { 0.0 } else { (entry / top) as f32 }),
            top,
            current: Block::zeros(0, 0),
            previous: Block::zeros(0, 0),
            last_residual: f64::INFINITY,
        })
    }

    /// The first pass, over random vectors.
    pub fn apply_unguided(&mut self, x: &mut Block) {
        self.apply(x, (FIRST_CUT, FIRST_DEGREE));
    }

    /// The cut and degree that should take the `residual` of the `wanted` pairs to `threshold`, if a pass still pays.
    pub fn plan(&mut self, values: &[f64], wanted: usize, residual: f64, threshold: f64) -> Option<(f64, usize)> {
        /// The logarithms of: the least gain a product that pays, and the most that one mode may gain over another.
        const LEAST_RATE: f64 = 0.25;
        const SPREAD: f64 = 4.0;
        let [first, last, guard] = [0, wanted - 1, values.len() - 1].map(|pair| values[pair] / self.top);
        // A guard above the first cut has not been drawn to the edge of the gap, so its value says nothing of that edge.
        let cut = guard.min(FIRST_CUT);
        let rate = |value: f64| growth_rate(value, cut, 1.0);
        let remaining = residual / threshold.max(FLOOR * self.top);
        let has_paid = 10.0 * residual < std::mem::replace(&mut self.last_residual, residual);
        let limits = [
            (4.0 * remaining).ln() / rate(last),
            2.0 * SPREAD / (rate(first) - rate(last)),
            3.0 * SPREAD / (rate(0.0) - rate(last)),
        ];
        let degree = limits.into_iter().fold(f64::MAX, f64::min).ceil() as usize;
        (has_paid && rate(last) > LEAST_RATE && (residual > 4.0 * FLOOR * self.top) && remaining > 1.0)
            .then_some((cut, degree))
    }

    /// Applies the Chebyshev polynomial that stays within ±1 above the `cut`, a share of the spectrum.
    pub fn apply(&mut self, x: &mut Block, (cut, degree): (f64, usize)) {
        let width = x.cols();
        // Rows are fetched from all over memory, so they fill whole cache lines.
        let padded = if width > 8 { width.next_multiple_of(16) } else { width };
        self.previous.reshape(x.rows(), padded);
        self.current.reshape(x.rows(), padded);
        self.current.update_each_row(|i, row| {
            row.iter_mut().zip(x.row(i)).for_each(|(single, &double)| *single = double as f32);
            row[width..].fill(0.0);
        });
        let Ok(()) =
            chebyshev_recurrence((cut, 1.0, degree), (&mut self.current, &mut self.previous), |_, x, y, terms| {
                self.matrix.apply_fused(x, y, terms);
                Ok::<(), std::convert::Infallible>(())
            });
        x.update_each_row(|i, row| {
            row.iter_mut().zip(self.current.row(i)).for_each(|(double, &single)| *double = single.into())
        });
    }
}
