//! The full eigendecomposition, for problems with few vertices a mode.

use faer::Mat;

use super::outcome::{Method, Outcome};
use super::request::Request;
use super::subspace::Ritz;
use super::{Stop, Target};
use crate::linalg::{dense, memory, small_eigen};
use crate::{Block, Error, Result};

/// It errs in proportion to the highest frequency, so its low modes may fail the convergence test.
pub(super) fn solve(request: &Request) -> Result<Outcome> {
    let (pencil, n, count) = (request.pencil(), request.problem.size(), request.count);
    let (remedy, copies) =
        ("ask for fewer modes, or use the solver `auto`", if pencil.mass.is_some() { 8.0 } else { 6.0 });
    memory::ensure_room("a dense eigendecomposition", 8.0 * copies * (n as f64).powi(2), remedy)?;
    let mut full = match pencil.matrix.stored() {
        Some(matrix) => dense::from_sparse(matrix),
        None => dense::view(&pencil.matrix.times(&Block::from_fn(n, n, |i, j| f64::from(i == j)))).to_owned(),
    };
    // C with CᵀBC = I.
    let singular = || Error::InnerProductNotPositive { evidence: "it is singular within rounding".into() };
    let basis = pencil.mass.map(|mass| dense::inverse_cholesky(dense::from_sparse(mass).as_ref()).ok_or_else(singular));
    let basis = basis.transpose()?;
    if let Some(basis) = &basis {
        full = dense::congruence(basis.as_ref(), full.as_ref());
    }
    // Lifted above the spectrum, the known null vectors cannot mix with modes of nearly zero frequency.
    let top = full.row_iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max);
    let lift = if top > 0.0 { 1.5 * top } else { 1.0 };
    for (mut support, weighed) in pencil.null_space.weighed_vectors() {
        let mut vector = Mat::from_fn(support.len(), 1, |i, _| weighed[i]);
        if let Some(basis) = &basis {
            vector = dense::multiply(basis.subrows(support.start, support.len()).transpose(), vector.as_ref());
            support = 0..n;
        }
        let mut block = full.submatrix_mut(support.start, support.start, support.len(), support.len());
        block += lift * dense::multiply(vector.as_ref(), vector.transpose());
    }
    let (values, vectors) = small_eigen(full.as_ref())?;
    let first = match request.target {
        Target::Lowest => 0,
        Target::Highest => n - count,
        Target::Above(floor) => values.partition_point(|&value| value < floor).min(n - count),
        Target::Nearest(center) => {
            (0..n - count).find(|&i| center - values[i] <= values[i + count] - center).unwrap_or(n - count)
        }
    };
    let chosen = vectors.subcols(first, count);
    let vectors = basis.map_or_else(|| chosen.to_owned(), |basis| dense::multiply(basis.as_ref(), chosen));
    let pairs = Ritz { values: values[first..first + count].to_vec(), vectors: dense::to_block(vectors.as_ref()) };
    let beyond = values[first + count..request.room()].to_vec();
    Ok(Outcome { beyond, ..Outcome::new(Method::Dense, pairs, Stop::Converged, "a dense eigendecomposition") })
}
