//! Turning the first k modes so that each cluster lies along an axis.

use std::ops::Range;

use faer::Mat;

use super::labels;
use crate::linalg::{dense, parallel};
use crate::{Block, Result};

/// Rows that are turned by one product.
const BATCH: usize = 256;

/// The nearest rotation to a square C: its polar factor C (CᵀC)^-1/2.
pub(super) fn nearest_rotation(matrix: &Mat<f64>) -> Result<Mat<f64>> {
    let count = matrix.ncols();
    let (values, vectors) = dense::symmetric_eigen(dense::multiply(matrix.transpose(), matrix.as_ref()).as_ref())?;
    let scaled = Mat::from_fn(count, count, |i, j| vectors[(i, j)] / values[j].max(f64::EPSILON).sqrt());
    let inverse_root = dense::multiply(scaled.as_ref(), vectors.transpose());
    Ok(dense::multiply(matrix.as_ref(), inverse_root.as_ref()))
}

/// Calls `visit` with the number of each of the rows, and with that row after the rotation.
pub(super) fn turned_rows(
    modes: &Block,
    rows: Range<usize>,
    rotation: &Mat<f64>,
    visit: &mut dyn FnMut(usize, &[f64]),
) {
    let mut row = vec![0.0; rotation.ncols()];
    for batch in parallel::pieces(rows, BATCH) {
        let unturned = dense::view(modes).submatrix(batch.start, 0, batch.len(), row.len());
        let turned = dense::multiply(unturned, rotation.as_ref());
        for (at, i) in batch.enumerate() {
            row.iter_mut().enumerate().for_each(|(c, entry)| *entry = turned[(at, c)]);
            visit(i, &row);
        }
    }
}

/// For each row, the axis on which its entry after the rotation has the highest `score`.
pub(super) fn labels_along(modes: &Block, rotation: &Mat<f64>, score: impl Fn(f64) -> f64 + Sync) -> Vec<u32> {
    let mut labels = vec![0; modes.rows()];
    parallel::for_chunks(&mut labels, BATCH, &|task, labels| {
        let first = task * BATCH;
        turned_rows(modes, first..first + labels.len(), rotation, &mut |i, turned| {
            labels[i - first] = labels::largest(turned.iter().map(|&entry| score(entry))) as u32;
        });
    });
    labels
}
