//! The graph type.

use std::sync::Arc;

use sprs::{CsMatViewI, TriMatI};

use super::rounding::{Mended, mend};
use crate::geometry::areas::Surface;
use crate::linalg::csr::Csr;
use crate::linalg::{memory, reorder};
use crate::{Error, Result, SparseMatrix};

const WEIGHT: &str = "the weight";

/// A weighted graph on the vertices `0..n`.
///
/// Weights are positive and finite. Self-loops and weights of zero are dropped, since they add nothing to a
/// variation. In a directed graph, entry (i, j) of the adjacency matrix is the arc i → j.
///
/// ```
/// let graph = graphmodes::Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 0.5)])?;
/// assert_eq!(graph.degrees(), [1.0, 1.5, 0.5]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Graph {
    /// Sorted rows; exactly symmetric unless `directed`.
    adjacency: Arc<Csr>,
    directed: bool,
    /// Positive weights of the vertices, which stand in for the degrees in Q.
    volumes: Option<Arc<[f64]>>,
}

impl Graph {
    /// An undirected graph from a symmetric adjacency matrix.
    ///
    /// Rounding is mended: a negative weight is dropped, and two directions that differ are averaged, if the fault is
    /// at most 10⁻⁶ of the largest weight at each of its ends.
    ///
    /// ```
    /// use graphmodes::{Graph, sprs::CsMat};
    /// let adjacency = CsMat::new((2, 2), vec![0, 1, 2], vec![1, 0], vec![0.5, 0.5]);
    /// assert_eq!(Graph::new(adjacency.to_other_types())?.degrees(), [0.5, 0.5]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn new(adjacency: SparseMatrix) -> Result<Self> {
        Ok(Self::mended(adjacency, false)?.0)
    }

    /// A directed graph from any square adjacency matrix. Weights that are negative by rounding are dropped, as in
    /// [`new`](Self::new).
    pub fn directed(adjacency: SparseMatrix) -> Result<Self> {
        Ok(Self::mended(adjacency, true)?.0)
    }

    /// Either of those, with what was put down to rounding.
    pub(crate) fn mended(adjacency: SparseMatrix, directed: bool) -> Result<(Self, Mended)> {
        let (arcs, mended) = mend(Csr::from_square(WEIGHT, adjacency)?, !directed)?;
        Ok((Self::from_valid(arcs, directed), mended))
    }

    /// An undirected graph from `(i, j, weight)`. Repeats of (i, j) add up; an edge takes the larger of its directions.
    pub fn from_edges(vertices: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        Ok(Self::from_arcs(vertices, edges)?.symmetrized())
    }

    /// A directed graph from `(from, to, weight)`. Repeats add up.
    pub fn from_arcs(vertices: usize, arcs: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        if vertices >= u32::MAX as usize {
            return Err(Error::option("the number of vertices", vertices, "below 2³²"));
        }
        memory::ensure_room("the graph", 32.0 * vertices as f64, "number the vertices consecutively")?;
        let mut triplets = TriMatI::<f64, u32>::new((vertices, vertices));
        for (row, column, weight) in arcs {
            if row.max(column) >= vertices {
                let cause = format!("the edge ({row}, {column}) leaves the {vertices} vertices");
                return Err(Error::input(cause, "number the vertices from 0"));
            }
            // Checked here too, before a repeat can hide it.
            if weight < 0.0 {
                return Err(Error::NegativeWeight { row, column, weight });
            }
            triplets.add_triplet(row, column, weight);
        }
        Self::directed(triplets.to_csr())
    }

    /// The graph whose Laplacian is the Laplace–Beltrami operator of a surface, with its [areas](Surface::areas) as Q.
    pub fn of_surface(surface: &Surface) -> Self {
        Self { adjacency: surface.weights.clone(), directed: false, volumes: None }
    }

    /// Trusts that the rows are sorted, without self-loops, of positive finite weights, and symmetric unless `directed`.
    pub(crate) fn from_valid(adjacency: Csr, directed: bool) -> Self {
        Self { adjacency: Arc::new(adjacency), directed, volumes: None }
    }

    /// Trusts that there is a positive volume for each vertex.
    #[doc(hidden)]
    pub fn with_volumes(self, volumes: Vec<f64>) -> Self {
        Self { volumes: Some(volumes.into()), ..self }
    }

    /// What stands in for the degrees in Q, after [`Knn::normalize_density`](crate::Knn::normalize_density).
    #[doc(hidden)]
    pub fn volumes(&self) -> Option<&[f64]> {
        self.volumes.as_deref()
    }

    /// The undirected graph in which each edge takes the larger of its two directions.
    pub fn symmetrized(&self) -> Self {
        let edges = Self::from_valid(self.adjacency.combine_with_transpose(f64::max), false);
        Self { volumes: self.volumes.clone(), ..edges }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.adjacency.rows()
    }

    /// The number of edges, or of arcs if the graph is directed.
    pub fn edge_count(&self) -> usize {
        self.adjacency.nnz() / if self.directed { 1 } else { 2 }
    }

    /// Whether the graph was built as a directed one.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The adjacency matrix, by rows.
    pub fn adjacency(&self) -> CsMatViewI<'_, f64, u32, usize> {
        self.adjacency.view()
    }

    /// The total weight that leaves each vertex.
    pub fn degrees(&self) -> Vec<f64> {
        self.adjacency.row_sums()
    }

    /// The (weakly) connected component of each vertex, numbered from 0 in order of first appearance.
    pub fn components(&self) -> Vec<u32> {
        if self.directed {
            return self.symmetrized().components();
        }
        let (order, components) = reorder::breadth_first(&self.adjacency);
        let mut labels = vec![0; order.len()];
        for (label, component) in components.into_iter().enumerate() {
            order[component].iter().for_each(|&vertex| labels[vertex as usize] = label as u32);
        }
        labels
    }

    pub(crate) fn csr(&self) -> &Csr {
        &self.adjacency
    }

    /// The matrix of a directed graph, shared.
    pub(crate) fn arcs(&self) -> Option<Arc<Csr>> {
        self.directed.then(|| self.adjacency.clone())
    }

    /// (A + Aᵀ)/2, which an undirected graph shares with the caller.
    pub(crate) fn undirected_part(&self) -> Arc<Csr> {
        if self.directed {
            Arc::new(self.adjacency.combine_with_transpose(|forward, backward| 0.5 * forward + 0.5 * backward))
        } else {
            self.adjacency.clone()
        }
    }
}
