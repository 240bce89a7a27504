//! Between Chebyshev coefficients and values at the nodes cos(πj/N), j = 0…N, for N a power of two.
//!
//! One small transform of one kind is all that the crate needs, and it is never the cost of a filter: a plain radix-2
//! FFT does, where a general FFT crate would add more to the build than the rest of this folder.

use std::f64::consts::PI;

use num_complex::Complex64;

pub(super) struct CosineTransform {
    /// exp(−iπj/N) for j below N.
    roots: Vec<Complex64>,
}

impl CosineTransform {
    pub fn new(intervals: usize) -> Self {
        assert!(intervals.is_power_of_two());
        Self { roots: (0..intervals).map(|j| Complex64::cis(-PI * j as f64 / intervals as f64)).collect() }
    }

    /// Σₖ cₖ cos(πjk/N) for j = 0…N: the series at the nodes. There are at most N + 1 coefficients.
    pub fn values(&self, coefficients: &[f64]) -> Vec<f64> {
        let size = 2 * self.roots.len();
        let mut data = vec![Complex64::ZERO; size];
        for (k, &coefficient) in coefficients.iter().enumerate() {
            data[k.reverse_bits() >> (usize::BITS - size.ilog2())].re = coefficient;
        }
        for half in (0..size.ilog2()).map(|level| 1 << level) {
            for pair in data.chunks_exact_mut(2 * half) {
                let (low, high) = pair.split_at_mut(half);
                for ((low, high), root) in low.iter_mut().zip(high).zip(self.roots.iter().step_by(size / 2 / half)) {
                    let turned = *high * root;
                    (*low, *high) = (*low + turned, *low - turned);
                }
            }
        }
        data[..=size / 2].iter().map(|value| value.re).collect()
    }

    /// The coefficients of the series that takes the `values`, then zeros. This map is its own transpose, so it also turns
    /// the Chebyshev moments of a measure into quadrature weights.
    pub fn coefficients(&self, values: &[f64]) -> Vec<f64> {
        let n = self.roots.len();
        let weighted = |values: &[f64], scale: f64| -> Vec<f64> {
            values.iter().enumerate().map(|(j, value)| scale * value * if j % n == 0 { 0.5 } else { 1.0 }).collect()
        };
        weighted(&self.values(&weighted(values, 2.0 / n as f64)), 1.0)
    }
}
