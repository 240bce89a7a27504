//! The recipe for a graph of neighbours.

use super::edges::{Joining, pick_rows};
use super::weights::{Weigher, Weights};
use crate::geometry::neighbors::{NeighborOptions, Neighbors, Reach};
use crate::linalg::csr::Csr;
use crate::{Graph, Points, Result};

/// How to join points into an undirected graph: which pairs, and with what weights.
///
/// ```
/// use graphmodes::{Graph, Points, graph::proximity::Knn};
/// let points = Points::from_vec(1, vec![0.0, 1.0, 3.0, 7.0])?;
/// assert_eq!(Graph::knn(&points, Knn::new(1))?.edge_count(), 3);
/// assert_eq!(Graph::knn(&points, Knn::new(1).mutual(true))?.edge_count(), 1);
/// assert_eq!(Graph::knn(&points, Knn::within(2.0).sigma(1.0))?.edge_count(), 2);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Knn {
    pub(crate) reach: Reach,
    pub(crate) mutual: bool,
    pub(crate) weights: Weights,
    pub(crate) search: NeighborOptions,
}

/// What happened while a graph of neighbours was built.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KnnReport {
    /// The search that found the neighbours: `k-d tree`, `exact scan`, `approximate` or `given`.
    pub search: &'static str,
    /// After an approximate search, the share of the true neighbours that it found for a sample of the points.
    pub recall: Option<f64>,
    /// Edges that were dropped because their weights underflowed (fell below 10⁻¹⁵⁰).
    pub lost_edges: usize,
    /// Points that have no edge.
    pub isolated: usize,
}

impl Default for Knn {
    fn default() -> Self {
        Self::new(10)
    }
}

impl Knn {
    /// Joins each point to its `count` nearest others (to all, if they are fewer), with [`Weights::Adaptive`].
    pub fn new(count: usize) -> Self {
        Self { reach: Reach::Nearest(count), mutual: false, weights: Weights::Adaptive, search: NeighborOptions::new() }
    }

    /// Joins all pairs at a distance of at most `radius`.
    pub fn within(radius: f64) -> Self {
        Self { reach: Reach::Within(radius), ..Self::default() }
    }

    /// Keeps an edge only if each end is among the other's nearest. By default either suffices.
    pub fn mutual(self, mutual: bool) -> Self {
        Self { mutual, ..self }
    }

    /// The rule of the weights.
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights, ..self }
    }

    /// The weights exp(−d²/2σ²).
    pub fn sigma(self, sigma: f64) -> Self {
        self.weights(Weights::Gaussian(sigma))
    }

    /// The metric and the other options of the search.
    pub fn search(self, search: NeighborOptions) -> Self {
        Self { search, ..self }
    }

    /// The graph of [`Graph::knn`], with a report that says what was approximated or lost.
    pub fn build(&self, points: &Points) -> Result<(Graph, KnnReport)> {
        self.weights.validate()?;
        let mut neighbors = Neighbors::among(points, self.reach, &self.search)?;
        let (rows, report) = self.rows(&neighbors);
        let position = std::mem::take(&mut neighbors.position);
        drop(neighbors);
        Ok((Graph::from_valid(pick_rows(&rows, &position), false), report))
    }

    /// The graph of neighbours that are known already. All of them count, whatever this recipe's count or radius.
    pub fn connect(&self, neighbors: &Neighbors) -> Result<(Graph, KnnReport)> {
        self.weights.validate()?;
        let (rows, report) = self.rows(neighbors);
        Ok((Graph::from_valid(pick_rows(&rows, &neighbors.position), false), report))
    }

    /// The rows of the graph in the order of the search, with the caller's numbers as columns.
    fn rows(&self, neighbors: &Neighbors) -> (Csr, KnnReport) {
        let (lists, search) = (&neighbors.lists, neighbors.method);
        let weigher = Weigher::new(self.weights, lists);
        let weight = |i, j, distance| weigher.weight(i, j, distance);
        let names = Some(&neighbors.original[..]);
        let (rows, lost_edges) =
            Joining { lists, mutual: self.mutual, lopsided: search == "given", names, weight }.adjacency();
        let isolated = (0..rows.rows()).filter(|&i| rows.row_len(i) == 0).count();
        (rows, KnnReport { search, recall: neighbors.recall(), lost_edges, isolated })
    }
}

impl Graph {
    /// The undirected graph that joins neighbouring points. [`Knn::build`] also reports on it.
    pub fn knn(points: &Points, recipe: Knn) -> Result<Self> {
        Ok(recipe.build(points)?.0)
    }
}
