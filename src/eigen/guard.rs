//! The check that no lower mode was missed, where a factor would cost too much.
//!
//! An iteration misses a mode if its preconditioner is blind to it. With X the Ritz vectors and σ just under the last
//! wanted frequency, K = A − σB + c·BXXᵀB is positive definite exactly if no mode below σ lies outside X. Conjugate
//! gradients on a random load test that, and their verdict holds whatever the preconditioner.
//!
//! A good multigrid cycle passes a shorter test: on A itself, the same steps show that it is blind to nothing. The
//! noise in the start and the guard vectors then bring in every low mode, as they do for a Laplacian.

use super::outcome::UsedPreconditioner;
use super::request::Request;
use super::subspace::{Ritz, gram_with};
use crate::linalg::product::Terms;
use crate::linalg::tall;
use crate::solve::{Definiteness, DefinitenessTest};
use crate::{Block, ModeOptions, Result};

/// A preconditioner is blind to nothing if it leaves no eigenvalue below this, and shows it within so many steps.
const LEAST_EIGENVALUE: f64 = 0.15;
const SHORT_TEST: usize = 16;

/// The search for a mode that `pairs` lack. It takes at most `most_steps`.
pub(super) fn search_below(
    request: &Request,
    pairs: &Ritz,
    UsedPreconditioner { mut preconditioner, shift: own_shift, may_be_uniform }: UsedPreconditioner,
    most_steps: usize,
    options: &ModeOptions,
) -> Result<Definiteness> {
    /// A missed frequency must lie this share under the last one to be told apart from it.
    const MARGIN: f64 = 1e-3;
    let (pencil, last) = (request.pencil(), pairs.values[request.count - 1]);
    // The Ritz vectors are lifted to where the preconditioner expects them.
    let shift = own_shift.max(0.05 * pairs.values[pairs.values.len() - 1]).max(1e-12 * request.test.typical);
    let limit = (last - MARGIN.max(2.0 * options.tolerance) * last.abs()).min(last - MARGIN * shift);
    let sizes = request.test.sizes();
    let scales = Vec::from_iter((0..pencil.size()).map(|row| sizes.get(row).map_or(1.0, |size| (size + shift).sqrt())));
    let (seed, stage) = (!options.seed, "looking for a missed mode");
    let test = DefinitenessTest { scales: &scales, most_steps, seed, stage, monitor: &options.monitor };
    let mut precondition = |block: &mut Block| preconditioner.apply(block, &[0], &tall::column_norms(block.view()));
    let (mut outside, mut scratch) = (Block::zeros(0, 0), Block::zeros(0, 0));
    if may_be_uniform {
        let shifted = Terms { input: own_shift, ..Terms::PRODUCT };
        let mut multiply = |x: &Block, y: &mut Block| pencil.matrix.apply_fused(x, y, shifted, &mut scratch);
        let verdict = DefinitenessTest { most_steps: SHORT_TEST, ..test }.run(&mut multiply, &mut precondition)?;
        if matches!(verdict, Definiteness::Positive(least) if least > LEAST_EIGENVALUE) {
            return Ok(verdict);
        }
    }
    let mut multiply = |x: &Block, y: &mut Block| {
        outside.copy_from(x);
        pencil.null_space.project_out(&mut outside);
        let mut coefficients = -gram_with(pencil, &[&pairs.vectors], x);
        coefficients[(pairs.values.len(), 0)] = 1.0;
        tall::combine_onto(&[pairs.vectors.view()], &mut outside, coefficients.as_ref());
        tall::mix_columns(&mut outside, &[-(limit + shift)], x, &[shift]);
        match pencil.mass {
            Some(mass) => mass.apply(&outside, y),
            None => y.copy_from(&outside),
        }
        pencil.matrix.apply_fused(x, y, Terms { output: 1.0, ..Terms::PRODUCT }, &mut scratch);
    };
    test.run(&mut multiply, &mut precondition)
}
