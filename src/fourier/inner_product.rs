//! The choice of Q.

use crate::error::ensure_size;
use crate::linalg::csr::Csr;
use crate::{Error, Graph, Result, SparseMatrix};

/// The inner product ⟨x, y⟩ = yᵀQx: how much each vertex counts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum InnerProduct {
    /// Q = I.
    Identity,
    /// Q = D. An isolated vertex takes the mean degree of the others (1 if there are no edges), and keeps its zero mode.
    /// In a directed graph the degree is the weight that leaves a vertex, and the same rule serves where none does.
    /// A graph of [`Knn::normalize_density`](crate::Knn::normalize_density) gives its volumes in place of the degrees.
    Degree,
    /// Q = I + D.
    IdentityPlusDegree,
    /// Any weights, one a vertex, such as [Voronoi areas](crate::geometry::areas). They must be positive, except for
    /// the modes of a [matrix](crate::FourierSpace::from_matrix): there 0 is a massless unknown, with no mode of its own.
    Diagonal(Vec<f64>),
    /// Any sparse, symmetric, positive definite matrix, such as the mass matrix of a mesh. For modes it may be singular
    /// as the weights above may. Filters factorise it.
    Matrix(SparseMatrix),
}

impl InnerProduct {
    /// The diagonal of Q on a graph.
    ///
    /// ```
    /// use graphmodes::{Graph, InnerProduct};
    /// assert_eq!(InnerProduct::IdentityPlusDegree.vertex_weights(&Graph::path(3)?)?, [2.0, 3.0, 2.0]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn vertex_weights(self, graph: &Graph) -> Result<Vec<f64>> {
        Ok(self.resolve(graph.vertex_count(), Some(graph.volumes().unwrap_or(&graph.degrees())))?.0)
    }

    /// Q on a graph in which several points may share a vertex, for signals that are equal on those.
    pub(crate) fn merged(self, graph: &Graph, vertex_of: &[u32]) -> Result<Self> {
        let n = graph.vertex_count();
        let add_to = |mut sums: Vec<f64>, weights: Vec<f64>| {
            vertex_of.iter().zip(weights).for_each(|(&vertex, weight)| sums[vertex as usize] += weight);
            Self::Diagonal(sums)
        };
        Ok(match self {
            // The edges of a vertex count its points already.
            Self::Degree => self,
            Self::IdentityPlusDegree => {
                add_to(graph.volumes().map_or_else(|| graph.degrees(), Vec::from), vec![1.0; vertex_of.len()])
            }
            _ => match self.resolve(vertex_of.len(), None)? {
                (weights, None) => add_to(vec![0.0; n], weights),
                (_, Some(matrix)) => {
                    let mut sums = sprs::TriMatI::<f64, u32>::new((n, n));
                    for (i, &row) in vertex_of.iter().enumerate() {
                        matrix.entries(i).for_each(|(j, q)| sums.add_triplet(row as usize, vertex_of[j] as usize, q));
                    }
                    Self::Matrix(sums.to_csr())
                }
            },
        })
    }

    /// The diagonal of Q on `n` vertices, and Q itself unless that is all of it. `degrees` is absent without a graph.
    pub(super) fn resolve(self, n: usize, degrees: Option<&[f64]>) -> Result<(Vec<f64>, Option<Csr>)> {
        let mut whole = None;
        let no_graph =
            || Error::unsupported("there is no graph to take degrees from", "give the weights of Q themselves");
        let weights = match self {
            Self::Identity => vec![1.0; n],
            Self::Degree => {
                let degrees = degrees.ok_or_else(no_graph)?;
                let connected = degrees.iter().filter(|&&degree| degree > 0.0).count();
                let stand_in = if connected == 0 { 1.0 } else { degrees.iter().sum::<f64>() / connected as f64 };
                degrees.iter().map(|&degree| if degree > 0.0 { degree } else { stand_in }).collect()
            }
            Self::IdentityPlusDegree => degrees.ok_or_else(no_graph)?.iter().map(|degree| 1.0 + degree).collect(),
            Self::Diagonal(weights) => weights,
            Self::Matrix(matrix) => {
                let matrix = Csr::from_square("the entry of Q", matrix)?.into_symmetric("Q")?;
                let diagonal = matrix.diagonal();
                whole = matrix.find(|i, j, entry| i != j && entry != 0.0).map(|_| matrix);
                diagonal
            }
        };
        ensure_size("the length of the inner product (one weight a vertex)", n, weights.len())?;
        let is_empty = weights.iter().all(|&weight| weight == 0.0);
        match weights.iter().position(|&weight| is_empty || !(weight >= 0.0 && weight.is_finite())) {
            Some(vertex) => Err(bad_weight(vertex, weights[vertex])),
            None => Ok((weights, whole)),
        }
    }
}

pub(super) fn bad_weight(vertex: usize, weight: f64) -> Error {
    Error::InnerProductNotPositive { evidence: format!("vertex {vertex} (from 0) weighs {weight}") }
}
