//! A positive semi-definite matrix together with all that solvers may assume of it.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use super::multigrid::Hierarchy;
use crate::linalg::Symmetric;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::{Error, Operator, Result};

/// Makes an approximate inverse of S + σI for a given σ ≥ 0. It may ignore σ.
pub(crate) type InverseFactory = Arc<dyn Fn(f64) -> Result<Arc<dyn Operator>> + Send + Sync>;

/// The standard form S y = λ y of M u = λ Q u.
pub(crate) struct System {
    pub matrix: Symmetric,
    /// No eigenvalue exceeds this. It is never an estimate.
    pub bound: Option<f64>,
    /// The part of the null space that is known beforehand.
    pub null_space: NullSpace,
    /// A vector of little or no variation, without zeros, that multigrid keeps on every level. Empty if matrix-free.
    pub smooth: Vec<f64>,
    /// The preconditioner of a matrix-free S.
    pub preconditioner: Option<InverseFactory>,
    hierarchy: OnceLock<Hierarchy>,
}

impl System {
    pub fn stored(matrix: Csr, bound: f64, smooth: Vec<f64>, null_space: NullSpace) -> Self {
        let matrix = Symmetric::Stored(Arc::new(matrix.with_diagonal()));
        Self { matrix, bound: Some(bound), null_space, smooth, preconditioner: None, hierarchy: OnceLock::new() }
    }

    pub fn matrix_free(operator: Arc<dyn Operator>, preconditioner: Option<Arc<dyn Operator>>) -> Self {
        Self::with_factory(operator, preconditioner.map(|fixed| Arc::new(move |_| Ok(fixed.clone())) as InverseFactory))
    }

    pub fn with_factory(operator: Arc<dyn Operator>, preconditioner: Option<InverseFactory>) -> Self {
        Self {
            bound: operator.upper_bound(),
            matrix: Symmetric::Free(operator),
            null_space: NullSpace::default(),
            smooth: Vec::new(),
            preconditioner,
            hierarchy: OnceLock::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    /// The multigrid levels of a stored matrix, built on first use.
    pub fn hierarchy(&self) -> Result<&Hierarchy> {
        if let Some(hierarchy) = self.hierarchy.get() {
            return Ok(hierarchy);
        }
        let matrix =
            self.matrix.stored().ok_or_else(|| Error::unsupported("multigrid needs a stored matrix", "give one"))?;
        // Built outside the cell: a rayon worker that waited inside it could be handed a job that waits there too.
        let hierarchy = Hierarchy::new(matrix.clone(), &self.smooth)?;
        Ok(self.hierarchy.get_or_init(|| hierarchy))
    }

    /// Whether neighbourhoods grow as they do in high dimension or around hubs. Such a graph has wide spectral gaps,
    /// and its coarse levels and factors fill in.
    pub fn expands_quickly(&self) -> bool {
        const SAMPLES: usize = 15;
        /// A ball of this many mean degrees is about 12 hops wide in a plane, 7 in space, and 3 in a social network.
        const BALL: usize = 200;
        const FEW_HOPS: usize = 5;
        let Some(matrix) = self.matrix.stored() else { return false };
        let (n, ball) = (matrix.rows(), (BALL * matrix.nnz() / matrix.rows()).clamp(1000, 20_000));
        let is_quick = |sample: &usize| reaches(matrix, (2 * sample + 1) * n / (2 * SAMPLES), FEW_HOPS, ball);
        2 * (0..SAMPLES).filter(is_quick).count() > SAMPLES
    }
}

/// Whether `count` vertices lie within `hops` of `root`.
fn reaches(matrix: &Csr, root: usize, hops: usize, count: usize) -> bool {
    let mut seen = HashSet::from([root as u32]);
    let mut frontier = vec![root as u32];
    for _ in 0..hops {
        for vertex in std::mem::take(&mut frontier) {
            frontier.extend(matrix.row(vertex as usize).0.iter().filter(|&&neighbor| seen.insert(neighbor)));
            if seen.len() >= count {
                return true;
            }
        }
    }
    false
}
