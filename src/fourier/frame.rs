//! The change of coordinates between the caller's signals and the solvers' vectors.

use crate::linalg::parallel::prefetch;
use crate::linalg::reorder::Ordering;
use crate::{Block, BlockRef};

/// The map y = Rx with RᵀR = Q: a renumbering for locality, then a scaling by √q.
/// It turns the Q-inner product into the dot product, and Z into the symmetric S = R⁻ᵀMR⁻¹.
#[derive(Debug)]
pub(crate) struct Frame {
    ordering: Ordering,
    /// q, in the caller's order.
    weights: Vec<f64>,
    /// √q, renumbered.
    root: Vec<f64>,
}

impl Frame {
    pub fn new(ordering: Ordering, weights: Vec<f64>) -> Self {
        let mut root = ordering.gather(&weights);
        root.iter_mut().for_each(|weight| *weight = weight.sqrt());
        Self { ordering, weights, root }
    }

    pub fn ordering(&self) -> &Ordering {
        &self.ordering
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn root(&self) -> &[f64] {
        &self.root
    }

    /// Rx.
    pub fn enter(&self, x: BlockRef) -> Block {
        let mut y = Block::zeros(x.rows(), x.cols());
        self.enter_into(x, y.as_mut_slice());
        y
    }

    /// Writes Rx to `y`, row after row.
    pub fn enter_into(&self, x: BlockRef, y: &mut [f64]) {
        gather_rows(x, &self.ordering.original, y, |row| self.root[row]);
    }

    /// R⁻¹y.
    pub fn leave(&self, y: BlockRef) -> Block {
        let mut x = Block::zeros(y.rows(), y.cols());
        self.leave_into(y, x.as_mut_slice());
        x
    }

    /// Writes R⁻¹y to `x`, row after row.
    pub fn leave_into(&self, y: BlockRef, x: &mut [f64]) {
        gather_rows(y, &self.ordering.position, x, |row| self.weights[row].sqrt().recip());
    }

    /// Qx, in the caller's order.
    pub fn weigh(&self, x: BlockRef) -> Block {
        let mut weighed = x.to_block();
        weighed.update_each_row(|row, values| values.iter_mut().for_each(|value| *value *= self.weights[row]));
        weighed
    }
}

/// Row i of `target` becomes row `picks[i]` of `source`, times `scale(i)`.
fn gather_rows(source: BlockRef, picks: &[u32], target: &mut [f64], scale: impl Fn(usize) -> f64 + Sync) {
    use rayon::prelude::*;
    let width = source.cols();
    let rows = target.par_chunks_mut(width.max(1)).with_min_len(crate::linalg::parallel::TASK_ROWS);
    rows.enumerate().for_each(|(row, values)| {
        if let Some(&ahead) = picks.get(row + 16) {
            (0..width).step_by(8).for_each(|column| prefetch(source.as_slice(), ahead as usize * width + column));
        }
        let scale = scale(row);
        values.iter_mut().zip(source.row(picks[row] as usize)).for_each(|(value, entry)| *value = scale * entry);
    });
}
