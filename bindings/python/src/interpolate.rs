//! Filling gaps, on a space or among points.

use graphmodes::Points;
use graphmodes::tasks::interpolate::{self, InterpolateMethod, InterpolateOptions};
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, matrix, view};
use crate::options::{choose, distances};
use crate::runtime::run;
use crate::space::Space;

fn by_method(method: &str) -> PyResult<InterpolateOptions> {
    let methods = [("harmonic", InterpolateMethod::Harmonic), ("spline", InterpolateMethod::Spline)];
    Ok(InterpolateOptions::new().method(choose("method", method, &methods)?))
}

/// The signals, and the number of entries that stay unknown.
#[pyfunction]
pub fn interpolate_signals<'py>(
    py: Python<'py>,
    space: &Space,
    signals: MatrixIn<'py>,
    method: &str,
    time_series: bool,
    tol: Option<f64>,
    seed: u64,
) -> PyResult<(Matrix<'py>, usize)> {
    let options = tol.into_iter().fold(by_method(method)?.seed(seed), InterpolateOptions::tolerance);
    let signals = view(&signals)?;
    let filled = run(py, |monitor| match time_series {
        true => Ok(space.0.interpolate_series(signals, &options.monitor(monitor))?.interpolated),
        false => space.0.interpolate_with(signals, &options.monitor(monitor)),
    })?;
    Ok((matrix(py, filled.signals)?, filled.undetermined.len()))
}

/// A signal that runs far beyond its known values, their range and its own.
type Overshoot = Option<(usize, [(f64, f64); 2])>;

#[pyfunction]
pub fn interpolate_points<'py>(
    py: Python<'py>,
    points: MatrixIn<'py>,
    signals: MatrixIn<'py>,
    places: Option<MatrixIn<'py>>,
    method: &str,
    metric: &str,
    standardize: bool,
) -> PyResult<(Matrix<'py>, usize, Overshoot)> {
    let options = by_method(method)?.search(distances(metric, standardize)?);
    let (points, signals, places) = (view(&points)?, view(&signals)?, places.as_ref().map(view).transpose()?);
    let (overshoot, found) = run(py, |monitor| {
        let (points, options) = (Points::new(points.to_block())?, options.monitor(monitor));
        let found = match places {
            Some(places) => interpolate::interpolate_at(&points, signals, &Points::new(places.to_block())?, &options),
            None => interpolate::interpolate_points(&points, signals, &options),
        }?;
        Ok((found.overshoot(signals), found))
    })?;
    Ok((matrix(py, found.signals)?, found.undetermined.len(), overshoot))
}
