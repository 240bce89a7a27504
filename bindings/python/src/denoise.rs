//! Denoising, of signals on a space as of images and of points.

use graphmodes::Points;
use graphmodes::tasks::denoise::{self, DenoiseMethod, DenoiseOptions, Denoised};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, Vector, matrix, view};
use crate::options::choose;
use crate::runtime::run;
use crate::space::Space;

/// `_denoise.Denoising`.
#[derive(FromPyObject)]
pub struct Denoising<'py> {
    method: String,
    strength: Option<f64>,
    noise: Option<f64>,
    seed: u64,
    mark_outliers: bool,
    tol: Option<f64>,
    deviations: Option<PyReadonlyArray1<'py, f64>>,
}

impl Denoising<'_> {
    fn options(&self) -> PyResult<DenoiseOptions> {
        let methods = [
            ("auto", DenoiseMethod::Auto),
            ("low-pass", DenoiseMethod::LowPass),
            ("total-variation", DenoiseMethod::TotalVariation),
        ];
        let options = DenoiseOptions::new().method(choose("method", &self.method, &methods)?).seed(self.seed);
        let options = self.strength.into_iter().fold(options, DenoiseOptions::strength);
        let options = self.tol.into_iter().fold(options, DenoiseOptions::tolerance).mark_outliers(self.mark_outliers);
        let deviations = self.deviations.as_ref().map(|deviations| deviations.to_vec()).transpose()?;
        let options = deviations.into_iter().fold(options, DenoiseOptions::deviations);
        Ok(self.noise.into_iter().fold(options, DenoiseOptions::noise))
    }
}

/// The values, the marks of outliers if they were asked for, whether it converged, and the points on no surface.
type Outcome<'py> = (Matrix<'py>, Vector<'py, bool>, bool, usize);

fn outcome(py: Python<'_>, found: Denoised) -> PyResult<Outcome<'_>> {
    Ok((matrix(py, found.signals)?, found.outliers.into_pyarray(py), found.converged, found.off_surface))
}

#[pyfunction]
pub fn denoise_signals<'py>(
    py: Python<'py>,
    space: &Space,
    signals: MatrixIn<'py>,
    time_series: bool,
    denoising: Denoising<'py>,
) -> PyResult<Outcome<'py>> {
    let (signals, options) = (view(&signals)?, denoising.options()?);
    let found = run(py, |monitor| match time_series {
        true => Ok(space.0.denoise_series(signals, &options.monitor(monitor))?.denoised),
        false => space.0.denoise_with(signals, &options.monitor(monitor)),
    })?;
    outcome(py, found)
}

#[pyfunction]
pub fn denoise_image<'py>(
    py: Python<'py>,
    pixels: MatrixIn<'py>,
    width: usize,
    denoising: Denoising<'py>,
) -> PyResult<Outcome<'py>> {
    let (pixels, options) = (view(&pixels)?, denoising.options()?);
    outcome(py, run(py, |monitor| denoise::denoise_image(pixels, width, &options.monitor(monitor)))?)
}

#[pyfunction]
pub fn denoise_points<'py>(
    py: Python<'py>,
    points: MatrixIn<'py>,
    denoising: Denoising<'py>,
) -> PyResult<Outcome<'py>> {
    let (points, options) = (view(&points)?, denoising.options()?);
    outcome(
        py,
        run(py, |monitor| denoise::denoise_points(&Points::new(points.to_block())?, &options.monitor(monitor)))?,
    )
}
