//! Clustering and embedding, and their models.

use graphmodes::Points;
use graphmodes::geometry::neighbors::{NeighborOptions, Neighbors};
use graphmodes::graph::proximity::Knn;
use graphmodes::tasks::cluster::{Assignment, ClusterOptions, Clustering, KMeans};
use graphmodes::tasks::embed::{EmbedOptions, Embedding};
use graphmodes::tasks::model;
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Matrix, MatrixIn, Vector, matrix, view};
use crate::graph::{Graph, neighbors};
use crate::options::{Record, Solving, choose};
use crate::runtime::run;

/// What extends a result to new points.
#[pyclass(frozen, module = "graphmodes._core")]
pub struct Model(model::Model);

#[pymethods]
impl Model {
    /// Reads the stored form, which carries its version.
    #[new]
    fn new(py: Python<'_>, stored: &[u8]) -> PyResult<Self> {
        run(py, |_| model::Model::from_bytes(stored)).map(Self)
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

#[derive(FromPyObject)]
pub enum Data<'py> {
    Graph(Bound<'py, Graph>),
    Points(MatrixIn<'py>),
    Lists(PyReadonlyArray2<'py, i64>, MatrixIn<'py>),
}

enum Vertices<'a> {
    Graph(&'a graphmodes::Graph),
    Points(Points),
    Lists(Neighbors),
}

impl Data<'_> {
    fn vertices(&self, py: Python<'_>) -> PyResult<Vertices<'_>> {
        Ok(match self {
            Self::Graph(graph) => Vertices::Graph(&graph.get().0),
            Self::Points(points) => {
                let points = view(points)?;
                Vertices::Points(run(py, |_| Points::new(points.to_block()))?)
            }
            Self::Lists(indices, distances) => Vertices::Lists(neighbors(py, indices, distances)?),
        })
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
    fn recipe(&self, default: Knn) -> Knn {
        self.sigma.into_iter().fold(self.neighbors.into_iter().fold(default, Knn::count), Knn::sigma)
    }

    fn embed(&self, py: Python<'_>, vertices: &Vertices, dimensions: usize, keep_model: bool) -> PyResult<Embedding> {
        let knn = self.recipe(Knn::default().search(NeighborOptions::new().seed(self.solving.seed)));
        let options = EmbedOptions::new(dimensions).modes(self.solving.options()?).knn(knn.clone());
        run(py, |monitor| {
            let options = options.monitor(monitor).keep_model(keep_model);
            match vertices {
                Vertices::Graph(graph) => Embedding::of_graph(graph, &options),
                Vertices::Points(points) => Embedding::of_points(points, &options),
                Vertices::Lists(lists) => Embedding::of_graph(&knn.connect(lists)?.0, &options),
            }
        })
    }
}

/// A row a vertex, then the frequencies, their record, notes for the user, and for points a model.
type Fitted<'py, Rows> = (Rows, Vector<'py>, Record, Vec<String>, Option<Model>);

#[pyfunction]
pub fn cluster<'py>(
    py: Python<'py>,
    data: Data<'py>,
    count: usize,
    assignment: &str,
    restarts: usize,
    fitting: Fitting,
) -> PyResult<Fitted<'py, Vector<'py, u32>>> {
    let assignments = [("auto", Assignment::Auto), ("kmeans", Assignment::KMeans), ("cluster_qr", Assignment::Qr)];
    let options = ClusterOptions::new(count).assignment(choose("assign_labels", assignment, &assignments)?);
    let (options, vertices) = (options.restarts(restarts).modes(fitting.solving.options()?), data.vertices(py)?);
    let found = run(py, |monitor| {
        let options = options.monitor(monitor);
        let for_points = |points: usize| options.clone().knn(fitting.recipe(options.default_knn(points)));
        match &vertices {
            Vertices::Graph(graph) => Clustering::of_graph(graph, &options),
            Vertices::Points(points) => Clustering::of_points(points, &for_points(points.count()).keep_model(true)),
            Vertices::Lists(lists) => Clustering::of_neighbors(lists, &for_points(lists.point_count())),
        }
    })?;
    let (labels, frequencies) = (found.labels.into_pyarray(py), found.frequencies.into_pyarray(py));
    Ok((labels, frequencies, found.convergence.into(), found.notes, found.model.map(Model)))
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
    let vertices = data.vertices(py)?;
    let found = fitting.embed(py, &vertices, dimensions, false)?;
    let kmeans = KMeans::new(count).restarts(restarts).seed(fitting.solving.seed);
    let (labels, model) = run(py, |monitor| {
        let labels = kmeans.monitor(monitor).fit(&found.coordinates)?.labels;
        let Vertices::Points(points) = &vertices else { return Ok((labels, None)) };
        let model = model::Model::of_labels(points, &labels, &NeighborOptions::new())?;
        Ok((labels, Some(Model(model))))
    })?;
    Ok((labels.into_pyarray(py), found.frequencies.into_pyarray(py), found.convergence.into(), found.notes, model))
}

#[pyfunction]
pub fn embed<'py>(
    py: Python<'py>,
    data: Data<'py>,
    dimensions: usize,
    fitting: Fitting,
) -> PyResult<Fitted<'py, Matrix<'py>>> {
    let found = fitting.embed(py, &data.vertices(py)?, dimensions, true)?;
    let (coordinates, frequencies) = (matrix(py, found.coordinates)?, found.frequencies.into_pyarray(py));
    Ok((coordinates, frequencies, found.convergence.into(), found.notes, found.model.map(Model)))
}
