//! Clustering and embedding, and their models.

use graphmodes::geometry::neighbors::NeighborOptions;
use graphmodes::graph::proximity::Knn;
use graphmodes::tasks::cluster::{Assignment, ClusterOptions, Clustering, KMeans};
use graphmodes::tasks::embed::{EmbedOptions, Embedding};
use graphmodes::tasks::model;
use graphmodes::{Monitor, Points};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Matrix, MatrixIn, Vector, matrix, view};
use crate::graph::Graph;
use crate::options::{Record, Solving, choose};
use crate::runtime::run;
use crate::vertices::{Data, Vertices};

/// What extends a result to new points.
#[pyclass(frozen, module = "graphmodes._core")]
pub struct Model(model::Model);

impl Model {
    fn of(
        py: Python<'_>,
        points: &MatrixIn<'_>,
        make: impl FnOnce(&Points, &NeighborOptions) -> graphmodes::Result<model::Model> + Send,
    ) -> PyResult<Self> {
        let points = view(points)?;
        run(py, |monitor| make(&Points::new(points.to_block())?, &NeighborOptions::new().monitor(monitor))).map(Self)
    }
}

#[pymethods]
impl Model {
    /// Reads the stored form, which carries its version.
    #[new]
    fn new(py: Python<'_>, stored: &[u8]) -> PyResult<Self> {
        run(py, |_| model::Model::from_bytes(stored)).map(Self)
    }

    #[staticmethod]
    fn of_labels(py: Python<'_>, points: MatrixIn<'_>, labels: PyReadonlyArray1<'_, u32>) -> PyResult<Self> {
        let labels = labels.as_slice()?;
        Self::of(py, &points, |points, search| model::Model::of_labels(points, labels, search))
    }

    #[staticmethod]
    fn of_coordinates(py: Python<'_>, points: MatrixIn<'_>, coordinates: MatrixIn<'_>) -> PyResult<Self> {
        let coordinates = view(&coordinates)?;
        Self::of(py, &points, |points, search| model::Model::of_coordinates(points, coordinates, search))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>,)> {
        Ok((PyBytes::new(py, &run(py, |_| Ok(self.0.to_bytes()))?),))
    }

    fn predict<'py>(&self, py: Python<'py>, points: MatrixIn<'py>) -> PyResult<Vector<'py, u32>> {
        let points = view(&points)?;
        Ok(run(py, |monitor| self.0.clone().monitor(monitor).predict(&Points::new(points.to_block())?))?
            .into_pyarray(py))
    }

    fn transform<'py>(&self, py: Python<'py>, points: MatrixIn<'py>) -> PyResult<Matrix<'py>> {
        let points = view(&points)?;
        matrix(py, run(py, |monitor| self.0.clone().monitor(monitor).transform(&Points::new(points.to_block())?))?)
    }
}

/// `_options.Fitting`: what the user changed of the default graph.
#[derive(FromPyObject)]
pub struct Fitting {
    neighbors: Option<usize>,
    sigma: Option<f64>,
    solving: Solving,
}

impl Fitting {
    /// The graph of so many points for clusters with these options, or else for an embedding.
    fn recipe(&self, clusters: Option<&ClusterOptions>, points: usize, monitor: Monitor) -> Knn {
        let search = NeighborOptions::new().seed(self.solving.seed).monitor(monitor);
        let default = clusters.map_or_else(Knn::default, |options| options.default_knn(points));
        self.sigma.into_iter().fold(self.neighbors.into_iter().fold(default, Knn::count), Knn::sigma).search(search)
    }

    fn embed(&self, py: Python<'_>, data: &Data, dimensions: usize) -> PyResult<Embedding> {
        let (options, vertices) = (EmbedOptions::new(dimensions).modes(self.solving.options()?), data.vertices(py)?);
        run(py, |monitor| {
            let recipe = self.recipe(None, vertices.count(), monitor.clone());
            let options = options.knn(recipe.clone()).monitor(monitor);
            match &vertices {
                Vertices::Graph(graph) => Embedding::of_graph(graph, &options),
                Vertices::Points(points) => Embedding::of_points(points, &options),
                _ => Embedding::of_graph(&*vertices.graph(&recipe)?, &options),
            }
        })
    }
}

/// A count of 0 asks for as many clusters as the data show.
fn cluster_options(count: usize) -> ClusterOptions {
    if count == 0 { ClusterOptions::auto(ClusterOptions::usual_most(true)) } else { ClusterOptions::new(count) }
}

#[pyfunction]
pub fn default_neighbors(count: usize, points: usize) -> usize {
    cluster_options(count).default_neighbors(points)
}

/// The graph that `cluster` makes for this count, or without one, that of `embed`. It has a vertex for every point.
#[pyfunction]
pub fn affinity(py: Python<'_>, data: Data<'_>, count: Option<usize>, fitting: Fitting) -> PyResult<Graph> {
    let (vertices, options) = (data.vertices(py)?, count.map(cluster_options));
    let recipe = |monitor| fitting.recipe(options.as_ref(), vertices.count(), monitor);
    run(py, |monitor| Ok(Graph(vertices.graph(&recipe(monitor))?.into_owned())))
}

/// A row a vertex, then the frequencies, their record, and notes for the user.
type Fitted<'py, Rows> = (Rows, Vector<'py>, Record, Vec<String>);

#[pyfunction]
pub fn cluster<'py>(
    py: Python<'py>,
    data: Data<'py>,
    count: usize,
    assignment: &str,
    restarts: usize,
    fitting: Fitting,
) -> PyResult<Fitted<'py, Vector<'py, u32>>> {
    let assignments = [
        ("auto", Assignment::Auto),
        ("kmeans", Assignment::KMeans),
        ("cluster_qr", Assignment::Qr),
        ("discretize", Assignment::Discretize),
    ];
    let options = cluster_options(count).assignment(choose("assign_labels", assignment, &assignments)?);
    let (options, vertices) = (options.restarts(restarts).modes(fitting.solving.options()?), data.vertices(py)?);
    let found = run(py, |monitor| {
        let recipe = fitting.recipe(Some(&options), vertices.count(), monitor.clone());
        let options = options.knn(recipe.clone()).monitor(monitor);
        match &vertices {
            Vertices::Graph(graph) => Clustering::of_graph(graph, &options),
            Vertices::Points(points) => Clustering::of_points(points, &options),
            Vertices::Lists(lists) => Clustering::of_neighbors(lists, &options),
            Vertices::Features(rows) => Clustering::of_neighbors(&recipe.search_rows(rows)?, &options),
        }
    })?;
    Ok((found.labels.into_pyarray(py), found.frequencies.into_pyarray(py), found.convergence.into(), found.notes))
}

/// Plain k-means on an embedding of any dimension.
#[pyfunction]
pub fn cluster_embedding<'py>(
    py: Python<'py>,
    data: Data<'py>,
    count: usize,
    dimensions: usize,
    restarts: usize,
    fitting: Fitting,
) -> PyResult<Fitted<'py, Vector<'py, u32>>> {
    let found = fitting.embed(py, &data, dimensions)?;
    let kmeans = KMeans::new(count).restarts(restarts).seed(fitting.solving.seed);
    let labels = run(py, |monitor| kmeans.monitor(monitor).fit(&found.coordinates))?.labels;
    Ok((labels.into_pyarray(py), found.frequencies.into_pyarray(py), found.convergence.into(), found.notes))
}

#[pyfunction]
pub fn embed<'py>(
    py: Python<'py>,
    data: Data<'py>,
    dimensions: usize,
    fitting: Fitting,
) -> PyResult<Fitted<'py, Matrix<'py>>> {
    let found = fitting.embed(py, &data, dimensions)?;
    Ok((matrix(py, found.coordinates)?, found.frequencies.into_pyarray(py), found.convergence.into(), found.notes))
}
