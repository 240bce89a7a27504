//! A randomised test that a symmetric K is positive definite, by conjugate gradients on one random load.
//!
//! While every step has positive curvature, the residual polynomial has only positive roots. So the part of the load
//! along a direction that K does not raise can never shrink, whatever the preconditioner. A residual below what a random
//! load has along any one direction therefore shows that there is none, except by a chance of about one in 700.

use faer::Mat;

use crate::linalg::{dense, random, tall};
use crate::{Block, Monitor, Result};

/// The residual to reach, for a load whose entries are of the order of 1.
const RESIDUAL: f64 = 1e-3;

pub(crate) enum Definiteness {
    /// With an estimate, from above, of the least eigenvalue of the preconditioned K.
    Positive(f64),
    /// A vector that K does not raise.
    Violated(Block),
    /// The steps ran out.
    Unknown,
}

pub(crate) struct DefinitenessTest<'a> {
    /// The size of the load on each row, ideally the root of K's diagonal. A row of size 0 must be empty in K.
    pub scales: &'a [f64],
    pub most_steps: usize,
    pub seed: u64,
    pub stage: &'static str,
    pub monitor: &'a Monitor,
}

impl DefinitenessTest<'_> {
    /// `multiply` overwrites its second argument with K times the first.
    pub fn run(
        &self,
        multiply: &mut dyn FnMut(&Block, &mut Block),
        precondition: &mut dyn FnMut(&mut Block),
    ) -> Result<Definiteness> {
        let n = self.scales.len();
        let mut residual = random::uniform_block(n, 1, self.seed);
        residual.update_each_row(|row, value| value[0] *= self.scales[row]);
        let weights = Vec::from_iter(self.scales.iter().map(|&scale| if scale > 0.0 { scale.powi(-2) } else { 0.0 }));
        let dot = |a: &Block, b: &Block| tall::column_dots(a.view(), b.view())[0];
        let (mut direction, mut image) = (Block::zeros(n, 1), Block::zeros(n, 1));
        let (mut coefficients, mut last_energy) = (Vec::new(), f64::INFINITY);
        for step in 0..self.most_steps {
            image.copy_from(&residual);
            precondition(&mut image);
            let energy = dot(&image, &residual);
            let momentum = energy / std::mem::replace(&mut last_energy, energy);
            tall::mix_columns(&mut direction, &[momentum], &image, &[1.0]);
            multiply(&direction, &mut image);
            let length = energy / dot(&direction, &image);
            if !(energy > 0.0 && length.is_finite()) {
                break;
            } else if length < 0.0 {
                return Ok(Definiteness::Violated(direction));
            }
            tall::mix_columns(&mut residual, &[1.0], &image, &[-length]);
            coefficients.push((length, momentum));
            let left = tall::weighted_squares(&residual, |row| weights[row])[0].sqrt();
            if left < RESIDUAL {
                return Ok(Definiteness::Positive(least_ritz_value(&coefficients)?));
            }
            let done = (left.powi(2) / n as f64).ln() / (RESIDUAL.powi(2) / n as f64).ln();
            self.monitor.report(self.stage, step, done)?;
        }
        Ok(Definiteness::Unknown)
    }
}

/// Of the Lanczos matrix behind the step lengths and momenta of conjugate gradients.
fn least_ritz_value(coefficients: &[(f64, f64)]) -> Result<f64> {
    let entry = |i: usize, j: usize| {
        let (length, momentum) = coefficients[i.max(j)];
        let before = i.max(j).checked_sub(1).map_or(1.0, |step| coefficients[step].0);
        match i.abs_diff(j) {
            0 => length.recip() + momentum / before,
            1 => momentum.sqrt() / before,
            _ => 0.0,
        }
    };
    Ok(dense::symmetric_eigen(Mat::from_fn(coefficients.len(), coefficients.len(), entry).as_ref())?.0[0])
}
