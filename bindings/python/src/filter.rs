//! Filters, banks and spectra.

use graphmodes::filter::{
    self, Approximation, Damping, Family, FilterMethod, FilterOptions, Histogram, SpectrumOptions,
};
use graphmodes::{Block, Monitor};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, Vector, matrix, view};
use crate::options::{Response, choose};
use crate::runtime::{exception, run};
use crate::space::Space;

/// `_kernel.Series`.
#[derive(FromPyObject)]
pub struct Series {
    tol: f64,
    order: Option<usize>,
    method: String,
    damping: String,
}

impl Series {
    fn options(&self) -> PyResult<FilterOptions> {
        let methods = [
            ("auto", FilterMethod::Auto),
            ("chebyshev", FilterMethod::Chebyshev),
            ("rational", FilterMethod::Rational),
        ];
        let dampings = [
            ("auto", Damping::Auto),
            ("none", Damping::None),
            ("jackson", Damping::Jackson),
            ("lanczos", Damping::Lanczos),
        ];
        let options = FilterOptions::new().tolerance(self.tol).method(choose("method", &self.method, &methods)?);
        let options = options.damping(choose("damping", &self.damping, &dampings)?);
        Ok(self.order.into_iter().fold(options, FilterOptions::order))
    }

    /// The error of the response, if the order that the user fixed leaves a large one.
    fn doubt(&self, approximation: &Approximation) -> Option<f64> {
        (self.order.is_some() && approximation.is_coarse()).then_some(approximation.error_bound)
    }
}

#[pyfunction]
pub fn kernel_response<'py>(py: Python<'py>, kernel: Response, frequencies: Vec<f64>) -> PyResult<Vector<'py>> {
    let kernel = kernel.kernel()?;
    let gains: Vec<f64> = run(py, |_| Ok(frequencies.iter().map(|&frequency| kernel.response(frequency)).collect()))?;
    Ok(gains.into_pyarray(py))
}

#[pyfunction]
pub fn apply_kernel<'py>(
    py: Python<'py>,
    space: &Space,
    kernel: Response,
    signals: MatrixIn<'py>,
    series: Series,
) -> PyResult<(Matrix<'py>, Option<f64>)> {
    let (kernel, signals, options) = (kernel.kernel()?, view(&signals)?, series.options()?);
    let (filtered, doubt) = run(py, |monitor| {
        let mut filter = space.0.prepare_filter(kernel, &options.monitor(monitor))?;
        Ok((filter.apply(signals)?, series.doubt(filter.approximation())))
    })?;
    Ok((matrix(py, filtered)?, doubt))
}

#[pyfunction]
pub fn cutoff_for_modes(py: Python<'_>, space: &Space, k: usize, seed: u64) -> PyResult<f64> {
    run(py, |monitor| space.0.cutoff_for_modes(k, &SpectrumOptions::new().seed(seed).monitor(monitor)))
}

/// The name of a family with any count of its kernels, or the kernels themselves.
#[derive(FromPyObject)]
enum Design {
    Family(String, Option<usize>),
    Kernels(Vec<Response>),
}

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Bank {
    pub bank: filter::Bank,
    /// The frequency up to which the bands are laid out.
    #[pyo3(get)]
    pub top: f64,
    #[pyo3(get)]
    frame_bounds: (f64, f64),
}

#[pymethods]
impl Bank {
    #[new]
    fn new(py: Python<'_>, space: &Space, design: Design, fit: bool) -> PyResult<Self> {
        let reach =
            |monitor: Monitor| if fit { space.0.highest_frequency(&monitor) } else { space.0.frequency_bound() };
        let top = run(py, reach)?;
        let bank = match design {
            Design::Family(name, count) => {
                let family: Family = name.parse().map_err(exception)?;
                let lay_out = if fit { filter::Bank::fitted } else { filter::Bank::family };
                lay_out(family, count.unwrap_or(family.default_count()), top)
            }
            Design::Kernels(kernels) => {
                filter::Bank::new(kernels.into_iter().map(Response::kernel).collect::<PyResult<Vec<_>>>()?)
            }
        };
        let bank = bank.map_err(exception)?;
        Ok(Self { frame_bounds: run(py, |_| bank.frame_bounds(top))?, bank, top })
    }

    fn count(&self) -> usize {
        self.bank.kernels().len()
    }

    fn analyze<'py>(
        &self,
        py: Python<'py>,
        space: &Space,
        signals: MatrixIn<'py>,
        series: Series,
    ) -> PyResult<(Vec<Matrix<'py>>, Option<f64>)> {
        let (signals, options) = (view(&signals)?, series.options()?);
        let (bands, doubt) = run(py, |monitor| {
            let mut prepared = space.0.prepare_bank(&self.bank, &options.monitor(monitor))?;
            Ok((prepared.analyze(signals)?, series.doubt(prepared.approximation())))
        })?;
        Ok((bands.into_iter().map(|band| matrix(py, band)).collect::<PyResult<_>>()?, doubt))
    }

    fn restore<'py>(
        &self,
        py: Python<'py>,
        space: &Space,
        bands: Vec<MatrixIn<'py>>,
        series: Series,
    ) -> PyResult<(Matrix<'py>, Option<f64>)> {
        let (bands, options) = (bands.iter().map(view).collect::<PyResult<Vec<_>>>()?, series.options()?);
        let (signals, doubt) = run(py, |monitor| {
            let mut prepared = space.0.prepare_bank(&self.bank.dual(), &options.monitor(monitor))?;
            let bands: Vec<Block> = bands.iter().map(|band| band.to_block()).collect();
            Ok((prepared.synthesize(&bands)?, series.doubt(prepared.approximation())))
        })?;
        Ok((matrix(py, signals)?, doubt))
    }
}

/// `_spectrum.Binning`.
#[derive(FromPyObject)]
pub struct Binning {
    bins: usize,
    order: Option<usize>,
    probes: Option<usize>,
    focus: Option<f64>,
    seed: u64,
}

/// The edges of the bins, and the modes or the energy of each signal in them.
#[pyfunction]
pub fn spectrum<'py>(
    py: Python<'py>,
    space: &Space,
    signals: Option<MatrixIn<'py>>,
    binning: Binning,
) -> PyResult<(Vector<'py>, Matrix<'py>)> {
    let Binning { bins, order, probes, focus, seed } = binning;
    let options = order.into_iter().fold(SpectrumOptions::new().seed(seed), SpectrumOptions::order);
    let options =
        focus.into_iter().fold(probes.into_iter().fold(options, SpectrumOptions::probes), SpectrumOptions::focus);
    let signals = signals.as_ref().map(view).transpose()?;
    let found = run(py, |monitor| {
        let spectra = match signals {
            Some(signals) => space.0.power_spectrum(signals, &options.monitor(monitor))?,
            None => vec![space.0.spectral_density(&options.monitor(monitor))?],
        };
        Ok(Histogram::new(&spectra, bins, space.0.frequency_bound()?, focus))
    })?;
    Ok((found.edges.into_pyarray(py), matrix(py, found.amounts)?))
}
