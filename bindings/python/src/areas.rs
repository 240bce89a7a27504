//! What the positions of points say about Q: areas, volumes and meshes.

use graphmodes::Points;
use graphmodes::geometry::areas::{self, Domain, Mesh, Surface};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, Vector, rows, view};
use crate::graph::{Graph, SparseOut, sparse};
use crate::runtime::run;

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
    on_sphere: bool,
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
    let divide = if on_sphere { areas::voronoi_on_sphere } else { areas::voronoi };
    Ok(run(py, |_| divide(&Points::new(points.to_block())?, &domain))?.into_pyarray(py))
}

#[pyfunction]
pub fn point_volumes<'py>(py: Python<'py>, points: MatrixIn<'py>, dimension: Option<usize>) -> PyResult<Vector<'py>> {
    let points = view(&points)?;
    Ok(run(py, |monitor| areas::estimate(&Points::new(points.to_block())?, dimension, &monitor))?.into_pyarray(py))
}

/// The stiffness matrix, the mass matrix, the areas, and the number of points that are in no triangle.
#[pyfunction]
pub fn mesh<'py>(
    py: Python<'py>,
    points: MatrixIn<'py>,
    faces: Option<PyReadonlyArray2<'py, u32>>,
) -> PyResult<(SparseOut<'py>, SparseOut<'py>, Vector<'py>, usize)> {
    let (points, corners) = (view(&points)?, faces.as_ref().map(rows).transpose()?);
    let (stiffness, mass, areas, bare) = run(py, |_| {
        let points = Points::new(points.to_block())?;
        let mesh =
            corners.map_or_else(|| Mesh::delaunay(&points), |corners| Mesh::new(&points, corners.as_chunks().0))?;
        Ok((mesh.stiffness_matrix(), mesh.mass_matrix(), mesh.areas(), mesh.bare_count()))
    })?;
    Ok((sparse(py, stiffness.view()), sparse(py, mass.view()), areas.into_pyarray(py), bare))
}
