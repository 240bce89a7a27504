//! The eigenpairs of a small symmetric matrix, by Householder's reduction and implicit QL steps (Golub and Van Loan,
//! section 8.3). At this size faer spends most of its time between its kernels. Here every step is a loop over whole
//! rows, with no sum along one, so any instruction set gives the same bits.

use faer::{Mat, MatRef};

use super::simd::vectorized;
use super::{dense, order};
use crate::Result;

/// The steps for one eigenvalue. Two or three are usual.
const MOST_STEPS: usize = 60;
/// Beside a largest entry of 1, this is 0.
const NEGLIGIBLE: f64 = 1e-60;

/// As [`dense::symmetric_eigen`], to which it leaves a larger matrix or an odd one.
pub(crate) fn small_eigen(matrix: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let found = match matrix.nrows() {
        ..=16 => in_rows_of::<16>(matrix),
        17..=32 => in_rows_of::<32>(matrix),
        33..=64 => in_rows_of::<64>(matrix),
        _ => None,
    };
    found.map_or_else(|| dense::symmetric_eigen(matrix), Ok)
}

/// Rows are padded with zeros to `W` entries.
fn in_rows_of<const W: usize>(matrix: MatRef<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let (n, scale) = (matrix.nrows(), matrix.norm_max());
    if !scale.is_normal() || !matrix.is_all_finite() {
        return None;
    }
    let (mut work, mut vectors) = (vec![[0.0; W]; n], vec![[0.0; W]; n]);
    for i in 0..n {
        vectors[i][i] = 1.0;
        for j in 0..=i {
            work[i][j] = (0.5 * matrix[(i, j)] + 0.5 * matrix[(j, i)]) / scale;
            work[j][i] = work[i][j];
        }
    }
    let values = vectorized(
        #[inline(always)]
        || {
            let (mut diagonal, mut beside) = tridiagonalize(&mut work, &mut vectors);
            diagonalize(&mut diagonal, &mut beside, &mut vectors).then_some(diagonal)
        },
    )?;
    let order = order::ranking(values.iter().copied());
    Some((order.iter().map(|&pair| scale * values[pair]).collect(), Mat::from_fn(n, n, |i, j| vectors[order[j]][i])))
}

#[inline(always)]
fn add_scaled<const W: usize>(to: &mut [f64; W], factor: f64, from: &[f64; W]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

#[inline(always)]
fn combination<const W: usize>(weights: &[f64], rows: &[[f64; W]]) -> [f64; W] {
    let mut sum = [0.0; W];
    for (&weight, row) in weights.iter().zip(rows) {
        add_scaled(&mut sum, weight, row);
    }
    sum
}

/// The diagonal of ZAZᵀ and the entries beside it, with a 0 after those. `vectors` turns from I into Z.
#[inline(always)]
fn tridiagonalize<const W: usize>(matrix: &mut [[f64; W]], vectors: &mut [[f64; W]]) -> (Vec<f64>, Vec<f64>) {
    let n = matrix.len();
    let mut beside = vec![0.0; n];
    for first in 1..n {
        let mut normal = matrix[first - 1];
        normal[..first].fill(0.0);
        let (lead, rest) = (normal[first], normal[first + 1..n].iter().map(|entry| entry * entry).sum::<f64>());
        if rest < NEGLIGIBLE * NEGLIGIBLE {
            beside[first - 1] = lead;
            continue;
        }
        // The reflection is I − vvᵀ, with ‖v‖² = 2.
        let length = (lead * lead + rest).sqrt().copysign(lead);
        let factor = (length * (length + lead)).sqrt().recip();
        (beside[first - 1], normal[first]) = (-length, lead + length);
        normal.iter_mut().for_each(|entry| *entry *= factor);

        let mut image = combination(&normal[first..], &matrix[first..]);
        let along: f64 = (first..n).map(|i| normal[i] * image[i]).sum();
        add_scaled(&mut image, -0.5 * along, &normal);
        let turned = combination(&normal[first..], &vectors[first..]);
        for i in first..n {
            add_scaled(&mut matrix[i], -normal[i], &image);
            add_scaled(&mut matrix[i], -image[i], &normal);
            add_scaled(&mut vectors[i], -normal[i], &turned);
        }
    }
    ((0..n).map(|i| matrix[i][i]).collect(), beside)
}

/// Leaves the eigenvalues on the diagonal, and turns the rows of `vectors` along. False if that does not converge.
#[inline(always)]
fn diagonalize<const W: usize>(diagonal: &mut [f64], beside: &mut [f64], vectors: &mut [[f64; W]]) -> bool {
    let n = diagonal.len();
    for top in 0..n {
        for step in 0.. {
            let splits = |&i: &usize| {
                beside[i].abs() <= 0.5 * f64::EPSILON * (diagonal[i].abs() + diagonal[i + 1].abs()) + NEGLIGIBLE
            };
            let bottom = (top..n - 1).find(splits).unwrap_or(n - 1);
            if bottom == top {
                break;
            } else if step == MOST_STEPS {
                return false;
            }
            // Wilkinson's shift, then a bulge that is chased from the bottom up.
            let slope = (diagonal[top + 1] - diagonal[top]) / (2.0 * beside[top]);
            let shift = diagonal[top] - beside[top] / (slope + (slope * slope + 1.0).sqrt().copysign(slope));
            let (mut pivot, mut sine, mut cosine, mut moved) = (diagonal[bottom] - shift, 1.0, 1.0, 0.0);
            for i in (top..bottom).rev() {
                let (bulge, coupling): (f64, f64) = (sine * beside[i], cosine * beside[i]);
                let square = bulge * bulge + pivot * pivot;
                if square < f64::MIN_POSITIVE / f64::EPSILON {
                    return false;
                }
                let length = square.sqrt();
                (beside[i + 1], sine, cosine) = (length, bulge / length, pivot / length);
                let lower = diagonal[i + 1] - moved;
                let turned = (diagonal[i] - lower) * sine + 2.0 * cosine * coupling;
                (moved, pivot) = (sine * turned, cosine * turned - coupling);
                diagonal[i + 1] = lower + moved;
                let (above, below) = vectors.split_at_mut(i + 1);
                for (x, y) in above[i].iter_mut().zip(&mut below[0]) {
                    (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
                }
            }
            diagonal[top] -= moved;
            (beside[top], beside[bottom]) = (pivot, 0.0);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random;

    #[test]
    fn the_pairs_are_orthonormal_and_leave_no_residual() {
        for (seed, n) in (0..400).zip((1..=70).step_by(3).cycle()) {
            let noise = random::uniform_block(n, n, seed);
            let entry = |i: usize, j: usize| match (seed % 5, noise[(i.min(j), i.max(j))]) {
                (0, value) => value,
                (1, value) => f64::from(value > 0.8),
                (2, _) => 1e-200 * (1.0 + f64::from(i == j)),
                (3, value) => value * 0.1f64.powi(3 * (i + j) as i32),
                (_, value) => value * f64::from(i / 4 == j / 4) * 1e150,
            };
            let matrix = Mat::from_fn(n, n, entry);
            let (values, vectors) = small_eigen(matrix.as_ref()).unwrap();
            let stretched = Mat::from_fn(n, n, |i, j| vectors[(i, j)] * values[j]);
            let residual = dense::multiply(matrix.as_ref(), vectors.as_ref()) - stretched;
            let overlap = dense::multiply(vectors.transpose(), vectors.as_ref()) - Mat::<f64>::identity(n, n);
            let rounding = 8.0 * n as f64 * f64::EPSILON;
            assert!(values.is_sorted() && overlap.norm_max() <= rounding, "seed {seed}");
            assert!(residual.norm_max() <= rounding * matrix.norm_max(), "seed {seed}");
        }
    }
}
