//! Small dense problems, through faer. All run on one thread, so that their rounding is always the same.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::csr::Csr;
use super::{Block, order};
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
    let u = Some(vectors.as_mut());
    evd::self_adjoint_evd(scaled.as_ref(), values.as_mut(), u, Par::Seq, stack, Default::default())
        .map_err(|_| overflow())?;
    Ok((values.column_vector().iter().map(|value| value * scale).collect(), vectors))
}

/// The same for a nearly diagonal matrix whose entries may span any range. Jacobi's rotations keep each eigenvalue
/// accurate to its own size (Demmel and Veselić 1992), where the method above errs by the size of the largest.
pub(crate) fn graded_eigen(matrix: MatRef<f64>) -> (Vec<f64>, Mat<f64>) {
    const MOST_SWEEPS: usize = 30;
    let n = matrix.nrows();
    let (mut a, mut vectors) =
        (Mat::from_fn(n, n, |i, j| 0.5 * (matrix[(i, j)] + matrix[(j, i)])), Mat::identity(n, n));
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if a[(p, q)].abs() <= f64::EPSILON * a[(p, p)].abs().sqrt() * a[(q, q)].abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let (sin, cos) = (0.5 * (2.0 * a[(p, q)] / (a[(q, q)] - a[(p, p)])).atan()).sin_cos();
            let rotate = |mut columns: MatMut<f64>| {
                for i in 0..n {
                    let (x, y) = (columns[(i, p)], columns[(i, q)]);
                    (columns[(i, p)], columns[(i, q)]) = (cos * x - sin * y, sin * x + cos * y);
                }
            };
            rotate(vectors.as_mut());
            rotate(a.as_mut());
            rotate(a.as_mut().transpose_mut());
            (a[(p, q)], a[(q, p)]) = (0.0, 0.0);
        }
        if is_diagonal {
            break;
        }
    }
    let order = order::ranking((0..n).map(|i| a[(i, i)]));
    (order.iter().map(|&i| a[(i, i)]).collect(), Mat::from_fn(n, n, |i, j| vectors[(i, order[j])]))
}

/// The upper triangular C with CᵀGC = I, or none unless the `gram` matrix G is positive definite. Only the
/// lower triangle of G is read.
pub(crate) fn inverse_cholesky(gram: MatRef<f64>) -> Option<Mat<f64>> {
    let (n, mut lower) = (gram.nrows(), gram.to_owned());
    let mut buffer = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut buffer);
    llt::factor::cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    let mut inverse = Mat::identity(n, n);
    solve_lower_triangular_in_place(lower.as_ref(), inverse.as_mut().transpose_mut(), Par::Seq);
    Some(inverse)
}

/// C with CᵀGC = I, for a `gram` matrix G. Once G is scaled to a unit diagonal, its directions of eigenvalue at most
/// `drop` are left out; the columns of C come in ascending order of that eigenvalue.
pub(crate) fn orthonormalizer(gram: MatRef<f64>, drop: f64) -> Result<Mat<f64>> {
    let n = gram.nrows();
    let scales = Vec::from_iter((0..n).map(|j| if gram[(j, j)] > 1e-290 { gram[(j, j)].sqrt().recip() } else { 0.0 }));
    let (squares, directions) =
        symmetric_eigen(Mat::from_fn(n, n, |i, j| scales[i] * gram[(i, j)] * scales[j]).as_ref())?;
    let first = squares.partition_point(|&square| square <= drop);
    Ok(Mat::from_fn(n, n - first, |i, j| scales[i] * directions[(i, first + j)] / squares[first + j].sqrt()))
}

/// `basisᵀ matrix basis`.
pub(crate) fn congruence(basis: MatRef<f64>, matrix: MatRef<f64>) -> Mat<f64> {
    multiply(basis.transpose(), multiply(matrix, basis).as_ref())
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
