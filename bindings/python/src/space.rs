//! The (Δ, Q) space, and all that is computed on it.

use std::sync::Arc;

use graphmodes::eigen::Target;
use graphmodes::filter::FilterOptions;
use graphmodes::stiefel::Formulation;
use graphmodes::tasks::interpolate::InterpolateOptions;
use graphmodes::{FourierSpace, InnerProduct, ModeOptions, Operator, Variation};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, Sparse, SparseIn, Vector, matrix, view};
use crate::callbacks::Product;
use crate::denoise::{Denoising, Outcome, outcome};
use crate::graph::Graph;
use crate::options::{Record, Response, Solving, choose};
use crate::runtime::{exception, run};

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Space(pub FourierSpace);

#[derive(FromPyObject)]
enum Weights<'py> {
    Named(String),
    Diagonal(PyReadonlyArray1<'py, f64>),
    Matrix(SparseIn<'py>),
}

impl Weights<'_> {
    fn inner_product(&self) -> PyResult<InnerProduct> {
        let named = [
            ("degree", &InnerProduct::Degree),
            ("identity", &InnerProduct::Identity),
            ("identity+degree", &InnerProduct::IdentityPlusDegree),
        ];
        Ok(match self {
            Self::Named(name) => choose("inner_product", name, &named)?.clone(),
            Self::Diagonal(weights) => InnerProduct::Diagonal(weights.as_slice()?.to_vec()),
            Self::Matrix(matrix) => InnerProduct::Matrix(Sparse::new(matrix)?.to_matrix().map_err(exception)?),
        })
    }
}

#[pymethods]
impl Space {
    #[new]
    fn new(
        py: Python<'_>,
        graph: &Graph,
        variation: &str,
        q: Weights<'_>,
        formulation: Option<&str>,
    ) -> PyResult<Self> {
        let variations = [
            ("laplacian", Variation::Laplacian),
            ("normalized", Variation::NormalizedLaplacian),
            ("gqv", Variation::Gqv),
            ("gtv", Variation::Gtv),
            ("gdv", Variation::Gdv),
            ("gqdv", Variation::Gqdv),
        ];
        let formulations =
            [("sequential", Formulation::Sequential), ("joint", Formulation::Joint), ("spread", Formulation::Spread)];
        let (variation, q) = (choose("variation", variation, &variations)?, q.inner_product()?);
        let formulation = formulation.map(|name| choose("formulation", name, &formulations)).transpose()?;
        let build =
            |_| formulation.into_iter().try_fold(FourierSpace::new(&graph.0, variation, q)?, FourierSpace::formulation);
        run(py, build).map(Self)
    }

    #[staticmethod]
    fn from_matrix(py: Python<'_>, m: SparseIn<'_>, q: Weights<'_>) -> PyResult<Self> {
        let (m, q) = (Sparse::new(&m)?, q.inner_product()?);
        run(py, |_| FourierSpace::from_matrix(m.to_matrix()?, q)).map(Self)
    }

    #[staticmethod]
    fn from_operator(
        py: Python<'_>,
        size: usize,
        product: Py<PyAny>,
        preconditioner: Option<Py<PyAny>>,
        upper_bound: Option<f64>,
        q: Weights<'_>,
    ) -> PyResult<Self> {
        let wrap = |function, upper_bound| -> Arc<dyn Operator> { Arc::new(Product { size, upper_bound, function }) };
        let (m, preconditioner) = (wrap(product, upper_bound), preconditioner.map(|function| wrap(function, None)));
        let q = q.inner_product()?;
        run(py, |_| FourierSpace::from_operator(m, preconditioner, q)).map(Self)
    }

    fn vertex_count(&self) -> usize {
        self.0.vertex_count()
    }

    fn vertex_weights<'py>(&self, py: Python<'py>) -> Vector<'py> {
        PyArray1::from_slice(py, self.0.vertex_weights())
    }

    fn frequency_bound(&self, py: Python<'_>) -> PyResult<f64> {
        run(py, |_| self.0.frequency_bound())
    }

    fn modes<'py>(
        &self,
        py: Python<'py>,
        k: usize,
        solving: Solving,
        highest: bool,
        nearest: Option<f64>,
        hints: (Option<MatrixIn<'py>>, Option<MatrixIn<'py>>),
    ) -> PyResult<(Vector<'py>, Matrix<'py>, Record)> {
        let (start, near_null) = hints;
        let target = nearest.map_or(if highest { Target::Highest } else { Target::Lowest }, Target::Nearest);
        let (options, start) = (solving.options()?.target(target), start.as_ref().map(view).transpose()?);
        let near_null = near_null.as_ref().map(view).transpose()?;
        let basis = run(py, |monitor| {
            let options = near_null.map(|vectors| vectors.to_block()).into_iter().fold(options, ModeOptions::near_null);
            let options = start.map(|start| start.to_block()).into_iter().fold(options, ModeOptions::start);
            self.0.modes_with(k, &options.monitor(monitor))
        })?;
        let (frequencies, record) = (PyArray1::from_slice(py, basis.frequencies()), basis.convergence().clone().into());
        Ok((frequencies, matrix(py, basis.into_modes())?, record))
    }

    fn count_modes(&self, py: Python<'_>, low: f64, high: f64) -> PyResult<usize> {
        run(py, |monitor| self.0.count_modes_with(low, high, &ModeOptions::new().monitor(monitor)))
    }

    fn inner<'py>(&self, py: Python<'py>, left: MatrixIn<'py>, right: MatrixIn<'py>) -> PyResult<Matrix<'py>> {
        let (left, right) = (view(&left)?, view(&right)?);
        matrix(py, run(py, |_| self.0.inner(left, right))?)
    }

    fn variation<'py>(&self, py: Python<'py>, signals: MatrixIn<'py>) -> PyResult<Vector<'py>> {
        let signals = view(&signals)?;
        Ok(run(py, |_| self.0.variation(signals))?.into_pyarray(py))
    }

    fn filter<'py>(
        &self,
        py: Python<'py>,
        kernel: Response,
        signals: MatrixIn<'py>,
        tol: f64,
        order: Option<usize>,
    ) -> PyResult<Matrix<'py>> {
        let options = order.into_iter().fold(FilterOptions::new().tolerance(tol), FilterOptions::order);
        let (kernel, signals) = (kernel.kernel()?, view(&signals)?);
        matrix(py, run(py, |monitor| self.0.filter_with(kernel, signals, &options.monitor(monitor)))?)
    }

    fn denoise<'py>(&self, py: Python<'py>, signals: MatrixIn<'py>, denoising: Denoising) -> PyResult<Outcome<'py>> {
        let (signals, options) = (view(&signals)?, denoising.options()?);
        outcome(py, run(py, |monitor| self.0.denoise_with(signals, &options.monitor(monitor)))?)
    }

    /// The signals, and the number of entries that stay unknown.
    fn interpolate<'py>(&self, py: Python<'py>, signals: MatrixIn<'py>) -> PyResult<(Matrix<'py>, usize)> {
        let signals = view(&signals)?;
        let filled = run(py, |monitor| self.0.interpolate_with(signals, &InterpolateOptions::new().monitor(monitor)))?;
        Ok((matrix(py, filled.signals)?, filled.undetermined.len()))
    }
}

#[pyfunction]
pub fn kernel_response<'py>(py: Python<'py>, kernel: Response, frequencies: Vec<f64>) -> PyResult<Vector<'py>> {
    let kernel = kernel.kernel()?;
    let gains: Vec<f64> = run(py, |_| Ok(frequencies.iter().map(|&frequency| kernel.response(frequency)).collect()))?;
    Ok(gains.into_pyarray(py))
}
