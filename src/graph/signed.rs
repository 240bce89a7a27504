//! Graphs whose weights may be negative.

use std::sync::Arc;

use super::Graph;
use crate::linalg::csr::Csr;
use crate::{Result, SparseMatrix};

/// An undirected graph in which a positive weight joins friends, and a negative one foes.
///
/// Self-loops and weights of zero are dropped. See [`FourierSpace::signed`](crate::FourierSpace::signed).
#[derive(Debug, Clone)]
pub struct SignedGraph {
    magnitudes: Graph,
    /// The same entries, with their signs.
    weights: Arc<Csr>,
}

impl SignedGraph {
    /// From a symmetric adjacency matrix.
    pub fn new(adjacency: SparseMatrix) -> Result<Self> {
        Ok(Self::from_symmetric(&Csr::from_square("the weight", adjacency)?.into_symmetric("the adjacency matrix")?))
    }

    /// From any square matrix. Two directions of one sign give the larger in size, and two of opposite signs their sum.
    #[doc(hidden)]
    pub fn symmetrized(arcs: SparseMatrix) -> Result<Self> {
        let join = |a: f64, b: f64| {
            if a.min(b) >= 0.0 {
                a.max(b)
            } else if a.max(b) <= 0.0 {
                a.min(b)
            } else {
                a + b
            }
        };
        Ok(Self::from_symmetric(&Csr::from_square("the weight", arcs)?.combine_with_transpose(join)))
    }

    /// The weights with their signs, in the order of the entries of [`Self::magnitudes`].
    #[doc(hidden)]
    pub fn weights(&self) -> &[f64] {
        self.weights.view().into_raw_storage().2
    }

    /// The graph of the absolute weights, which has the degrees and the components.
    pub fn magnitudes(&self) -> &Graph {
        &self.magnitudes
    }

    /// Trusts that the rows are sorted, finite and symmetric.
    pub(crate) fn from_symmetric(matrix: &Csr) -> Self {
        let weights = matrix.filtered(|i, j, weight| i != j && weight != 0.0);
        Self { magnitudes: Graph::from_valid(weights.map(|_, _, weight| weight.abs()), false), weights: weights.into() }
    }

    /// The graph with the sign of the entry of `signs` on each edge, or a plus where that has none. Its rows are sorted.
    #[cfg(feature = "cli")]
    pub(crate) fn with_signs(magnitudes: &Graph, signs: Option<&Csr>) -> Self {
        let is_negative = |i: usize, j: usize| {
            signs
                .map(|signs| signs.row(i))
                .is_some_and(|(columns, values)| columns.binary_search(&(j as u32)).is_ok_and(|at| values[at] < 0.0))
        };
        let weights = magnitudes.csr().map(|i, j, weight| if is_negative(i, j) { -weight } else { weight });
        Self { magnitudes: magnitudes.clone(), weights: weights.into() }
    }

    pub(crate) fn csr(&self) -> &Csr {
        &self.weights
    }
}
