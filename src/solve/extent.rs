//! Both ends of a spectrum from a short Lanczos run, widened by the bound of Kuczyński and Woźniakowski (1992) on what
//! a random start can miss. Around hubs it is many times tighter than Gershgorin's interval.

use faer::Mat;

use crate::linalg::product::Terms;
use crate::linalg::{Symmetric, dense, random, tall};
use crate::{Block, Result};

const STEPS: usize = 64;
/// The chance that an eigenvalue lies outside.
const RISK: f64 = 1e-8;

#[derive(Debug, Clone)]
pub(crate) struct Extent {
    pub low: f64,
    pub high: f64,
    /// The Ritz values of the run, and the residual of each.
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
}

impl Extent {
    pub fn of(matrix: &Symmetric) -> Result<Self> {
        let n = matrix.size();
        let (mut current, mut before) = (random::uniform_block(n, 1, 2), Block::zeros(n, 1));
        let mut length = tall::column_norms(current.view())[0];
        let (mut diagonal, mut beside, mut scratch) = (Vec::new(), Vec::new(), Block::zeros(0, 0));
        // Lost orthogonality only repeats Ritz values, so three vectors are enough.
        while diagonal.len() < STEPS && length > 0.0 {
            tall::scale_columns(&mut current, &[length.recip()]);
            matrix.apply_fused(&current, &mut before, Terms { output: -length, ..Terms::PRODUCT }, &mut scratch);
            let value = tall::column_dots(current.view(), before.view())[0];
            tall::mix_columns(&mut before, &[1.0], &current, &[-value]);
            length = tall::column_norms(before.view())[0];
            std::mem::swap(&mut current, &mut before);
            diagonal.push(value);
            beside.push(length);
        }
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => diagonal[i],
            1 => beside[i.min(j)],
            _ => 0.0,
        };
        let (values, vectors) = dense::symmetric_eigen(Mat::from_fn(diagonal.len(), diagonal.len(), entry).as_ref())?;
        let (low, high) = (values[0], values[values.len() - 1]);
        let share = ((1.648 * (n as f64).sqrt() / RISK).ln() / (2 * STEPS - 1) as f64).powi(2);
        let margin = share / (1.0 - 2.0 * share) * (high - low);
        let residuals = vectors.row(values.len() - 1).iter().map(|last| length * last.abs()).collect();
        Ok(Self { low: low - margin, high: high + margin, values, residuals })
    }

    /// That of the negated matrix.
    pub fn negated(&self) -> Self {
        let values = self.values.iter().map(|value| -value).collect();
        Self { low: -self.high, high: -self.low, values, residuals: self.residuals.clone() }
    }
}
