//! The entry points of clustering.

use std::time::Instant;

use super::borders::Job;
use super::{ClusterOptions, Clustering, assign, count, labels, network, strays};
use crate::geometry::neighbors::{Chart, Neighbors};

use crate::tasks::model::Model;
use crate::{Error, FourierSpace, Graph, Points, Result};

impl Clustering {
    /// Clusters points. Those that repeat each other, exactly or to within rounding, are merged
    /// into one heavier vertex, and so always share a label.
    pub fn of_points(points: &Points, options: &ClusterOptions) -> Result<Self> {
        options.validate(points.count())?;
        let (began, knn) = (Instant::now(), options.recipe(points.count()));
        let chart = Chart::fit(points, &knn.search)?;
        let (sites, lists) = knn.search_distinct(&*chart.apply(points)?, options.expected_count())?;
        if !options.automatic && sites.count() < options.count {
            let cause = format!("k is {}, but the points take only {} position(s)", options.count, sites.count());
            return Err(Error::input(cause, "ask for fewer clusters"));
        }
        let (graph, report) = knn.join_sites(&sites, &lists, None, began);
        // A sensor that was parked for a while is no cluster, nor the heart of one.
        let least = strays::stray_limit(points.count(), 1);
        let population = |site: usize| match sites.members(site).len() {
            repeats if repeats == 1 || repeats >= least => repeats as u32,
            _ => sites.typical_repeats(site, lists.lists.row(site)) as u32,
        };
        let populations = (0..sites.count()).map(population).collect();
        drop(lists);
        let mut found =
            Job { graph: &graph, places: Some(&sites.coordinates), is_network: false, options }.run(populations)?;
        drop(graph);
        found.labels = labels::pick(&found.labels, &sites.of_points());
        let mut found = found.finished(options).built_with(report);
        found.model = options.keep_model.then(|| Model::of_labels(points, &found.labels, &knn.search)).transpose()?;
        Ok(found)
    }

    /// Clusters points whose neighbours are known already.
    pub fn of_neighbors(neighbors: &Neighbors, options: &ClusterOptions) -> Result<Self> {
        let (graph, report) = options.recipe(neighbors.point_count()).connect(neighbors)?;
        Ok(Self::of_vertices(&graph, false, options)?.built_with(report))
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
        if graph.is_directed() {
            return Err(Error::unsupported("the graph is directed", "symmetrise it, or choose a variation for it"));
        }
        Self::of_vertices(graph, network::is_network(graph), options)
    }

    fn of_vertices(graph: &Graph, is_network: bool, options: &ClusterOptions) -> Result<Self> {
        options.validate(graph.vertex_count())?;
        Ok(Job { graph, places: None, is_network, options }.run(vec![1; graph.vertex_count()])?.finished(options))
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
        // Beyond a mode for every few vertices, the gaps are those of single edges.
        let (n, most) = (space.vertex_count(), options.count.min((space.vertex_count() / 4).max(2)));
        let basis =
            space.modes_with(if options.automatic { n.min(most + 1) } else { options.count }, &options.modes)?;
        let (count, evidence, notes) = match options.automatic {
            true => count::before_widest_gap(basis.frequencies()),
            false => (options.count, Vec::new(), Vec::new()),
        };
        let labels = assign::by_features(basis.modes(), count, options)?;
        let cut = space.normalized_cut(&labels)?;
        Ok(Self::from_basis(&basis, labels, cut, evidence, notes).finished(options))
    }
}
