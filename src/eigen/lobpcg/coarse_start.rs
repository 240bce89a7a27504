//! A start for the fine modes from the multigrid levels' own modes (nested iteration, as in Brandt, McCormick and Ruge
//! 1983).

use std::sync::Arc;

use faer::Mat;

use super::iteration::Lobpcg;
use crate::eigen::phases::Phases;
use crate::eigen::subspace::{Ritz, starting_pairs};
use crate::linalg::{Pencil, Symmetric, dense, random};
use crate::solve::Preconditioner;
use crate::solve::multigrid::{CoarseModes, Cycle, Hierarchy};
use crate::{Block, Result};

/// The shift of the cycle, as a share of the block's highest frequency. It keeps modes of nearly zero frequency from
/// swamping the search directions, and slows the others by about this share.
const SHIFT_SHARE: f64 = 0.05;
/// The size of each entry of the noise in the first residuals, relative to the block's highest frequency. A mode that
/// the coarse levels cannot show is all but absent from their guess; noise gives it a share.
pub(super) const NOISE: f64 = 3e-3;

/// A cycle whose shift follows the frequencies of the block.
pub(super) struct ShiftedCycle {
    pub cycle: Arc<Cycle>,
    pub shift: f64,
    least_shift: f64,
}

impl ShiftedCycle {
    /// For the lowest `count` modes, null modes among them, of a matrix of this `scale`.
    pub fn new(hierarchy: &Hierarchy, count: usize, scale: f64) -> Self {
        let highest = hierarchy.spectrum.as_ref().map_or(0.0, |(values, _)| values[count.min(values.len()) - 1]);
        let least_shift = 1e-13 * scale;
        let shift = (SHIFT_SHARE * highest).max(least_shift);
        Self { cycle: Arc::new(Cycle::new(hierarchy, shift)), shift, least_shift }
    }

    pub fn fitting_shift(&self, highest: f64) -> f64 {
        (SHIFT_SHARE * highest).max(self.least_shift)
    }

    /// Whether the cycle still serves in place of one for this shift.
    pub fn serves_for(&self, shift: f64) -> bool {
        (0.2..100.0).contains(&(shift / self.shift))
    }

    pub fn rebuild(&mut self, hierarchy: &Hierarchy, shift: f64) {
        (self.cycle, self.shift) = (Arc::new(Cycle::new(hierarchy, shift)), shift);
    }

    /// Makes the cycle anew if it no longer fits the block's `highest` frequency.
    pub fn follow(&mut self, hierarchy: &Hierarchy, highest: f64) {
        if !self.serves_for(self.fitting_shift(highest)) {
            self.rebuild(hierarchy, self.fitting_shift(highest));
        }
    }
}

pub(super) struct CoarseStart {
    /// Rough lowest modes of the first coarse level.
    pub pairs: Ritz,
    /// More of them, null modes included, on a level that is so small that they cost little.
    pub beyond: Option<CoarseModes>,
}

/// `width` modes, if the first coarse level holds as many. `nulls` more are found, and the lowest `nulls` left out, so
/// that they stand in for the known null space.
pub(super) fn coarse_start(
    hierarchy: &Hierarchy,
    cycle: &Arc<Cycle>,
    (width, nulls): (usize, usize),
    looks_beyond: bool,
    seed: u64,
) -> Result<Option<CoarseStart>> {
    let (needed, n) = (width + nulls, hierarchy.levels[0].matrix.rows());
    let many = (2 * width + 8 + nulls).next_multiple_of(4);
    // A level shows a mode well with a dozen vertices for each.
    // Their dense problems cost as much as the iterations that they save at about 1,000 fine vertices for each.
    let shows_many = |depth: &usize| (12 * many..n / 16).contains(&hierarchy.levels[*depth].matrix.rows());
    let beyond_at = (1..hierarchy.levels.len()).rfind(shows_many).filter(|_| looks_beyond && n >= 1000 * many);
    let (mut found, mut beyond): (Option<Ritz>, _) = (None, None);
    for (depth, level) in hierarchy.levels.iter().enumerate().skip(1).rev() {
        let (size, matrix) = (level.matrix.rows(), Symmetric::Stored(level.matrix.clone()));
        let count = if beyond_at.is_some_and(|at| depth >= at) { many } else { needed };
        let spectrum = hierarchy.spectrum.as_ref().filter(|_| depth == hierarchy.transfers.len());
        let lowest = |(values, vectors): &(Vec<f64>, Mat<f64>)| Ritz {
            values: values[..count].to_vec(),
            vectors: dense::to_block(vectors.subcols(0, count)),
        };
        let pairs = if size < count.max(2 * needed) {
            continue;
        } else if let Some(spectrum) = spectrum {
            lowest(spectrum)
        } else if size < 5 * count {
            lowest(&dense::symmetric_eigen(dense::from_sparse(&level.matrix).as_ref())?)
        } else {
            // A level that is not much smaller than the finest gains no more from a second iteration than it costs.
            let is_large = if looks_beyond { 50 * size > n } else { 5 * size > n };
            let iterations = found.as_ref().map_or(if beyond_at.is_some_and(|at| depth > at) { 4 } else { 6 }, |_| {
                if is_large && beyond_at != Some(depth) { 1 } else { 2 }
            });
            let vectors = found.take().map_or_else(
                || random::uniform_block(size, count, seed),
                |coarser| prolong(hierarchy, depth + 1, &coarser.vectors.select_columns(&Vec::from_iter(0..count))),
            );
            let pairs = starting_pairs(Pencil::standard(&matrix), vectors, count, seed)?;
            let solver = Lobpcg::new(Pencil::standard(&matrix), pairs);
            improve(solver, Preconditioner::cycle(cycle.clone(), depth), iterations)?
        };
        if pairs.values.len() < count {
            return Ok(None);
        }
        if beyond_at == Some(depth) {
            beyond = Some(CoarseModes { depth, values: pairs.values.clone(), vectors: pairs.vectors.clone() });
        }
        found = Some(pairs);
    }
    Ok(found.map(|pairs| CoarseStart { pairs: pairs.select(&Vec::from_iter(nulls..needed)), beyond }))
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
pub(super) fn prolong(hierarchy: &Hierarchy, depth: usize, coarse: &Block) -> Block {
    hierarchy.transfers[depth - 1].prolongation.map(|_, _, share| f64::from(share)).times(coarse)
}
