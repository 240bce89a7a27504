//! Weights that are corrected for the density of the sampling (Coifman and Lafon 2006, with α = 1).

use super::Graph;
use crate::linalg::csr::Csr;
use crate::{Error, Result};

impl Graph {
    /// The graph with the weights D⁻¹AD⁻¹ of Coifman and Lafon. A directed graph is refused.
    ///
    /// With Gaussian weights of one width, the degrees estimate the density of the points. After this correction they
    /// estimate its inverse, and the frequencies of (L, D) no longer depend on how the points are spread. For widths that
    /// adapt, as they do by default, see [`Knn::normalize_density`](crate::Knn::normalize_density).
    ///
    /// ```
    /// assert_eq!(graphmodes::Graph::path(3)?.density_normalized()?.degrees(), [0.5, 1.0, 0.5]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn density_normalized(&self) -> Result<Self> {
        if self.is_directed() {
            return Err(Error::unsupported("the degrees of a directed graph are no density", "symmetrise the graph"));
        }
        let weights = self.divided_by_degrees();
        match weights.find(|_, _, weight| !(weight > 0.0 && weight.is_finite())) {
            Some((i, j, weight)) => {
                let cause = format!("the normalised weight between vertices {i} and {j} (from 0) is {weight}");
                Err(Error::input(cause, "use wider weights, or scale them towards 1"))
            }
            None => Ok(Self::from_valid(weights, false)),
        }
    }

    pub(super) fn divided_by_degrees(&self) -> Csr {
        let degrees = self.degrees();
        // The order of the divisions is the same for (i, j) and (j, i), which keeps the symmetry exact.
        self.csr().map(|i, j, weight| weight / degrees[i].min(degrees[j]) / degrees[i].max(degrees[j]))
    }
}
