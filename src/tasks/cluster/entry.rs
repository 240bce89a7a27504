//! The entry points of clustering.

use std::time::Instant;

use super::pipeline::Job;
use super::{ClusterOptions, Clustering, assign, count, thin};
use crate::geometry::neighbors::{Chart, Neighbors, Sites};
use crate::tasks::model::Model;
use crate::{Error, FourierSpace, Graph, Points, Result};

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
}
