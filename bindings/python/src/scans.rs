//! The ground of a scan, and the objects on it.

use graphmodes::Points;
use graphmodes::tasks::ground::{self, GroundOptions};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, Vector, view};
use crate::runtime::run;

/// The labels, the heights, the tolerance, notes for the user, and any doubt that there is a ground.
type Segmented<'py> = (Vector<'py, u32>, Vector<'py>, f64, Vec<String>, Option<String>);

#[pyfunction]
pub fn segment_scan<'py>(
    py: Python<'py>,
    points: MatrixIn<'py>,
    objects: Option<usize>,
    max_objects: Option<usize>,
    tolerance: Option<f64>,
    seed: u64,
) -> PyResult<Segmented<'py>> {
    let options = objects.into_iter().fold(GroundOptions::new().seed(seed), GroundOptions::objects);
    let options = max_objects.into_iter().fold(options, GroundOptions::max_objects);
    let (points, options) = (view(&points)?, tolerance.into_iter().fold(options, GroundOptions::tolerance));
    let found = run(py, |monitor| ground::segment_scan(&Points::new(points.to_block())?, &options.monitor(monitor)))?;
    Ok((found.labels.into_pyarray(py), found.heights.into_pyarray(py), found.tolerance, found.notes, found.doubt))
}
