//! Triangular solves on a row-major block.
//!
//! The libraries solve column by column, on one thread. Here a strip of eight columns moves as one SIMD vector, and the
//! strips run in parallel.

use super::Ldl;
use crate::Block;
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;

const STRIP: usize = 8;
type Row = [f64; STRIP];

/// Which matrix to invert. R = D^½ Lᵀ exists only where the pivots are positive.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// L D Lᵀ.
    Whole,
    /// R.
    Root,
    /// Rᵀ.
    RootTransposed,
}

/// Πᵀ part⁻¹ Π b, where row `step` of Π b is row `order[step]` of `b`.
pub(super) fn solve(ldl: &dyn Ldl, order: &[usize], part: Part, b: &Block) -> Block {
    let columns = |strip: usize| strip * STRIP..b.cols().min((strip + 1) * STRIP);
    let solve_strip = |strip: usize| {
        let mut values = Block::zeros(b.rows(), STRIP);
        for (step, &row) in order.iter().enumerate() {
            values.row_mut(step)[..columns(strip).len()].copy_from_slice(&b.row(row)[columns(strip)]);
        }
        let rows = values.as_mut_slice().as_chunks_mut().0;
        vectorized(
            #[inline(always)]
            || {
                if part != Part::Root {
                    forward(ldl, rows);
                }
                for (row, &pivot) in rows.iter_mut().zip(ldl.pivots()) {
                    let divisor = if part == Part::Whole { pivot } else { pivot.sqrt() };
                    *row = row.map(|value| value / divisor);
                }
                if part != Part::RootTransposed {
                    backward(ldl, rows);
                }
            },
        );
        values
    };
    let strips: Vec<Block> = parallel::map(0..b.cols().div_ceil(STRIP), solve_strip);
    let mut steps = vec![0; order.len()];
    order.iter().enumerate().for_each(|(step, &row)| steps[row] = step);
    let mut x = Block::zeros(b.rows(), b.cols());
    x.update_each_row(|row, values| {
        for (piece, strip) in values.chunks_mut(STRIP).zip(&strips) {
            piece.copy_from_slice(&strip.row(steps[row])[..piece.len()]);
        }
    });
    x
}

#[inline(always)]
fn subtract(target: &mut Row, weight: f64, source: Row) {
    *target = std::array::from_fn(|lane| target[lane] - weight * source[lane]);
}

/// x ← L⁻¹x.
#[inline(always)]
fn forward(ldl: &dyn Ldl, x: &mut [Row]) {
    for j in 0..x.len() {
        let (column, known) = (ldl.column(j), x[j]);
        for (target, &weight) in x[j + 1..].iter_mut().zip(column.run) {
            subtract(target, weight, known);
        }
        for (&row, &weight) in column.rows.iter().zip(column.values) {
            subtract(&mut x[row], weight, known);
        }
    }
}

/// x ← L⁻ᵀx.
#[inline(always)]
fn backward(ldl: &dyn Ldl, x: &mut [Row]) {
    for j in (0..x.len()).rev() {
        let (column, mut sum) = (ldl.column(j), x[j]);
        for (source, &weight) in x[j + 1..].iter().zip(column.run) {
            subtract(&mut sum, weight, *source);
        }
        for (&row, &weight) in column.rows.iter().zip(column.values) {
            subtract(&mut sum, weight, x[row]);
        }
        x[j] = sum;
    }
}
