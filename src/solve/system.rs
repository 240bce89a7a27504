//! A positive semi-definite matrix together with all that solvers may assume of it.

use std::sync::Arc;

use crate::Operator;
use crate::linalg::Symmetric;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;

/// The standard form S y = λ y of M u = λ Q u.
pub(crate) struct System {
    pub matrix: Symmetric,
    /// No eigenvalue exceeds this. It is never an estimate.
    pub bound: Option<f64>,
    /// The part of the null space that is known beforehand.
    pub null_space: NullSpace,
    /// A vector of little or no variation, without zeros, that multigrid keeps on every level. Empty if matrix-free.
    pub smooth: Vec<f64>,
    /// An approximate inverse of S that the caller supplies.
    pub preconditioner: Option<Arc<dyn Operator>>,
}

impl System {
    pub fn stored(matrix: Csr, bound: f64, smooth: Vec<f64>, null_space: NullSpace) -> Self {
        Self {
            matrix: Symmetric::Stored(Arc::new(matrix)),
            bound: Some(bound),
            null_space,
            smooth,
            preconditioner: None,
        }
    }

    pub fn matrix_free(operator: Arc<dyn Operator>, preconditioner: Option<Arc<dyn Operator>>) -> Self {
        let bound = operator.upper_bound();
        Self {
            matrix: Symmetric::Free(operator),
            bound,
            null_space: NullSpace::default(),
            smooth: Vec::new(),
            preconditioner,
        }
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }
}
