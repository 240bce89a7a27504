//! The entry points of clustering, and their result.

use std::time::{Duration, Instant};

use super::pipeline::Job;
use super::{ClusterOptions, Gap, assign, count, labels, thin};
use crate::eigen::Convergence;
use crate::geometry::neighbors::{Chart, Neighbors, Sites};
use crate::graph::proximity::KnnReport;
use crate::tasks::model::Model;
use crate::{Basis, Error, FourierSpace, Graph, Points, Result};

/// A partition of the vertices, with how it was found.
///
/// ```
/// use graphmodes::{ClusterOptions, Clustering, Points};
/// let points = Points::from_vec(1, (0..40).map(|i| f64::from(i + 100 * (i % 2))).collect())?;
/// let clustering = Clustering::of_points(&points, &ClusterOptions::new(2))?;
/// assert_eq!(clustering.labels[..4], [0, 1, 0, 1]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Clustering {
    /// The cluster of each vertex, numbered from 0 in order of first appearance.
    pub labels: Vec<u32>,
    /// The number of vertices in each cluster.
    pub sizes: Vec<usize>,
    /// The normalised cut: in the caller's space, or else of (L, D) on the whole graph.
    pub cut: f64,
    /// The frequencies of the modes that were used. Where those after the k-th are at least eight times as high,
    /// they are upper bounds that have no residual.
    pub frequencies: Vec<f64>,
    /// The gap after each number of clusters that was considered. Empty if k was given.
    pub evidence: Vec<Gap>,
    /// How the modes were found.
    pub convergence: Convergence,
    /// How the graph was built, if it was.
    pub graph: Option<KnnReport>,
    /// The time spent on the space and on the set-up of the eigensolver.
    pub prepare_time: Duration,
    /// What was approximated, set aside, regularised or chosen: sentences for the user.
    pub notes: Vec<String>,
    /// What labels new points, if [`ClusterOptions::keep_model`] asked for it.
    pub model: Option<Model>,
}

impl Clustering {
    /// Clusters points. Identical ones are merged into one heavier vertex, and so always share a label.
    pub fn of_points(points: &Points, options: &ClusterOptions) -> Result<Self> {
        options.validate(points.count())?;
        let (began, knn) = (Instant::now(), options.recipe(points.count()));
        let chart = Chart::fit(points, &knn.search)?;
        let sites = Sites::new(&*chart.apply(points)?);
        if !options.automatic && sites.count() < options.count {
            let cause = format!("k is {}, but the points take only {} position(s)", options.count, sites.count());
            return Err(Error::input(cause, "ask for fewer clusters"));
        }
        let lists = knn.search_sites(&sites)?;
        let (graph, report) = knn.join_sites(&sites, &lists, 1.0, began);
        let lists = thin::applies(options, &knn, sites.count()).then_some(lists);
        let run = |graph: &Graph| {
            let populations = (0..sites.count()).map(|site| sites.members(site).len() as u32).collect();
            Job { graph, places: Some(&sites.coordinates), options }.run(populations)
        };
        let mut found = run(&graph)?;
        if let Some(lists) = lists {
            let retry = || run(&knn.join_sites(&sites, &lists, thin::FOCUS, began).0);
            found = thin::reconsider(found, options.count, retry)?;
        }
        found.labels = sites.of_points().into_iter().map(|site| found.labels[site as usize]).collect();
        let mut found = found.finished(options).built_with(report);
        found.model = options.keep_model.then(|| Model::of_labeled_sites(chart, sites, &found.labels));
        Ok(found)
    }

    /// Clusters points whose neighbours are known already.
    pub fn of_neighbors(neighbors: &Neighbors, options: &ClusterOptions) -> Result<Self> {
        let (graph, report) = options.recipe(neighbors.point_count()).connect(neighbors)?;
        Ok(Self::of_graph(&graph, options)?.built_with(report))
    }

    /// Clusters the vertices of an undirected graph.
    ///
    /// ```
    /// use graphmodes::{ClusterOptions, Clustering, Graph};
    /// let two_triangles = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)].map(|(i, j)| (i, j, 1.0));
    /// let clustering = Clustering::of_graph(&Graph::from_edges(6, two_triangles)?, &ClusterOptions::new(2))?;
    /// assert_eq!(clustering.labels, [0, 0, 0, 1, 1, 1]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn of_graph(graph: &Graph, options: &ClusterOptions) -> Result<Self> {
        options.validate(graph.vertex_count())?;
        if graph.is_directed() {
            return Err(Error::unsupported("the graph is directed", "symmetrise it, or choose a variation for it"));
        }
        Ok(Job { graph, places: None, options }.run(vec![1; graph.vertex_count()])?.finished(options))
    }

    /// Clusters by the modes of any (Δ, Q), as they are: nothing is set aside, regularised or refined.
    ///
    /// ```
    /// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(4)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let clustering = graphmodes::Clustering::of_space(&space, &graphmodes::ClusterOptions::plain(2))?;
    /// assert_eq!(clustering.labels, [0, 0, 1, 1]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn of_space(space: &FourierSpace, options: &ClusterOptions) -> Result<Self> {
        options.validate(space.vertex_count())?;
        let basis = space.modes_with(count::modes_needed(options, space.vertex_count()), &options.modes)?;
        let mut notes = Vec::new();
        let (count, evidence) = count::choose(options, basis.frequencies(), &mut notes);
        let labels = assign::by_features(basis.modes(), count, options)?;
        let cut = space.normalized_cut(&labels)?;
        Ok(Self::from_basis(&basis, labels, cut, evidence, notes).finished(options))
    }

    pub(super) fn from_basis(
        basis: &Basis,
        labels: Vec<u32>,
        cut: f64,
        evidence: Vec<Gap>,
        notes: Vec<String>,
    ) -> Self {
        let (frequencies, mut convergence) = (basis.frequencies().to_vec(), basis.convergence().clone());
        if convergence.converged() {
            // Modes that were left rough take no part in the clusters.
            convergence.residuals.truncate(convergence.converged_modes);
        }
        let (sizes, prepare_time) = (Vec::new(), convergence.setup_time);
        Self { labels, sizes, cut, frequencies, evidence, convergence, graph: None, prepare_time, notes, model: None }
    }

    fn finished(mut self, options: &ClusterOptions) -> Self {
        let found = labels::renumber(&mut self.labels).len();
        self.sizes = labels::sizes(&self.labels);
        if !options.automatic && found < options.count {
            self.notes.push(format!("the modes tell only {found} of the {} clusters apart", options.count));
        }
        self
    }

    fn built_with(self, report: KnnReport) -> Self {
        Self { notes: [report.notes(), self.notes].concat(), graph: Some(report), ..self }
    }
}
