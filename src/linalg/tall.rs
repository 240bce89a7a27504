//! Threaded products of tall blocks.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::{Block, BlockRef, parallel};

/// `aᵀb`.
pub(crate) fn gram(a: BlockRef, b: BlockRef) -> Mat<f64> {
    let sums = parallel::sum_rows(a.rows(), a.cols() * b.cols(), &|rows, sums| {
        let left = MatRef::from_row_major_slice(a.span(rows.clone()), rows.len(), a.cols());
        let right = MatRef::from_row_major_slice(b.span(rows.clone()), rows.len(), b.cols());
        let sums = MatMut::from_row_major_slice_mut(sums, a.cols(), b.cols());
        matmul(sums, Accum::Add, left.transpose(), right, 1.0, Par::Seq);
    });
    MatRef::from_row_major_slice(&sums, a.cols(), b.cols()).to_owned()
}

/// `a c`, for a small `c`.
pub(crate) fn multiply(a: BlockRef, c: MatRef<f64>) -> Block {
    let mut product = Block::zeros(a.rows(), c.ncols());
    product.update_rows(|rows, out| {
        let left = MatRef::from_row_major_slice(a.span(rows.clone()), rows.len(), a.cols());
        matmul(MatMut::from_row_major_slice_mut(out, rows.len(), c.ncols()), Accum::Replace, left, c, 1.0, Par::Seq);
    });
    product
}

/// The inner product of each column of `a` with the same column of `b`.
pub(crate) fn column_dots(a: BlockRef, b: BlockRef) -> Vec<f64> {
    parallel::sum_rows(a.rows(), a.cols(), &|rows, sums| {
        for row in rows {
            sums.iter_mut().zip(a.row(row)).zip(b.row(row)).for_each(|((sum, a), b)| *sum += a * b);
        }
    })
}
