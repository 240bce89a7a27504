//! Symmetric linear maps, stored or matrix-free.

use std::sync::Arc;

use super::Block;
use super::csr::Csr;
use super::product::Terms;

/// A real symmetric n × n matrix that is known only by its product with a block.
pub trait Operator: Send + Sync {
    /// n.
    fn size(&self) -> usize;

    /// Overwrites `y` with the product of the matrix and `x`. Both have n rows and the same, arbitrary, width.
    fn apply(&self, x: &Block, y: &mut Block);

    /// A number that no eigenvalue exceeds, if one is known. Filters need it; modes do not.
    fn upper_bound(&self) -> Option<f64> {
        None
    }
}

/// A symmetric matrix. A stored one allows fused kernels, multigrid and factorisation.
#[derive(Clone)]
pub(crate) enum Symmetric {
    Stored(Arc<Csr>),
    Free(Arc<dyn Operator>),
}

impl Symmetric {
    pub fn size(&self) -> usize {
        match self {
            Self::Stored(matrix) => matrix.rows(),
            Self::Free(operator) => operator.size(),
        }
    }

    pub fn stored(&self) -> Option<&Arc<Csr>> {
        match self {
            Self::Stored(matrix) => Some(matrix),
            Self::Free(_) => None,
        }
    }

    /// `y ← Ax`.
    pub fn apply(&self, x: &Block, y: &mut Block) {
        match self {
            Self::Stored(matrix) => matrix.apply(x, y),
            Self::Free(operator) => operator.apply(x, y),
        }
    }

    /// `Ax` as a new block.
    pub fn times(&self, x: &Block) -> Block {
        let mut y = Block::zeros(x.rows(), x.cols());
        self.apply(x, &mut y);
        y
    }

    /// The product and a linear combination after it. Only a matrix-free operator uses (and reshapes) `scratch`.
    pub fn apply_fused(&self, x: &Block, y: &mut Block, terms: Terms<f64>, scratch: &mut Block) {
        match self {
            Self::Stored(matrix) => matrix.apply_fused(x, y, terms),
            Self::Free(operator) => {
                scratch.reshape(x.rows(), x.cols());
                operator.apply(x, scratch);
                y.update_rows(|rows, y| terms.combine(rows.clone(), scratch.span(rows), x, y));
            }
        }
    }
}
