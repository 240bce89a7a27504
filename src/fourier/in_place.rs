//! Spaces straight from the caller's arrays. They are read only during the call, for the one renumbered copy, from
//! which the matrix can be had again.

use super::{FourierSpace, InnerProduct, Variation};
use crate::linalg::csr::{Csr, SparseView};
use crate::{Graph, Result, SparseMatrix};

const ENTRY: &str = "the entry of M";

#[doc(hidden)]
impl FourierSpace {
    /// As [`Self::from_matrix`].
    pub fn from_view(matrix: SparseView, inner_product: InnerProduct) -> Result<Self> {
        let mut inner_product = Some(inner_product);
        let in_place = Csr::lend(matrix, |lent| {
            let averaged = lent.ensure_finite(ENTRY).and_then(|()| lent.symmetrized("M")).ok()?;
            Some(Self::from_symmetric(averaged.as_ref().unwrap_or(lent), inner_product.take()?))
        });
        // The loan of a matrix by columns is its transpose, so it is a copy that says where a fault lies.
        let copied = || Self::from_matrix(matrix.to_owned(), inner_product.expect("a refused loan has not used it"));
        in_place.flatten().unwrap_or_else(copied)
    }

    /// As [`Self::new`] for a Laplacian. None for any other variation, and unless the adjacency is that of a graph as it
    /// stands: exactly symmetric, with positive weights and without self-loops.
    pub fn of_adjacency(adjacency: SparseView, variation: Variation, q: InnerProduct) -> Option<Result<Self>> {
        let build = |lent: &Csr| {
            let space = Self::new(&Graph::from_valid(lent.clone(), false), variation, q)?;
            // With its pair, a Laplacian lets go of the graph.
            space.quadratic_form()?.pair();
            Ok(space)
        };
        let is_valid = |lent: &Csr| {
            lent.find(|i, j, weight| i == j || !(weight > 0.0 && weight.is_finite())).is_none() && lent.mirrors_itself()
        };
        let is_laplacian = matches!(variation, Variation::Laplacian | Variation::NormalizedLaplacian);
        Csr::lend(adjacency, |lent| (is_laplacian && is_valid(lent)).then(|| build(lent)))?
    }

    /// The stored M in the caller's order. It is kept scaled, so the last digit of an
    /// entry may differ, though not that of a whole number or one of single precision.
    pub fn stored_matrix(&self) -> Option<SparseMatrix> {
        let system = &self.quadratic_form().ok()?.pair().system;
        Some(self.change.ordering().restored(system.matrix.stored()?, &system.near_null).view().to_owned())
    }

    /// The same for the graph of a Laplacian, without its volumes.
    pub fn stored_graph(&self) -> Option<Graph> {
        let system = &self.quadratic_form().ok()?.pair().system;
        let weights = self.change.ordering().restored_weights(system.matrix.stored()?, &system.near_null);
        let has_underflow = weights.find(|_, _, weight| weight == 0.0).is_some();
        Some(Graph::from_valid(
            if has_underflow { weights.filtered(|_, _, weight| weight > 0.0) } else { weights },
            false,
        ))
    }
}
