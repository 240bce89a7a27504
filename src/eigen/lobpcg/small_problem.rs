//! The dense part of a step of LOBPCG, on the coefficients of [X P W].

use faer::{Mat, MatRef};

use crate::Result;
use crate::eigen::subspace::{Complement, Projection};
use crate::linalg::dense::{multiply, symmetric_eigen};

/// Coefficients that make [V W] orthonormal, and the independence of W. `correction` makes V so, and `gram` is [V W]ᵀBW.
/// Directions of W whose squared sine to V is at most `drop` are left out.
pub(super) fn orthonormal_basis(correction: &Mat<f64>, gram: &Mat<f64>, drop: f64) -> Result<(Mat<f64>, f64)> {
    let (old, mut corrected) = (correction.nrows(), gram.clone());
    corrected.subrows_mut(0, old).copy_from(multiply(correction.as_ref(), gram.subrows(0, old)));
    let Complement { coefficients, independence, .. } = Complement::new(corrected.as_ref(), drop)?;
    let on_old = multiply(correction.as_ref(), coefficients.subrows(0, old));
    let basis = Mat::from_fn(gram.nrows(), old + coefficients.ncols(), |i, j| match (i < old, j < old) {
        (true, true) => correction[(i, j)],
        (true, false) => on_old[(i, j - old)],
        (false, true) => 0.0,
        (false, false) => coefficients[(i, j - old)],
    });
    Ok((basis, independence))
}

/// The next [X P], which is orthonormal.
pub(super) struct NextBasis {
    /// The Ritz values of X.
    pub values: Vec<f64>,
    /// In terms of the present [X P W].
    pub coefficients: Mat<f64>,
    /// [X P]ᵀ A [X P].
    pub stiffness: Mat<f64>,
}

impl NextBasis {
    /// X gets `width` columns, and P gets `steps`, for the `active` ones. The orthonormal `basis` has at least as many.
    pub fn new(
        projection: &Projection,
        basis: &Mat<f64>,
        width: usize,
        active: &[usize],
        steps: usize,
    ) -> Result<Self> {
        let (mut values, vectors) = projection.eigen(basis.as_ref())?;
        let rest = vectors.subcols(width, values.len() - width);
        let within_rest = step_directions(rest, active, steps);
        let momentum = multiply(rest, within_rest.as_ref());
        let kept = Mat::from_fn(values.len(), width + steps, |i, j| {
            if j < width { vectors[(i, j)] } else { momentum[(i, j - width)] }
        });
        let stretched = Mat::from_fn(within_rest.nrows(), steps, |i, j| values[width + i] * within_rest[(i, j)]);
        let mut stiffness = diagonal(&values[..width + steps]);
        let on_momentum = multiply(within_rest.transpose(), stretched.as_ref());
        stiffness.submatrix_mut(width, width, steps, steps).copy_from(on_momentum);
        values.truncate(width);
        Ok(Self { values, coefficients: multiply(basis.as_ref(), kept.as_ref()), stiffness })
    }
}

pub(super) fn diagonal(values: &[f64]) -> Mat<f64> {
    Mat::from_fn(values.len(), values.len(), |i, j| if i == j { values[i] } else { 0.0 })
}

/// G^-1/2, the orthonormalisation that moves a nearly orthonormal basis least.
pub(super) fn inverse_root(gram: MatRef<f64>) -> Result<Mat<f64>> {
    let (values, vectors) = symmetric_eigen(gram)?;
    let scaled = Mat::from_fn(values.len(), values.len(), |i, j| vectors[(i, j)] / values[j].sqrt());
    Ok(multiply(scaled.as_ref(), vectors.transpose()))
}

/// `count` orthonormal combinations of the discarded Ritz vectors `rest`, spanning what the `active` old vectors have
/// in them. With the new X they span the old one, as the classical P does, but without its cancellation.
fn step_directions(rest: MatRef<f64>, active: &[usize], count: usize) -> Mat<f64> {
    let size = rest.ncols();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let wanted = active.iter().map(|&old| rest.row(old).iter().copied().collect::<Vec<f64>>());
    let fillers = (0..size).map(|axis| (0..size).map(|i| f64::from(i == axis)).collect());
    let mut directions: Vec<Vec<f64>> = Vec::new();
    for mut candidate in wanted.chain(fillers) {
        if directions.len() == count {
            break;
        }
        let before = dot(&candidate, &candidate).sqrt();
        for direction in directions.iter().chain(&directions) {
            let overlap = dot(direction, &candidate);
            candidate.iter_mut().zip(direction).for_each(|(value, along)| *value -= overlap * along);
        }
        let after = dot(&candidate, &candidate).sqrt();
        if after > 1e-8 * before && after > 1e-100 {
            directions.push(candidate.iter().map(|value| value / after).collect());
        }
    }
    Mat::from_fn(size, count, |i, j| directions[j][i])
}
