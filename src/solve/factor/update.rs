//! What one finished panel of L takes from a later one: a dense product, scattered to the rows that they share.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::panels::MAX_WIDTH;
use crate::BlockRef;
use crate::linalg::simd::vectorized;
use crate::linalg::{parallel, tile};

/// Rows of a product that is scattered while it is in the first-level cache.
const TILE_ROWS: usize = 24;

/// From this many rows and this depth on, faer's product, which packs its factors, is the faster; it then takes more rows.
const LARGE: usize = 24;
const LARGE_TILE_ROWS: usize = 256;

#[derive(Default)]
pub(super) struct Scratch {
    /// −D times an update's right factor.
    right: Vec<f64>,
    product: Vec<f64>,
}

/// `left · D · rightᵀ`, from the rows of one source panel: the term of the steps `rows` × `columns`.
pub(super) struct Update<'a> {
    /// The source's square block, which has D on its diagonal, and its width.
    pub pivots: &'a [f64],
    pub depth: usize,
    pub left: &'a [f64],
    pub right: &'a [f64],
    pub rows: &'a [u32],
    pub columns: &'a [u32],
}

/// The rows of the target from its row `start` on. Its columns are the steps from `first`.
pub(super) struct Rows<'a> {
    pub values: &'a mut [f64],
    pub width: usize,
    pub first: u32,
    pub places: &'a [u32],
    pub start: usize,
}

impl Update<'_> {
    pub fn subtract(&self, target: Rows, scratch: &mut Scratch) {
        if self.rows.len().min(self.depth).min(2 * self.columns.len()) >= LARGE {
            self.subtract_packed(target, scratch);
        } else {
            self.subtract_by_tiles(target, scratch);
        }
    }

    fn left(&self, rows: Range<usize>) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.left[rows.start * self.depth..rows.end * self.depth], rows.len(), self.depth)
    }

    fn subtract_by_tiles(&self, mut target: Rows, Scratch { right, product }: &mut Scratch) {
        // The kernel takes whole vectors.
        let (depth, stride) = (self.depth, self.columns.len().next_multiple_of(4));
        right.clear();
        right.resize(depth * stride, 0.0);
        for (k, scaled) in right.chunks_exact_mut(stride).enumerate() {
            let (pivot, column) = (self.pivots[k * depth + k], self.right[k..].iter().step_by(depth));
            scaled.iter_mut().zip(column).for_each(|(scaled, entry)| *scaled = -pivot * entry);
        }
        product.resize(product.len().max(TILE_ROWS * stride), 0.0);
        for piece in parallel::pieces(0..self.rows.len(), TILE_ROWS) {
            let product = &mut product[..piece.len() * stride];
            tile::multiply(product, Accum::Replace, self.left(piece.clone()), BlockRef::of_width(stride, right));
            target.add(&self.rows[piece], self.columns, product, stride);
        }
    }

    fn subtract_packed(&self, mut target: Rows, Scratch { right, product }: &mut Scratch) {
        let (depth, count, all) = (self.depth, self.columns.len(), 0..self.rows.len());
        let pivots: [f64; MAX_WIDTH] =
            std::array::from_fn(|k| if k < depth { -self.pivots[k * depth + k] } else { 0.0 });
        right.clear();
        self.right
            .chunks_exact(depth)
            .for_each(|row| right.extend(row.iter().zip(&pivots).map(|(entry, pivot)| entry * pivot)));
        let right = MatRef::from_column_major_slice(right, depth, count);
        let (top, bottom) = (target.place(self.rows[0]), target.place(self.rows[all.end - 1]));
        if bottom - top + 1 == all.end && is_contiguous(self.columns) {
            let values = &mut target.values[top * target.width..][..all.end * target.width];
            let rows = MatMut::from_row_major_slice_mut(values, all.end, target.width);
            let block = rows.subcols_mut((self.columns[0] - target.first) as usize, count);
            return matmul(block, Accum::Add, self.left(all), right, 1.0, Par::Seq);
        }
        product.resize(product.len().max(LARGE_TILE_ROWS * count), 0.0);
        for piece in parallel::pieces(all, LARGE_TILE_ROWS) {
            let product = &mut product[..piece.len() * count];
            let out = MatMut::from_row_major_slice_mut(product, piece.len(), count);
            matmul(out, Accum::Replace, self.left(piece.clone()), right, 1.0, Par::Seq);
            target.add(&self.rows[piece], self.columns, product, count);
        }
    }
}

impl Rows<'_> {
    #[inline(always)]
    fn place(&self, step: u32) -> usize {
        self.places[step as usize] as usize - self.start
    }

    /// Adds a product, whose rows lie `stride` apart, at the steps `rows` × `columns`.
    fn add(&mut self, rows: &[u32], columns: &[u32], product: &[f64], stride: usize) {
        let (first, is_run) = (self.first, is_contiguous(columns));
        vectorized(
            #[inline(always)]
            || {
                for (&step, terms) in rows.iter().zip(product.chunks_exact(stride)) {
                    let start = self.place(step) * self.width;
                    let row = &mut self.values[start..start + self.width];
                    if is_run {
                        for (sum, term) in row[(columns[0] - first) as usize..][..columns.len()].iter_mut().zip(terms) {
                            *sum += term;
                        }
                    } else {
                        for (&step, term) in columns.iter().zip(terms) {
                            row[(step - first) as usize] += term;
                        }
                    }
                }
            },
        );
    }
}

fn is_contiguous(steps: &[u32]) -> bool {
    (steps[steps.len() - 1] - steps[0]) as usize + 1 == steps.len()
}
