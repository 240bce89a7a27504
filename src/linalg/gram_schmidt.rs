//! Gram–Schmidt on a wide block that is nearly orthonormal, by one Cholesky factor of its Gram matrix (CholeskyQR).

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::csr::Csr;
use super::{Block, dense, parallel, tile};

const ROWS: usize = 512;

/// Makes each column orthogonal under `mass` to those before it, and of unit length. Dependent columns are left alone.
pub(crate) fn gram_schmidt(block: &mut Block, mass: Option<&Csr>) {
    use BlockStructure::{Rectangular, TriangularLower, TriangularUpper};
    let width = block.cols();
    let sums = parallel::sum_rows(block.rows(), width * width, &|task, sums| {
        let mut product = Block::zeros(0, 0);
        for rows in parallel::pieces(task, ROWS) {
            let own = block.view().part(rows.clone());
            let weighed = mass.map_or(own, |mass| {
                mass.multiply_rows(rows, block, &mut product, [&[]; 2]);
                product.view()
            });
            let (sums, left) = (MatMut::from_column_major_slice_mut(sums, width, width), tile::view(own).transpose());
            let right = tile::view(weighed);
            matmul(sums, TriangularLower, Accum::Add, left, Rectangular, right, Rectangular, 1.0, Par::Seq);
        }
    });
    let Some(upper) = dense::inverse_cholesky(MatRef::from_column_major_slice(&sums, width, width)) else { return };
    block.update_rows(|_, values| {
        for values in values.chunks_mut(ROWS * width) {
            let (old, rows) = (values.to_vec(), values.len() / width);
            let new = MatMut::from_row_major_slice_mut(values, rows, width);
            let old = MatRef::from_row_major_slice(&old, rows, width);
            matmul(new, Rectangular, Accum::Replace, old, Rectangular, upper.as_ref(), TriangularUpper, 1.0, Par::Seq);
        }
    });
}
