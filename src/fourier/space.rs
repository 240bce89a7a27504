//! The (Δ, Q) space.

use std::sync::Arc;

use super::{Basis, Frame, InnerProduct, Variation, variation};
use crate::eigen::{self, Factorization, ModeOptions};
use crate::error::ensure_size;
use crate::linalg::csr::Csr;
use crate::linalg::reorder::Ordering;
use crate::solve::System;
use crate::{Error, Graph, Result, SparseMatrix};

/// Signals on a graph, with a variation Δ and an inner product Q. It holds all that modes and filters can reuse.
///
/// ```
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let space = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Identity)?;
/// assert!((space.modes(3)?.frequencies()[2] - 3.0).abs() < 1e-12);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Clone)]
pub struct FourierSpace {
    frame: Arc<Frame>,
    system: Arc<System>,
}

impl FourierSpace {
    /// The space of a variation on a graph.
    pub fn new(graph: &Graph, variation: Variation, inner_product: InnerProduct) -> Result<Self> {
        let Variation::Laplacian = variation;
        if graph.is_directed() {
            return Err(Error::unsupported("a directed graph has no symmetric Laplacian", "symmetrise the graph"));
        }
        let degrees = graph.degrees();
        let weights = inner_product.into_diagonal(graph.vertex_count(), Some(&degrees))?;
        let frame = Frame::new(Ordering::for_locality(graph.csr()), weights);
        let system = variation::laplacian(graph.csr(), &degrees, &frame)?;
        Ok(Self { frame: Arc::new(frame), system: Arc::new(system) })
    }

    /// The space of Δ(x) = xᵀMx, for any symmetric positive semi-definite M.
    pub fn from_matrix(matrix: SparseMatrix, inner_product: InnerProduct) -> Result<Self> {
        let matrix = Csr::from_square("the entry of M", matrix)?.into_symmetric("M")?;
        let frame = Frame::new(Ordering::for_locality(&matrix), inner_product.into_diagonal(matrix.rows(), None)?);
        let system = variation::general(&matrix, &frame)?;
        Ok(Self { frame: Arc::new(frame), system: Arc::new(system) })
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.frame.weights().len()
    }

    /// The diagonal of Q.
    pub fn weights(&self) -> &[f64] {
        self.frame.weights()
    }

    /// The `k` modes of least variation, with the default options.
    pub fn modes(&self, k: usize) -> Result<Basis> {
        self.modes_with(k, &ModeOptions::new())
    }

    /// `k` modes, as the options ask.
    pub fn modes_with(&self, k: usize, options: &ModeOptions) -> Result<Basis> {
        let start = options.start.as_deref().map(|start| {
            ensure_size("the number of rows of the start", self.vertex_count(), start.rows())?;
            start.view().ensure_finite("the start")?;
            Ok(self.frame.enter(start.view()))
        });
        let pairs = eigen::solve(self.system()?, k, start.transpose()?, options)?;
        Ok(Basis::from_eigenpairs(pairs, self.frame.clone()))
    }

    /// The exact number of frequencies in `low..=high`, by the inertia of two factorisations.
    pub fn count_modes(&self, low: f64, high: f64, factorization: Factorization) -> Result<usize> {
        eigen::count_between(self.system()?, low, high, factorization)
    }

    pub(crate) fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// The standard form, which only a quadratic variation has.
    pub(crate) fn system(&self) -> Result<&Arc<System>> {
        Ok(&self.system)
    }
}
