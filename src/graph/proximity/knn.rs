//! The recipe for a graph of neighbours.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::edges::Joining;
use super::volumes::without_density;
use super::weights::{Weigher, Weights};
use crate::geometry::neighbors::{
    Arcs, Chart, Found, NeighborOptions, Neighbors, Reach, Searched, Sites, find_distinct,
};
use crate::linalg::parallel;
use crate::{Block, Graph, Monitor, Points, Result, SparseMatrix};

/// How to join points into an undirected graph: which pairs, and with what weights.
///
/// ```
/// use graphmodes::{Graph, Monitor, Points, graph::proximity::Knn};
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
    pub(crate) normalize_density: bool,
    /// Whether one-way edges of [`Weights::Density`] count for more where they are the rule, and repeats only as far as
    /// they are the rule around them. One parked sensor would otherwise look like the heart of a cluster.
    pub(crate) for_clusters: bool,
}

/// What happened while a graph of neighbours was built.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KnnReport {
    /// The search that found the neighbours: `k-d tree`, `exact scan`, `approximate`, `inverted index` or `given`.
    pub search: &'static str,
    /// After an approximate search, the share of the true neighbours that it found for a sample of the points.
    pub recall: Option<f64>,
    /// Edges that were dropped because their weights underflowed (fell below 10⁻¹⁵⁰).
    pub lost_edges: usize,
    /// Points that have no edge.
    pub isolated: usize,
    /// The time from the points to the graph.
    pub time: Duration,
    /// The size of the graph, in which repeated points may share a vertex.
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
    near_repeats: usize,
}

impl KnnReport {
    /// What a user should hear of, a sentence each.
    pub fn notes(&self) -> Vec<String> {
        let (lost, isolated, repeats) = (self.lost_edges, self.isolated, self.near_repeats);
        let notes = [
            (repeats > 0)
                .then(|| format!("{repeats} position(s) repeat another to within rounding, and count as that one")),
            self.recall.map(|recall| format!("the neighbours are approximate: recall {recall:.3} on a sample")),
            (lost > 0).then(|| {
                format!("{lost} edge(s) were lost because their weights underflow; a larger sigma keeps them")
            }),
            (isolated > 0).then(|| format!("{isolated} point(s) have no edge")),
        ];
        notes.into_iter().flatten().collect()
    }
}

impl Default for Knn {
    fn default() -> Self {
        Self::new(10)
    }
}

impl Knn {
    /// Joins each point to its `count` nearest others (to all, if they are fewer), with [`Weights::Adaptive`].
    pub fn new(count: usize) -> Self {
        let (weights, search) = (Weights::Adaptive, NeighborOptions::new());
        Self {
            reach: Reach::Nearest(count),
            mutual: false,
            weights,
            search,
            normalize_density: false,
            for_clusters: false,
        }
    }

    /// Joins all pairs at a distance of at most `radius`.
    pub fn within(radius: f64) -> Self {
        Self { reach: Reach::Within(radius), ..Self::default() }
    }

    /// The same recipe with another number of neighbours.
    pub fn count(self, count: usize) -> Self {
        Self { reach: Reach::Nearest(count), ..self }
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

    /// Cancels the density of the sampling, so that the modes of (L, D) follow the shape that the points lie on alone.
    ///
    /// With one [`sigma`](Self::sigma) or within a radius, this is [`Graph::density_normalized`]. Otherwise the density is
    /// read from the distance to each point's farthest neighbour. The weights are scaled by it, and the graph carries the
    /// volume that each point stands for, which [`InnerProduct::Degree`](crate::InnerProduct::Degree) then takes for Q.
    pub fn normalize_density(self, normalize_density: bool) -> Self {
        Self { normalize_density, ..self }
    }

    /// The metric and the other options of the search.
    pub fn search(self, search: NeighborOptions) -> Self {
        Self { search, ..self }
    }

    /// Lets the search report to the monitor of the job that it is part of, as well as to its own.
    pub(crate) fn monitored_by(mut self, job: &Monitor) -> Self {
        let monitors = [self.search.monitor, job.clone()];
        self.search.monitor = Monitor::new(move |now| {
            let heard = monitors.iter().try_for_each(|monitor| monitor.report(now.stage, now.step, now.fraction));
            if heard.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self
    }

    /// The graph of [`Graph::knn`], with a report that says what was approximated or lost.
    pub fn build(&self, points: &Points) -> Result<(Graph, KnnReport)> {
        self.weights.validate()?;
        let began = Instant::now();
        Ok(self.join_points(&Searched::among(points, self.reach, &self.search)?, began))
    }

    /// The neighbours among the rows of sparse features, to [`connect`](Self::connect).
    #[doc(hidden)]
    pub fn search_rows(&self, features: &SparseMatrix) -> Result<Neighbors> {
        Neighbors::among_rows(features, self.reach, &self.search)
    }

    /// The graph of neighbours that are known already. All of them count, whatever this recipe's count or radius.
    pub fn connect(&self, neighbors: &Neighbors) -> Result<(Graph, KnnReport)> {
        self.weights.validate()?;
        Ok(self.join_points(&neighbors.searched, Instant::now()))
    }

    /// The distinct positions of charted points and their neighbours, in their own order. Points that repeat to within
    /// rounding share a site too, if that leaves `fewest` sites.
    pub(crate) fn search_distinct(&self, charted: &Block, fewest: usize) -> Result<(Sites, Found)> {
        self.weights.validate()?;
        find_distinct(charted, self.reach, fewest, &self.search)
    }

    /// [`build`](Self::build) with one vertex for the points that repeat each other, in order of first appearance. The
    /// vertex of each point comes too, unless each has its own.
    pub(crate) fn build_distinct(&self, points: &Points) -> Result<(Graph, KnnReport, Option<Vec<u32>>)> {
        let began = Instant::now();
        let (sites, found) = self.search_distinct(&*Chart::fit(points, &self.search)?.apply(points)?, 1)?;
        let names = sites.appearances();
        let (graph, report) = self.join_sites(&sites, &found, Some(&names), began);
        let vertices = || sites.of_points().into_iter().map(|site| names[site as usize]).collect();
        Ok((graph, report, sites.has_twins().then(vertices)))
    }

    /// The graph of searched sites, under their `names` if any. An edge counts √(mᵢmⱼ) times for m points at a site.
    pub(crate) fn join_sites(
        &self,
        sites: &Sites,
        found: &Found,
        names: Option<&[u32]>,
        began: Instant,
    ) -> (Graph, KnnReport) {
        let factor = |site: usize| match self.for_clusters {
            true => sites.typical_repeats(site, found.lists.row(site)).sqrt(),
            false => (sites.members(site).len() as f64).sqrt(),
        };
        // Repeats are density too.
        let counts = sites.has_twins() && !self.normalize_density;
        let factors = parallel::tabulate(if counts { sites.count() } else { 0 }, factor);
        let arcs = found.arcs(&sites.coordinates);
        let (graph, report) =
            self.join(found, arcs, names, &Weigher::new(self.weights, self.for_clusters, arcs, factors), began);
        (graph, KnnReport { near_repeats: sites.near_repeats, ..report })
    }

    fn join_points(&self, searched: &Searched, began: Instant) -> (Graph, KnnReport) {
        let weigher = Weigher::new(self.weights, self.for_clusters, searched.arcs(), Vec::new());
        self.join(&searched.found, searched.arcs(), Some(&searched.original), &weigher, began)
    }

    fn join(
        &self,
        found: &Found,
        arcs: Arcs,
        names: Option<&[u32]>,
        weigher: &Weigher,
        began: Instant,
    ) -> (Graph, KnnReport) {
        let Found { symmetric, method: search, recall, .. } = *found;
        let (rows, lost_edges) =
            Joining { arcs, mutual: self.mutual, symmetric, lopsided: search == "given", names, weigher }.adjacency();
        let isolated = parallel::map_rows(rows.rows(), |some| some.filter(|&i| rows.row_len(i) == 0).count());
        let mut graph = Graph::from_valid(rows, false);
        if self.normalize_density {
            let has_one_width =
                symmetric || matches!((self.reach, self.weights), (Reach::Within(_), _) | (_, Weights::Gaussian(_)));
            graph = match has_one_width {
                // No weight is below 10⁻¹⁵⁰, so none leaves the range of numbers.
                true => Graph::from_valid(graph.divided_by_degrees(), false),
                false => without_density(&graph, arcs, names),
            };
        }
        let (vertices, edges, isolated) = (graph.vertex_count(), graph.edge_count(), isolated.iter().sum());
        let time = began.elapsed();
        (graph, KnnReport { search, recall, lost_edges, isolated, time, vertices, edges, near_repeats: 0 })
    }
}

impl Graph {
    /// The undirected graph that joins neighbouring points. [`Knn::build`] also reports on it.
    pub fn knn(points: &Points, recipe: Knn) -> Result<Self> {
        Ok(recipe.build(points)?.0)
    }
}
