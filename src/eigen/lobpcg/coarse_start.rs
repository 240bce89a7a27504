//! A start for the fine modes from the multigrid levels' own modes (nested iteration, as in Brandt, McCormick and Ruge
//! 1983).

use std::sync::Arc;

use super::iteration::Lobpcg;
use crate::eigen::phases::Phases;
use crate::eigen::subspace::{Ritz, starting_pairs};
use crate::linalg::{Pencil, Symmetric, dense, random};
use crate::solve::Preconditioner;
use crate::solve::multigrid::{Cycle, Hierarchy};
use crate::{Block, Result};

/// The shift of the cycle, as a share of the block's highest frequency. It keeps modes of nearly zero frequency from
/// swamping the search directions, and slows the others by about this share.
pub(super) const SHIFT_SHARE: f64 = 0.05;

/// A cycle with a fitting shift, and `width` rough lowest modes of the finest level if the coarse ones hold as many.
/// `nulls` more are found, and the lowest `nulls` left out, so that they stand in for the known null space.
pub(super) fn coarse_start(
    hierarchy: &Hierarchy,
    width: usize,
    nulls: usize,
    least_shift: f64,
    seed: u64,
) -> Result<(Arc<Cycle>, f64, Option<Block>)> {
    let count = width + nulls;
    let highest = hierarchy.spectrum.as_ref().map_or(0.0, |(values, _)| values[count.min(values.len()) - 1]);
    let shift = (SHIFT_SHARE * highest).max(least_shift);
    let cycle = Arc::new(Cycle::new(hierarchy, shift));
    let mut guess: Option<Block> = None;
    for (depth, level) in hierarchy.levels.iter().enumerate().skip(1).rev() {
        let (size, matrix) = (level.matrix.rows(), Symmetric::Stored(level.matrix.clone()));
        let spectrum = hierarchy.spectrum.as_ref().filter(|_| depth == hierarchy.transfers.len());
        let vectors = if size < 2 * count {
            continue;
        } else if let Some((_, vectors)) = spectrum {
            dense::to_block(vectors.subcols(0, count))
        } else if size < 5 * count {
            dense::to_block(dense::symmetric_eigen(dense::from_sparse(&level.matrix).as_ref())?.1.subcols(0, count))
        } else {
            // A level that is not much smaller than the finest gains no more from a second iteration than it costs.
            let is_large = 5 * size > hierarchy.levels[0].matrix.rows();
            let iterations = guess.as_ref().map_or(6, |_| if is_large { 1 } else { 2 });
            let vectors = guess.take().unwrap_or_else(|| random::uniform_block(size, count, seed));
            let pairs = starting_pairs(Pencil::standard(&matrix), vectors, count, seed)?;
            improve(
                Lobpcg::new(Pencil::standard(&matrix), pairs),
                Preconditioner::cycle(cycle.clone(), depth),
                iterations,
            )?
            .vectors
        };
        let skipped = if depth == 1 { nulls } else { 0 };
        guess = Some(prolong(hierarchy, depth, &vectors.select_columns(&Vec::from_iter(skipped..vectors.cols()))));
    }
    Ok((cycle, shift, guess))
}

fn improve(mut solver: Lobpcg, mut preconditioner: Preconditioner, iterations: usize) -> Result<Ritz> {
    /// The level is itself no closer than this to the finer one.
    const GOOD_ENOUGH: f64 = 1e-3;
    for _ in 0..iterations {
        let norms = solver.residuals();
        let threshold = GOOD_ENOUGH * solver.pairs.values[norms.len() - 1];
        let active: Vec<usize> = (0..norms.len()).filter(|&pair| norms[pair] > threshold).collect();
        if !active.is_empty() {
            solver.step(&mut preconditioner, &active, &norms, &mut Phases::default())?;
        }
    }
    Ok(solver.pairs)
}

/// Vectors of the level at `depth`, on the next finer level.
fn prolong(hierarchy: &Hierarchy, depth: usize, coarse: &Block) -> Block {
    let prolongation = hierarchy.transfers[depth - 1].prolongation.map(|_, _, share| f64::from(share));
    let mut fine = Block::zeros(prolongation.rows(), coarse.cols());
    prolongation.apply(coarse, &mut fine);
    fine
}
