//! The levels, from the given matrix down to one that is solved densely.

use std::fmt;
use std::sync::Arc;

use faer::Mat;

use super::aggregation::{Weights, aggregate};
use super::transfer::{Galerkin, coarse_smooth, prolongation};
use crate::Result;
use crate::linalg::csr::Csr;
use crate::linalg::dense;

/// A level of at most this many vertices is the last.
const DENSE_SIZE: usize = 250;
/// The Jacobi weight that smooths the prolongation: 4 / 3ρ, for the ρ(D⁻¹L) ≈ 1.5 of a neighbour graph.
const DAMPING: f64 = 0.9;

pub(crate) struct Level {
    pub matrix: Arc<Csr>,
    pub smooth: Vec<f64>,
}

/// The maps between a level and the next coarser. They only steer iterations, so single precision serves.
pub(crate) struct Transfer {
    pub prolongation: Csr<f32>,
    pub restriction: Csr<f32>,
}

pub(crate) struct Hierarchy {
    /// The finest first.
    pub levels: Vec<Level>,
    /// One fewer than the levels.
    pub transfers: Vec<Transfer>,
    /// The eigenpairs of the last level, unless coarsening failed while it was still large.
    pub spectrum: Option<(Vec<f64>, Mat<f64>)>,
}

impl Hierarchy {
    pub fn new(matrix: Arc<Csr>, smooth: &[f64]) -> Result<Self> {
        let mut last = Level { matrix, smooth: smooth.to_vec() };
        let (mut levels, mut transfers) = (Vec::new(), Vec::new());
        while last.matrix.rows() > DENSE_SIZE {
            let Some((transfer, coarse)) = coarsen(&last) else { break };
            transfers.push(transfer);
            levels.push(std::mem::replace(&mut last, coarse));
        }
        let is_small = last.matrix.rows() <= DENSE_SIZE;
        let spectrum =
            is_small.then(|| dense::symmetric_eigen(dense::from_sparse(&last.matrix).as_ref())).transpose()?;
        levels.push(last);
        Ok(Self { levels, transfers, spectrum })
    }
}

/// The next level. Where smoothing the prolongation would fill it in, as it does around hubs, plain aggregates serve.
fn coarsen(level: &Level) -> Option<(Transfer, Level)> {
    let matrix = &*level.matrix;
    let weights = Weights::new(matrix, &level.smooth);
    let (aggregates, count) = aggregate(&weights);
    if count == 0 || 10 * count > 8 * matrix.rows() {
        return None;
    }
    let smooth = coarse_smooth(&level.smooth, &aggregates, count);
    let affordable = (matrix.nnz() + matrix.nnz() / 4).max(DENSE_SIZE * DENSE_SIZE);
    [DAMPING, 0.0].into_iter().find_map(|damping| {
        let prolongation = prolongation(&weights, &aggregates, &smooth, damping);
        let restriction = prolongation.transpose();
        let galerkin = Galerkin { restriction: &restriction, matrix, prolongation: &prolongation };
        (damping == 0.0 || galerkin.estimated_entries() <= affordable).then(|| {
            let single = |map: &Csr| map.map(|_, _, share| share as f32);
            let transfer = Transfer { prolongation: single(&prolongation), restriction: single(&restriction) };
            (transfer, Level { matrix: Arc::new(galerkin.product()), smooth: smooth.clone() })
        })
    })
}

impl fmt::Display for Hierarchy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<String> = self.levels.iter().map(|level| level.matrix.rows().to_string()).collect();
        let entries: usize = self.levels.iter().map(|level| level.matrix.nnz()).sum();
        let complexity = entries as f64 / self.levels[0].matrix.nnz() as f64;
        write!(f, "multigrid on {} vertices, {complexity:.2} times the entries", sizes.join(" → "))
    }
}
