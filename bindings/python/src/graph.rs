//! Graphs and Voronoi areas.

use graphmodes::geometry::areas::{self, Domain, Surface};
use graphmodes::geometry::neighbors::Neighbors;
use graphmodes::graph::image::Bilateral;
use graphmodes::{BlockRef, Points};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, Sparse, SparseIn, Vector, rows, view};
use crate::options::Joining;
use crate::runtime::run;

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Graph(pub graphmodes::Graph);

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

    /// The graph, and the number of edges whose weights underflowed.
    #[staticmethod]
    fn knn(py: Python<'_>, points: MatrixIn<'_>, joining: Joining) -> PyResult<(Self, usize)> {
        let (points, recipe) = (view(&points)?, joining.recipe()?);
        let (graph, report) = run(py, |monitor| recipe(monitor).build(&Points::new(points.to_block())?))?;
        Ok((Self(graph), report.lost_edges))
    }

    #[staticmethod]
    fn from_neighbors(
        py: Python<'_>,
        indices: PyReadonlyArray2<'_, i64>,
        distances: MatrixIn<'_>,
        joining: Joining,
    ) -> PyResult<(Self, usize)> {
        let (lists, recipe) = (neighbors(py, &indices, &distances)?, joining.recipe()?);
        let (graph, report) = run(py, |monitor| recipe(monitor).connect(&lists))?;
        Ok((Self(graph), report.lost_edges))
    }

    #[staticmethod]
    fn bilateral(
        py: Python<'_>,
        pixels: MatrixIn<'_>,
        width: usize,
        spatial: Option<f64>,
        intensity: Option<f64>,
    ) -> PyResult<Self> {
        let recipe = spatial.into_iter().fold(Bilateral::new(), Bilateral::spatial);
        let (pixels, recipe) = (view(&pixels)?, intensity.into_iter().fold(recipe, Bilateral::intensity));
        run(py, |_| graphmodes::Graph::bilateral(pixels, width, recipe)).map(Self)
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

    fn adjacency<'py>(&self, py: Python<'py>) -> (Vector<'py, usize>, Vector<'py, u32>, Vector<'py>) {
        let (offsets, indices, values) = self.0.adjacency().into_raw_storage();
        (PyArray1::from_slice(py, offsets), PyArray1::from_slice(py, indices), PyArray1::from_slice(py, values))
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

/// The weights, the areas and the number of strays.
#[pyfunction]
pub fn surface<'py>(py: Python<'py>, points: MatrixIn<'py>) -> PyResult<(Graph, Vector<'py>, usize)> {
    let points = view(&points)?;
    let surface = run(py, |monitor| Surface::new(&Points::new(points.to_block())?, &monitor))?;
    Ok((Graph(graphmodes::Graph::of_surface(&surface)), surface.areas().into_pyarray(py), surface.stray_count()))
}

#[pyfunction]
pub fn voronoi_areas<'py>(
    py: Python<'py>,
    points: MatrixIn<'py>,
    domain: &str,
    corners: Vec<[f64; 2]>,
) -> PyResult<Vector<'py>> {
    let domain = match (domain, &corners[..]) {
        ("hull", []) => Domain::Hull,
        ("sphere", []) => Domain::Sphere,
        ("rectangle", &[low, high]) => Domain::Rectangle(low, high),
        ("polygon", [_, ..]) => Domain::Polygon(corners),
        _ => {
            return Err(PyValueError::new_err(
                "domain must be 'hull', 'sphere', 'surface', (x0, y0, x1, y1) or a polygon's corners",
            ));
        }
    };
    let points = view(&points)?;
    Ok(run(py, |_| areas::voronoi(&Points::new(points.to_block())?, &domain))?.into_pyarray(py))
}
