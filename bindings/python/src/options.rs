//! From Python's keywords and names to the library's options.

use std::time::Duration;

use graphmodes::eigen::{Convergence, Solver, Stop};
use graphmodes::filter::Kernel;
use graphmodes::geometry::neighbors::{Metric, NeighborOptions, Search};
use graphmodes::graph::proximity::{Knn, Weights};
use graphmodes::{ModeOptions, Monitor};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::callbacks::custom_kernel;

pub fn choose<T: Copy>(parameter: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(known, _)| *known == name).map(|&(_, value)| value).ok_or_else(|| {
        let known: Vec<String> = choices.iter().map(|(known, _)| format!("'{known}'")).collect();
        PyValueError::new_err(format!("{parameter} is '{name}', but must be one of {}", known.join(", ")))
    })
}

/// `_options.Solving`.
#[derive(FromPyObject)]
pub struct Solving {
    solver: String,
    tol: f64,
    max_iterations: Option<usize>,
    time_limit: Option<f64>,
    certify: bool,
    pub seed: u64,
}

impl Solving {
    /// A run that falls short returns its best result, which Python then raises with.
    pub fn options(&self) -> PyResult<ModeOptions> {
        let solvers = [
            ("auto", Solver::Auto),
            ("lobpcg", Solver::Lobpcg),
            ("lanczos", Solver::Lanczos),
            ("shift-invert", Solver::ShiftInvert),
            ("dense", Solver::Dense),
        ];
        let limit = self.time_limit.map(Duration::try_from_secs_f64).transpose();
        let limit = limit.map_err(|_| PyValueError::new_err("time_limit must be a finite number of seconds from 0"))?;
        let options = ModeOptions::new().solver(choose("solver", &self.solver, &solvers)?).tolerance(self.tol);
        let options = self.max_iterations.into_iter().fold(options, ModeOptions::max_iterations);
        let options = limit.into_iter().fold(options, ModeOptions::time_limit);
        Ok(options.certify(self.certify).seed(self.seed).accept_unconverged(true))
    }
}

/// How far apart two points are.
pub fn distances(metric: &str, standardize: bool) -> PyResult<NeighborOptions> {
    let metrics = [("euclidean", Metric::Euclidean), ("cosine", Metric::Cosine), ("great-circle", Metric::GreatCircle)];
    Ok(NeighborOptions::new().metric(choose("metric", metric, &metrics)?).standardize(standardize))
}

/// `_options.Joining`.
#[derive(FromPyObject)]
pub struct Joining {
    neighbors: usize,
    radius: Option<f64>,
    sigma: Option<f64>,
    mutual: bool,
    metric: String,
    standardize: bool,
    seed: u64,
    weights: String,
    search: String,
    recall: Option<f64>,
    normalize_density: bool,
}

impl Joining {
    /// The recipe, once it has a monitor.
    pub fn recipe(&self) -> PyResult<impl FnOnce(Monitor) -> Knn + Send + use<>> {
        let searches = [("auto", Search::Auto), ("exact", Search::Exact), ("approximate", Search::Approximate)];
        let rules = [("adaptive", Weights::Adaptive), ("density", Weights::Density), ("unit", Weights::Unit)];
        let search = distances(&self.metric, self.standardize)?.search(choose("search", &self.search, &searches)?);
        let search = self.recall.into_iter().fold(search.seed(self.seed), NeighborOptions::recall);
        let knn = self.radius.map_or(Knn::new(self.neighbors), Knn::within).mutual(self.mutual);
        let knn = knn.weights(choose("weights", &self.weights, &rules)?).normalize_density(self.normalize_density);
        let knn = self.sigma.into_iter().fold(knn, Knn::sigma);
        Ok(move |monitor| knn.search(search.monitor(monitor)))
    }
}

/// `Kernel`.
#[derive(FromPyObject)]
pub struct Response {
    name: String,
    parameters: Vec<f64>,
    transition: Option<f64>,
    function: Option<Py<PyAny>>,
}

impl Response {
    pub fn kernel(self) -> PyResult<Kernel> {
        let kernel = match (self.name.as_str(), &self.parameters[..], self.function) {
            ("heat", &[time], None) => Kernel::heat(time),
            ("tikhonov", &[weight], None) => Kernel::tikhonov(weight),
            ("wave", &[time], None) => Kernel::wave(time),
            ("low_pass", &[cutoff], None) => Kernel::low_pass(cutoff),
            ("high_pass", &[cutoff], None) => Kernel::high_pass(cutoff),
            ("band_pass", &[low, high], None) => Kernel::band_pass(low, high),
            ("smooth_low_pass", &[cutoff], None) => Kernel::smooth_low_pass(cutoff),
            ("smooth_high_pass", &[cutoff], None) => Kernel::smooth_high_pass(cutoff),
            ("smooth_band_pass", &[low, high], None) => Kernel::smooth_band_pass(low, high),
            ("counted_low_pass", &[cutoff], None) => Kernel::counted_low_pass(cutoff),
            ("lowest", _, None) => {
                return Err(PyValueError::new_err("Kernel.lowest has gains only on a space; give it to its filter"));
            }
            ("polynomial", coefficients, None) => Kernel::polynomial(coefficients),
            ("custom", [], Some(function)) => custom_kernel(function),
            _ => return Err(PyValueError::new_err("make a Kernel with one of its class methods, such as Kernel.heat")),
        };
        Ok(self.transition.into_iter().fold(kernel, Kernel::transition))
    }
}

/// The keywords of `Convergence`.
#[derive(IntoPyObject)]
pub struct Record {
    solver: &'static str,
    explanation: String,
    iterations: usize,
    stop: &'static str,
    residuals: Vec<f64>,
    threshold: f64,
    certified: bool,
    completeness: &'static str,
}

impl From<Convergence> for Record {
    fn from(convergence: Convergence) -> Self {
        let completeness = convergence.completeness.name();
        let Convergence { solver, explanation, iterations, stop, residuals, threshold, certified, .. } = convergence;
        let stop = match stop {
            Stop::Converged => "converged",
            Stop::IterationLimit => "iteration limit",
            Stop::TimeLimit => "time limit",
            Stop::MissedMode => "missed mode",
            Stop::IllConditioned => "ill-conditioned",
            _ => "stalled",
        };
        Self { solver, explanation, iterations, stop, residuals, threshold, certified, completeness }
    }
}
