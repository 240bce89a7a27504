//! The space of a complex variation. A complex array travels as its real view, with two columns for each of its own.

use graphmodes::num_complex::Complex64;
use graphmodes::{Block, BlockRef, HermitianSpace};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, SymmetricIn, matrix, view};
use crate::graph::Graph;
use crate::runtime::{exception, run};
use crate::space::{Modes, Seeking, Space, Weights};

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Hermitian(pub HermitianSpace);

fn complex_view<'a>(parts: &'a MatrixIn<'_>) -> PyResult<BlockRef<'a, Complex64>> {
    let parts = view(parts)?;
    BlockRef::new(parts.rows(), parts.cols() / 2, bytemuck::cast_slice(parts.as_slice())).map_err(exception)
}

fn real_view<'py>(py: Python<'py>, block: &Block<Complex64>) -> PyResult<Matrix<'py>> {
    let parts = BlockRef::new(block.rows(), 2 * block.cols(), bytemuck::cast_slice(block.as_slice()));
    matrix(py, parts.map_err(exception)?.to_block())
}

#[pymethods]
impl Hermitian {
    #[new]
    fn new(py: Python<'_>, m: SymmetricIn<'_>, q: Weights<'_>) -> PyResult<Self> {
        let (m, q) = (m.borrowed()?, q.inner_product()?);
        run(py, |_| HermitianSpace::from_matrix(m.view()?.to_owned(), q)).map(Self)
    }

    #[staticmethod]
    fn magnetic(py: Python<'_>, graph: &Graph, charge: f64, q: Weights<'_>) -> PyResult<Self> {
        let q = q.inner_product()?;
        run(py, |_| HermitianSpace::magnetic(&graph.0, charge, q)).map(Self)
    }

    fn real_form(&self) -> Space {
        Space(self.0.real_form().clone())
    }

    fn modes<'py>(&self, py: Python<'py>, k: usize, seeking: Seeking<'py>) -> PyResult<Modes<'py>> {
        let options = seeking.options()?;
        let basis = run(py, |monitor| self.0.modes_with(k, &options(monitor)))?;
        let modes = real_view(py, basis.modes())?;
        Ok((PyArray1::from_slice(py, basis.frequencies()), modes, basis.convergence().clone().into()))
    }

    fn inner<'py>(&self, py: Python<'py>, left: MatrixIn<'py>, right: MatrixIn<'py>) -> PyResult<Matrix<'py>> {
        let (left, right) = (complex_view(&left)?, complex_view(&right)?);
        real_view(py, &run(py, |_| self.0.inner(left, right))?)
    }
}
