//! B = I − A/μ, the difference between a signal and its shift, and the quadratic variation ‖Bx‖².

use std::sync::Arc;

use super::quadratic::finite_bound;
use super::{Frame, radius};
use crate::linalg::csr::Csr;
use crate::solve::System;
use crate::{Block, Error, Graph, Operator, Result};

/// B and Bᵀ, renumbered.
pub(super) struct Difference {
    pub forward: Arc<Csr>,
    pub backward: Arc<Csr>,
}

impl Difference {
    pub fn new(graph: &Graph, frame: &Frame) -> Result<Self> {
        let ordering = frame.ordering();
        let adjacency = ordering.renumber(graph.csr(), None, |_, _, weight| weight);
        let radius =
            if graph.is_directed() { radius::of_directed(&adjacency) } else { radius::of_undirected(&adjacency) }?;
        if radius == 0.0 {
            return Err(Error::unsupported(
                "the graph has no cycle, so its spectral radius μ is 0 and A/μ does not exist",
                "use the directed variation (GDV), or symmetrise a directed graph",
            ));
        }
        let ones = vec![1.0; graph.vertex_count()];
        let forward = Arc::new(ordering.renumber(graph.csr(), Some(&ones), |_, _, weight| -weight / radius));
        let backward = if graph.is_directed() { Arc::new(forward.transpose()) } else { forward.clone() };
        Ok(Self { forward, backward })
    }

    /// The standard form CᵀC of BᵀB, with C = B diag(q)^-1/2. The product itself is never formed.
    pub fn squared(&self, frame: &Frame) -> Result<System> {
        let root = frame.root();
        let forward = self.forward.map(|_, j, entry| entry / root[j]);
        let backward = self.backward.map(|i, _, entry| entry / root[i]);
        // Gershgorin's bound on |C|ᵀ|C|.
        let sums = forward.per_row(|i| forward.row(i).1.iter().map(|entry| entry.abs()).sum());
        let rows = backward.per_row(|i| backward.entries(i).map(|(j, entry)| entry.abs() * sums[j]).sum());
        let mut bound = rows.into_iter().fold(0.0, f64::max);
        if Arc::ptr_eq(&self.forward, &self.backward) {
            // A symmetric B has its eigenvalues between 0 and 2, up to the error in μ.
            bound = bound.min(4.001 / frame.weights().iter().copied().fold(f64::INFINITY, f64::min));
        }
        Ok(System::matrix_free(Arc::new(Squared { forward, backward, bound: finite_bound(bound)? }), None))
    }
}

struct Squared {
    forward: Csr,
    backward: Csr,
    bound: f64,
}

impl Operator for Squared {
    fn size(&self) -> usize {
        self.forward.rows()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let mut differences = Block::zeros(x.rows(), x.cols());
        self.forward.apply(x, &mut differences);
        self.backward.apply(&differences, y);
    }

    fn upper_bound(&self) -> Option<f64> {
        Some(self.bound)
    }
}
