//! Near-null vectors that the solver finds for itself: what a smoother leaves of random ones.

use faer::Mat;

use super::Smoother;
use super::hierarchy::Level;
use crate::linalg::csr::Csr;
use crate::linalg::{dense, random, tall};
use crate::{Block, Result};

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
        let mut parts = Vec::from_iter(guesses.map(|guesses| self.relax(&smoother, guesses, self.further_steps)));
        if let Some(seed) = seed {
            let missing = self.count.saturating_sub(parts.iter().map(Block::cols).sum()).max(self.least_random);
            let mut noise = random::uniform_block(matrix.rows(), missing, seed);
            noise.update_each_row(|i, row| row.iter_mut().for_each(|value| *value *= roots[i]));
            parts.push(self.relax(&smoother, noise, self.steps));
        }
        weigh_by_energy(matrix, bounds, &tall::side_by_side(&Vec::from_iter(&parts)))
    }

    fn relax(&self, smoother: &Smoother, mut vectors: Block, steps: usize) -> Block {
        // Single precision needs entries of the order of 1.
        let norms = tall::column_norms(vectors.view());
        let scales = Vec::from_iter(
            norms.iter().map(|&norm| if norm > 0.0 { (vectors.rows() as f64).sqrt() / norm } else { 0.0 }),
        );
        let width = vectors.cols().next_multiple_of(8);
        let (mut x, mut spare) = (Block::<f32>::zeros(vectors.rows(), width), Block::zeros(vectors.rows(), width));
        x.update_each_row(|i, row| {
            row.iter_mut()
                .zip(vectors.row(i))
                .zip(&scales)
                .for_each(|((single, value), scale)| *single = (value * scale) as f32)
        });
        smoother.damp(&mut x, &mut spare, (self.reach / steps as f64).powi(2).min(0.1), steps);
        vectors
            .update_each_row(|i, row| row.iter_mut().zip(x.row(i)).for_each(|(value, &single)| *value = single.into()));
        vectors
    }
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
