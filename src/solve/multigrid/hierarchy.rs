//! The levels, from the given matrix down to one that is solved densely.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use faer::Mat;

use super::aggregation::{Weights, aggregate};
use super::galerkin::Galerkin;
use super::smoother::Smoothing;
use super::transfer::{coarse_near_null, compressed, prolongation};
use crate::Result;
use crate::linalg::csr::Csr;
use crate::linalg::dense;

/// A level of at most this many vertices is the last.
pub(super) const DENSE_SIZE: usize = 250;
/// The Jacobi weight that smooths the prolongation: 4 / 3ρ, for the ρ(D⁻¹L) ≈ 1.5 of a neighbour graph.
const DAMPING: f64 = 0.9;
/// An edge is strong for a vertex from this share of its heaviest.
const STRONG: f64 = 0.25;
const SMOOTHING: Smoothing = Smoothing { steps: 2, low: 0.15 };

pub(crate) struct Level {
    pub matrix: Arc<Csr>,
    /// A diagonal that bounds the matrix.
    pub bounds: Vec<f64>,
}

/// The maps between a level and the next coarser. They only steer iterations, so single precision serves.
pub(crate) struct Transfer {
    pub prolongation: Arc<Csr<f32>>,
    pub restriction: Csr<f32>,
}

pub(crate) struct Hierarchy {
    /// The finest first.
    pub levels: Vec<Level>,
    /// One fewer than the levels.
    pub transfers: Vec<Transfer>,
    /// The eigenpairs of the last level, unless coarsening failed while it was still large.
    pub spectrum: Option<(Vec<f64>, Mat<f64>)>,
    /// Before and after each coarse correction.
    pub(super) smoothing: Smoothing,
}

impl Hierarchy {
    /// The levels that keep one near-null vector, which has no zeros.
    pub fn new(mut matrix: Arc<Csr>, near_null: &[f64]) -> Result<Self> {
        let (mut levels, mut transfers, mut near_null) = (Vec::new(), Vec::new(), Cow::Borrowed(near_null));
        loop {
            let weights = Weights::new(&matrix, &near_null);
            let coarser = (matrix.rows() > DENSE_SIZE).then(|| coarsen(&weights)).flatten();
            levels.push(Level { bounds: weights.bounds, matrix });
            let Some((transfer, coarse, kept)) = coarser else {
                return Self::from_levels(levels, transfers, SMOOTHING);
            };
            transfers.push(transfer);
            (matrix, near_null) = (Arc::new(coarse), Cow::Owned(kept));
        }
    }

    pub(super) fn from_levels(levels: Vec<Level>, transfers: Vec<Transfer>, smoothing: Smoothing) -> Result<Self> {
        let last = levels.last().filter(|last| last.matrix.rows() <= DENSE_SIZE);
        let spectrum =
            last.map(|last| dense::symmetric_eigen(dense::from_sparse(&last.matrix).as_ref())).transpose()?;
        Ok(Self { levels, transfers, spectrum, smoothing })
    }
}

/// The next level and its near-null vector. Where smoothing the prolongation would fill it in, as it does around hubs,
/// plain aggregates serve.
fn coarsen(weights: &Weights) -> Option<(Transfer, Csr, Vec<f64>)> {
    let (matrix, (aggregates, count)) = (weights.matrix, aggregate(weights, STRONG));
    if count == 0 || 10 * count > 8 * matrix.rows() {
        return None;
    }
    let coarse_vector = coarse_near_null(weights.near_null, &aggregates, count);
    let affordable = (matrix.nnz() + matrix.nnz() / 4).max(DENSE_SIZE * DENSE_SIZE);
    let (transfer, coarse) = [DAMPING, 0.0].into_iter().find_map(|damping| {
        let shares = prolongation(weights, &aggregates, &coarse_vector, damping);
        let prolongation = compressed(&shares, count);
        let restriction = prolongation.transpose();
        let galerkin = Galerkin { restriction: &restriction, matrix, prolongation: &shares };
        let coarse = (damping == 0.0 || galerkin.estimated_entries() <= affordable).then(|| galerkin.product())?;
        Some((Transfer { prolongation: Arc::new(prolongation), restriction }, coarse))
    })?;
    Some((transfer, coarse, coarse_vector))
}

impl fmt::Display for Hierarchy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<String> = self.levels.iter().map(|level| level.matrix.rows().to_string()).collect();
        let entries: usize = self.levels.iter().map(|level| level.matrix.nnz()).sum();
        let complexity = entries as f64 / self.levels[0].matrix.nnz() as f64;
        write!(f, "multigrid on {} vertices, {complexity:.2} times the entries", sizes.join(" → "))
    }
}
