//! The (Δ, Q) space of a real variation, and its modes.

use std::sync::Arc;

use graphmodes::eigen::{self, Target};
use graphmodes::graph::SignedGraph;
use graphmodes::stiefel::Formulation;
use graphmodes::{Basis, Block, FourierSpace, InnerProduct, ModeOptions, Monitor, Operator, Variation};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, Sparse, SparseIn, SymmetricIn, Vector, matrix, view};
use crate::callbacks::Product;
use crate::graph::{Graph, SparseOut, sparse};
use crate::options::{Record, Solving, choose};
use crate::runtime::run;

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Space(pub FourierSpace);

#[derive(FromPyObject)]
pub enum Weights<'py> {
    Named(String),
    Diagonal(PyReadonlyArray1<'py, f64>),
    Matrix(SparseIn<'py>),
}

impl Weights<'_> {
    pub fn inner_product(&self) -> PyResult<InnerProduct> {
        let named = [
            ("degree", &InnerProduct::Degree),
            ("identity", &InnerProduct::Identity),
            ("identity+degree", &InnerProduct::IdentityPlusDegree),
        ];
        Ok(match self {
            Self::Named(name) => choose("inner_product", name, &named)?.clone(),
            Self::Diagonal(weights) => InnerProduct::Diagonal(weights.as_slice()?.to_vec()),
            Self::Matrix(matrix) => {
                let arrays = Sparse::new(matrix)?;
                InnerProduct::Matrix(run(matrix.0.py(), |_| arrays.to_matrix())?)
            }
        })
    }
}

/// `_options.Seeking`.
#[derive(FromPyObject)]
pub struct Seeking<'py> {
    solving: Solving,
    highest: bool,
    nearest: Option<f64>,
    start: Option<MatrixIn<'py>>,
    near_null: Option<MatrixIn<'py>>,
}

impl Seeking<'_> {
    /// The options, once they have a monitor. Only then are the vectors copied, without the GIL.
    pub fn options(&self) -> PyResult<impl FnOnce(Monitor) -> ModeOptions + Send> {
        let target = self.nearest.map_or(if self.highest { Target::Highest } else { Target::Lowest }, Target::Nearest);
        let (options, start) = (self.solving.options()?.target(target), self.start.as_ref().map(view).transpose()?);
        let near_null = self.near_null.as_ref().map(view).transpose()?;
        Ok(move |monitor| {
            let options = near_null.map(|vectors| vectors.to_block()).into_iter().fold(options, ModeOptions::near_null);
            start.map(|start| start.to_block()).into_iter().fold(options, ModeOptions::start).monitor(monitor)
        })
    }
}

/// The frequencies, the modes and their record.
pub type Modes<'py> = (Vector<'py>, Matrix<'py>, Record);

/// The same, made without the GIL.
pub struct Found(Vec<f64>, Record, Block);

impl From<Basis> for Found {
    fn from(basis: Basis) -> Self {
        Self(basis.frequencies().to_vec(), basis.convergence().clone().into(), basis.into_modes())
    }
}

impl Found {
    pub fn into_modes(self, py: Python<'_>) -> PyResult<Modes<'_>> {
        Ok((PyArray1::from_slice(py, &self.0), matrix(py, self.2)?, self.1))
    }
}

pub fn named_variation(name: &str) -> PyResult<Variation> {
    let variations = [
        ("laplacian", Variation::Laplacian),
        ("normalized", Variation::NormalizedLaplacian),
        ("gqv", Variation::Gqv),
        ("gtv", Variation::Gtv),
        ("gdv", Variation::Gdv),
        ("gqdv", Variation::Gqdv),
    ];
    choose("variation", name, &variations)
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
        let formulations =
            [("sequential", Formulation::Sequential), ("joint", Formulation::Joint), ("spread", Formulation::Spread)];
        let (variation, q) = (named_variation(variation)?, q.inner_product()?);
        let formulation = formulation.map(|name| choose("formulation", name, &formulations)).transpose()?;
        let build =
            |_| formulation.into_iter().try_fold(FourierSpace::new(&graph.0, variation, q)?, FourierSpace::formulation);
        run(py, build).map(Self)
    }

    /// None unless the adjacency can be read where it lies.
    #[staticmethod]
    fn of_adjacency(
        py: Python<'_>,
        adjacency: SymmetricIn<'_>,
        variation: &str,
        q: Weights<'_>,
    ) -> PyResult<Option<Self>> {
        let (adjacency, variation, q) = (adjacency.borrowed()?, named_variation(variation)?, q.inner_product()?);
        Ok(run(py, |_| FourierSpace::of_adjacency(adjacency.view()?, variation, q).transpose())?.map(Self))
    }

    #[staticmethod]
    fn signed(py: Python<'_>, adjacency: SparseIn<'_>, q: Weights<'_>) -> PyResult<Self> {
        let (adjacency, q) = (Sparse::new(&adjacency)?, q.inner_product()?);
        run(py, |_| FourierSpace::signed(&SignedGraph::new(adjacency.to_matrix()?)?, q)).map(Self)
    }

    #[staticmethod]
    fn from_matrix(py: Python<'_>, m: SymmetricIn<'_>, q: Weights<'_>) -> PyResult<Self> {
        let (m, q) = (m.borrowed()?, q.inner_product()?);
        run(py, |_| FourierSpace::from_view(m.view()?, q)).map(Self)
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

    fn component_count(&self) -> usize {
        self.0.component_count()
    }

    /// The matrix that it was made of.
    fn matrix<'py>(&self, py: Python<'py>) -> PyResult<Option<SparseOut<'py>>> {
        Ok(run(py, |_| Ok(self.0.stored_matrix()))?.map(|matrix| sparse(py, matrix.view())))
    }

    /// The graph of a Laplacian.
    fn graph(&self, py: Python<'_>) -> PyResult<Option<Graph>> {
        run(py, |_| Ok(self.0.stored_graph().map(Graph)))
    }

    fn vertex_weights<'py>(&self, py: Python<'py>) -> Vector<'py> {
        PyArray1::from_slice(py, self.0.vertex_weights())
    }

    fn frequency_bound(&self, py: Python<'_>) -> PyResult<f64> {
        run(py, |_| self.0.frequency_bound())
    }

    fn modes<'py>(&self, py: Python<'py>, k: usize, seeking: Seeking<'py>) -> PyResult<Modes<'py>> {
        let options = seeking.options()?;
        Found::from(run(py, |monitor| self.0.modes_with(k, &options(monitor)))?).into_modes(py)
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

    /// The product with so many times.
    fn over_time(&self, py: Python<'_>, times: usize, weight: Option<f64>) -> PyResult<Self> {
        run(py, |_| self.0.over_time(times, weight.map_or_else(|| self.0.even_time_weight(), Ok)?)).map(Self)
    }
}

#[pyfunction]
pub fn near_null_from_nodes<'py>(py: Python<'py>, nodes: MatrixIn<'py>, unknowns: usize) -> PyResult<Matrix<'py>> {
    let nodes = view(&nodes)?;
    matrix(py, run(py, |_| eigen::near_null_from_nodes(nodes, unknowns))?)
}
