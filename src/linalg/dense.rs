//! Small dense problems, through faer. All run on one thread, so that their rounding is always the same.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Accum, Mat, MatRef, Par};

use super::Block;
use super::csr::Csr;
use crate::{Error, Result};

/// The eigenvalues, ascending, and the eigenvectors of the symmetric part of `matrix`.
pub(crate) fn symmetric_eigen(matrix: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let n = matrix.nrows();
    let overflow =
        || Error::input("a product overflowed or gave NaN", "check the operator, or scale the input towards 1");
    if !matrix.is_all_finite() {
        return Err(overflow());
    }
    let scale = matrix.norm_max();
    if scale < f64::MIN_POSITIVE {
        return Ok((vec![0.0; n], Mat::identity(n, n)));
    }
    let scaled = Mat::from_fn(n, n, |i, j| 0.5 * (matrix[(i, j)] / scale + matrix[(j, i)] / scale));
    let (mut values, mut vectors) = (Diag::zeros(n), Mat::zeros(n, n));
    let scratch = evd::self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    evd::self_adjoint_evd(
        scaled.as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        stack,
        Default::default(),
    )
    .map_err(|_| overflow())?;
    Ok((values.column_vector().iter().map(|value| value * scale).collect(), vectors))
}

/// `a b`. Transposed views cost nothing.
pub(crate) fn multiply(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    faer::linalg::matmul::matmul(product.as_mut(), Accum::Replace, a, b, 1.0, Par::Seq);
    product
}

pub(crate) fn from_sparse(matrix: &Csr) -> Mat<f64> {
    let mut full = Mat::zeros(matrix.rows(), matrix.cols());
    (0..matrix.rows()).for_each(|i| matrix.entries(i).for_each(|(j, entry)| full[(i, j)] += entry));
    full
}

pub(crate) fn view(block: &Block) -> MatRef<'_, f64> {
    super::tile::view(block.view())
}

pub(crate) fn to_block(matrix: MatRef<f64>) -> Block {
    Block::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}
