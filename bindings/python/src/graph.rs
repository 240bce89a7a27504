//! Graphs.

use graphmodes::geometry::neighbors::Neighbors;
use graphmodes::graph::SignedGraph;
use graphmodes::graph::image::Bilateral;
use graphmodes::graph::proximity::KnnReport;
use graphmodes::sprs::CsMatViewI;
use graphmodes::{BlockRef, DenoiseOptions, Points};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, Sparse, SparseIn, Vector, rows, view};
use crate::options::Joining;
use crate::runtime::run;

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Graph(pub graphmodes::Graph);

/// The offsets, indices and values of a sparse matrix.
pub type SparseOut<'py> = (Vector<'py, usize>, Vector<'py, u32>, Vector<'py>);

pub fn sparse<'py>(py: Python<'py>, matrix: CsMatViewI<'_, f64, u32, usize>) -> SparseOut<'py> {
    let (offsets, indices, values) = matrix.into_raw_storage();
    (PyArray1::from_slice(py, offsets), PyArray1::from_slice(py, indices), PyArray1::from_slice(py, values))
}

/// The graph, and the number of edges whose weights underflowed.
fn joined((graph, report): (graphmodes::Graph, KnnReport)) -> (Graph, usize) {
    (Graph(graph), report.lost_edges)
}

/// `_graph.Widths`.
#[derive(FromPyObject)]
struct Widths {
    spatial: Option<f64>,
    intensity: Option<f64>,
    radius: Option<f64>,
    regions: bool,
}

#[pymethods]
impl Graph {
    #[new]
    fn new(py: Python<'_>, adjacency: SparseIn<'_>, directed: bool, symmetrize: bool) -> PyResult<Self> {
        let adjacency = Sparse::new(&adjacency)?;
        let build = |_| match (directed, symmetrize) {
            (true, _) => graphmodes::Graph::directed(adjacency.to_matrix()?),
            (_, true) => Ok(graphmodes::Graph::directed(adjacency.to_matrix()?)?.symmetrized()),
            _ => graphmodes::Graph::new(adjacency.to_matrix()?),
        };
        run(py, build).map(Self)
    }

    #[staticmethod]
    fn from_edges(
        py: Python<'_>,
        vertices: usize,
        ends: PyReadonlyArray2<'_, usize>,
        weights: PyReadonlyArray1<'_, f64>,
        directed: bool,
    ) -> PyResult<Self> {
        let arcs = rows(&ends)?.chunks_exact(2).zip(weights.as_slice()?).map(|(ends, &w)| (ends[0], ends[1], w));
        let build = if directed { graphmodes::Graph::from_arcs } else { graphmodes::Graph::from_edges };
        run(py, |_| build(vertices, arcs)).map(Self)
    }

    /// The graph of the absolute weights, and the weights of its entries with their signs.
    #[staticmethod]
    fn signed<'py>(py: Python<'py>, adjacency: SparseIn<'py>, symmetrize: bool) -> PyResult<(Self, Vector<'py>)> {
        let adjacency = Sparse::new(&adjacency)?;
        let build = if symmetrize { SignedGraph::symmetrized } else { SignedGraph::new };
        let graph = run(py, |_| build(adjacency.to_matrix()?))?;
        Ok((Self(graph.magnitudes().clone()), PyArray1::from_slice(py, graph.weights())))
    }

    #[staticmethod]
    fn knn(py: Python<'_>, points: MatrixIn<'_>, joining: Joining) -> PyResult<(Self, usize)> {
        let (points, recipe) = (view(&points)?, joining.recipe()?);
        run(py, |monitor| recipe(monitor).build(&Points::new(points.to_block())?)).map(joined)
    }

    #[staticmethod]
    fn knn_of_sparse(
        py: Python<'_>,
        features: SparseIn<'_>,
        width: usize,
        joining: Joining,
    ) -> PyResult<(Self, usize)> {
        let (features, recipe) = (Sparse::new(&features)?, joining.recipe()?);
        let build = |monitor| {
            let recipe = recipe(monitor);
            recipe.connect(&recipe.search_rows(&features.to_features(width)?)?)
        };
        run(py, build).map(joined)
    }

    #[staticmethod]
    fn from_neighbors(
        py: Python<'_>,
        indices: PyReadonlyArray2<'_, i64>,
        distances: MatrixIn<'_>,
        joining: Joining,
    ) -> PyResult<(Self, usize)> {
        let (lists, recipe) = (neighbors(py, &indices, &distances)?, joining.recipe()?);
        run(py, |monitor| recipe(monitor).connect(&lists)).map(joined)
    }

    #[staticmethod]
    fn bilateral(py: Python<'_>, pixels: MatrixIn<'_>, width: usize, widths: Widths) -> PyResult<Self> {
        let pixels = view(&pixels)?;
        let build = |monitor| {
            let options = DenoiseOptions::new().monitor(monitor);
            let guide = widths.regions.then(|| Bilateral::for_noisy_regions(pixels, width, &options)).transpose()?;
            let (recipe, pixels) = guide.as_ref().map_or((Bilateral::new(), pixels), |own| (own.0, own.1.view()));
            let recipe = widths.spatial.into_iter().fold(recipe, Bilateral::spatial);
            let recipe = widths.intensity.into_iter().fold(recipe, Bilateral::intensity);
            graphmodes::Graph::bilateral(pixels, width, widths.radius.into_iter().fold(recipe, Bilateral::radius))
        };
        run(py, build).map(Self)
    }

    #[staticmethod]
    fn grid(py: Python<'_>, rows: usize, columns: usize) -> PyResult<Self> {
        run(py, |_| graphmodes::Graph::grid(rows, columns)).map(Self)
    }

    #[staticmethod]
    fn ring(py: Python<'_>, vertices: usize) -> PyResult<Self> {
        run(py, |_| graphmodes::Graph::ring(vertices)).map(Self)
    }

    fn vertex_count(&self) -> usize {
        self.0.vertex_count()
    }

    fn edge_count(&self) -> usize {
        self.0.edge_count()
    }

    fn is_directed(&self) -> bool {
        self.0.is_directed()
    }

    fn adjacency<'py>(&self, py: Python<'py>) -> SparseOut<'py> {
        sparse(py, self.0.adjacency())
    }

    fn volumes<'py>(&self, py: Python<'py>) -> Option<Vector<'py>> {
        self.0.volumes().map(|volumes| PyArray1::from_slice(py, volumes))
    }

    fn with_volumes(&self, volumes: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        if volumes.len()? != self.0.vertex_count() {
            return Err(PyValueError::new_err("there must be a volume for each vertex"));
        }
        Ok(Self(self.0.clone().with_volumes(volumes.as_slice()?.to_vec())))
    }

    fn density_normalized(&self, py: Python<'_>) -> PyResult<Self> {
        run(py, |_| self.0.density_normalized()).map(Self)
    }

    fn degrees<'py>(&self, py: Python<'py>) -> PyResult<Vector<'py>> {
        Ok(run(py, |_| Ok(self.0.degrees()))?.into_pyarray(py))
    }

    fn largest_component<'py>(&self, py: Python<'py>) -> PyResult<(Self, Vector<'py, usize>)> {
        let vertices = run(py, |_| Ok(self.0.largest_component()))?;
        Ok((Self(run(py, |_| self.0.subgraph(&vertices))?), vertices.into_pyarray(py)))
    }

    fn components<'py>(&self, py: Python<'py>) -> PyResult<Vector<'py, u32>> {
        Ok(run(py, |_| Ok(self.0.components()))?.into_pyarray(py))
    }
}

pub fn neighbors(py: Python<'_>, indices: &PyReadonlyArray2<'_, i64>, distances: &MatrixIn<'_>) -> PyResult<Neighbors> {
    let (indices, distances) = (rows(indices)?, view(distances)?);
    run(py, |_| Neighbors::from_lists(BlockRef::new(distances.rows(), distances.cols(), indices)?, distances))
}
