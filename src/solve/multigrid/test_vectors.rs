//! Near-null vectors that the solver finds for itself: what a smoother leaves of random ones (Brezina et al. 2004).

use faer::Mat;

use super::hierarchy::Level;
use super::{Smoother, Smoothing, row_sum_bounds};
use crate::linalg::csr::Csr;
use crate::linalg::{dense, random, tall};
use crate::{Block, BlockRef, Result};

/// How test vectors are made.
pub(super) struct Relaxation {
    /// Their least number, and that of the random ones beside any guesses.
    pub count: usize,
    pub least_random: usize,
    /// Chebyshev steps on random vectors, and on those that are smooth already.
    pub steps: usize,
    pub further_steps: usize,
    /// The steps damp all that lies above (`reach` / steps)² of the spectrum, by about exp(2 × `reach`).
    pub reach: f64,
}

impl Relaxation {
    /// `guesses`, relaxed a little, and with a `seed` relaxed random vectors too. They come back with a variation of 1
    /// each, so that the smoothest weigh most.
    pub fn apply(&self, Level { matrix, bounds }: &Level, guesses: Option<Block>, seed: Option<u64>) -> Result<Block> {
        let smoother = Smoother::new(matrix, bounds, 0.0, 0.0);
        let roots = Vec::from_iter(smoother.inverse_scales().iter().map(|scale| scale.sqrt()));
        let mut parts =
            Vec::from_iter(guesses.map(|guesses| relax(&smoother, guesses, self.further_steps, self.reach)));
        if let Some(seed) = seed {
            let missing = self.count.saturating_sub(parts.iter().map(Block::cols).sum()).max(self.least_random);
            let mut noise = random::uniform_block(matrix.rows(), missing, seed);
            noise.update_each_row(|i, row| row.iter_mut().for_each(|value| *value *= roots[i]));
            parts.push(relax(&smoother, noise, self.steps, self.reach));
        }
        weigh_by_energy(matrix, bounds, &tall::side_by_side(&Vec::from_iter(&parts)))
    }
}

/// The positive `guess`, moved towards the near-null vector of a matrix that has one. It keeps its size, and stays positive.
pub(crate) fn relaxed_near_null(matrix: &Csr, guess: &[f64]) -> Vec<f64> {
    const STEPS: usize = 24;
    const REACH: f64 = 2.5;
    const LEAST_SHARE: f64 = 0.02;
    let (smoother, guess) = (Smoother::new(matrix, &row_sum_bounds(matrix, guess), 0.0, 0.0), BlockRef::from(guess));
    let relaxed = relax(&smoother, guess.to_block(), STEPS, REACH);
    let scale = tall::column_norms(guess)[0] / (guess.rows() as f64).sqrt();
    relaxed.as_slice().iter().zip(guess.as_slice()).map(|(value, old)| (scale * value).max(LEAST_SHARE * old)).collect()
}

/// The vectors after Chebyshev `steps` towards zero, from a mean square of 1.
fn relax(smoother: &Smoother, mut vectors: Block, steps: usize, reach: f64) -> Block {
    // Single precision needs entries of the order of 1.
    let norms = tall::column_norms(vectors.view());
    let scales =
        Vec::from_iter(norms.iter().map(|&norm| if norm > 0.0 { (vectors.rows() as f64).sqrt() / norm } else { 0.0 }));
    let width = if vectors.cols() > 1 { vectors.cols().next_multiple_of(8) } else { vectors.cols() };
    let (mut x, mut spare) = (Block::<f32>::zeros(vectors.rows(), width), Block::zeros(vectors.rows(), width));
    x.update_each_row(|i, row| {
        row.iter_mut()
            .zip(vectors.row(i))
            .zip(&scales)
            .for_each(|((single, value), scale)| *single = (value * scale) as f32)
    });
    smoother.damp(&mut x, &mut spare, Smoothing { steps, low: (reach / steps as f64).powi(2).min(0.1) });
    vectors.update_each_row(|i, row| row.iter_mut().zip(x.row(i)).for_each(|(value, &single)| *value = single.into()));
    vectors
}

/// The Ritz vectors of (A, D) on the span of `vectors`, each divided by the root of its Ritz value.
fn weigh_by_energy(matrix: &Csr, diagonal: &[f64], vectors: &Block) -> Result<Block> {
    /// Single precision leaves nothing below these squared lengths and Ritz values.
    const NOISE: f64 = 1e-10;
    let mut image = vectors.clone();
    image.update_each_row(|i, row| row.iter_mut().for_each(|value| *value *= diagonal[i]));
    let basis = dense::orthonormalizer(tall::gram(vectors.view(), image.view()).as_ref(), NOISE)?;
    matrix.apply(vectors, &mut image);
    let (values, rotation) = dense::symmetric_eigen(
        dense::congruence(basis.as_ref(), tall::gram(vectors.view(), image.view()).as_ref()).as_ref(),
    )?;
    let weighed = Mat::from_fn(values.len(), values.len(), |i, j| rotation[(i, j)] / values[j].max(NOISE).sqrt());
    Ok(tall::multiply(vectors.view(), dense::multiply(basis.as_ref(), weighed.as_ref()).as_ref()))
}
