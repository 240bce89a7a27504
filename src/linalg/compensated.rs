//! A sparse product in twice the working precision (Dot2 of Ogita, Rump and Oishi 2005).
//!
//! The rows of a stiffness matrix nearly cancel on a low mode. A plain product then keeps only their rounding.

use super::Block;
use super::csr::Csr;
use super::simd::vectorized;

/// `Ax`, with each entry as if computed exactly and then rounded.
pub(crate) fn product(matrix: &Csr, x: &Block) -> Block {
    let mut y = Block::zeros(matrix.rows(), x.cols());
    y.update_rows(|rows, y| {
        let mut errors = vec![0.0; x.cols()];
        vectorized(
            #[inline(always)]
            || {
                for (i, sums) in rows.zip(y.chunks_exact_mut(x.cols())) {
                    for (j, entry) in matrix.entries(i) {
                        for ((sum, error), &value) in sums.iter_mut().zip(&mut errors).zip(x.row(j)) {
                            let term = entry * value;
                            let total = *sum + term;
                            let added = total - *sum;
                            *error += entry.mul_add(value, -term) + ((*sum - (total - added)) + (term - added));
                            *sum = total;
                        }
                    }
                    sums.iter_mut().zip(&mut errors).for_each(|(sum, error)| *sum += std::mem::take(error));
                }
            },
        );
    });
    y
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_that_cancel_leave_what_lay_below_their_rounding() {
        let (big, step) = (2f64.powi(40) + 1.0, 2f64.powi(-40));
        let matrix = Csr::from_parts(3, vec![0, 3], vec![0, 1, 2], vec![big, step.powi(2), -big]);
        let x = Block::from_vec(3, 1, vec![1.0 + step, 1.0, 1.0]).unwrap();
        assert_eq!(product(&matrix, &x)[(0, 0)], 1.0 + step);
    }
}
