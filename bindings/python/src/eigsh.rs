//! Eigenpairs of any Hermitian pair.

use std::sync::Arc;

use graphmodes::eigen::Selection;
use graphmodes::fourier::pair::{self, Pair};
use graphmodes::{ModeOptions, Operator};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, MatrixIn, Symmetric, SymmetricIn, Vector, matrix, view};
use crate::callbacks::Product;
use crate::options::{Record, Solving, choose};
use crate::runtime::run;

/// `_eigsh.Operand`.
#[derive(FromPyObject)]
enum Operand<'py> {
    Stored(SymmetricIn<'py>),
    Product(usize, Py<PyAny>),
}

/// The same, without the GIL.
enum Detached<'a> {
    /// With whether it is complex.
    Stored(Symmetric<'a>, bool),
    Product(Arc<dyn Operator>),
}

fn product(py: Python<'_>, size: usize, function: &Py<PyAny>) -> Arc<dyn Operator> {
    Arc::new(Product { size, upper_bound: None, function: function.clone_ref(py) })
}

impl Operand<'_> {
    fn detached(&self, py: Python<'_>) -> PyResult<Detached<'_>> {
        Ok(match self {
            Self::Stored(matrix) => Detached::Stored(matrix.borrowed()?, matrix.is_complex),
            Self::Product(size, function) => Detached::Product(product(py, *size, function)),
        })
    }
}

impl<'a> Detached<'a> {
    fn matrix(self) -> graphmodes::Result<pair::Matrix<'a>> {
        Ok(match self {
            Self::Stored(matrix, false) => pair::Matrix::Real(matrix.view()?),
            Self::Stored(matrix, true) => pair::Matrix::Complex(matrix.view()?.to_owned()),
            Self::Product(operator) => pair::Matrix::Product(operator),
        })
    }
}

/// `_eigsh.Pair`.
#[derive(FromPyObject)]
pub struct Operands<'py> {
    stiffness: Operand<'py>,
    mass: Option<Operand<'py>>,
    inverse: Option<(usize, Py<PyAny>)>,
    is_complex: bool,
    precision: f64,
}

/// The ascending eigenvalues, the vectors with two columns for a complex one, and their record.
#[pyfunction]
pub fn eigenpairs<'py>(
    py: Python<'py>,
    operands: Operands<'py>,
    k: usize,
    selection: (String, f64),
    solving: Solving,
    start: Option<MatrixIn<'py>>,
) -> PyResult<(Vector<'py>, Matrix<'py>, Record)> {
    let (selection, at) = selection;
    let selections = [
        ("lowest of semi-definite", Selection::LowestOfSemidefinite),
        ("lowest", Selection::Lowest),
        ("highest", Selection::Highest),
        ("both ends", Selection::BothEnds),
        ("farthest", Selection::Farthest(at)),
        ("nearest", Selection::Nearest(at)),
        ("above", Selection::Above(at)),
        ("below", Selection::Below(at)),
        ("around", Selection::Around(at)),
    ];
    let (selection, options) = (choose("which", &selection, &selections)?, solving.options()?);
    let Operands { is_complex, precision, .. } = operands;
    let (stiffness, mass) = (operands.stiffness.detached(py)?, operands.mass.as_ref().map(|mass| mass.detached(py)));
    let (mass, start) = (mass.transpose()?, start.as_ref().map(view).transpose()?);
    let inverse = operands.inverse.as_ref().map(|(size, function)| product(py, *size, function));
    let (values, vectors, convergence) = run(py, |monitor| {
        let (stiffness, mass) = (stiffness.matrix()?, mass.map(Detached::matrix).transpose()?);
        let options = start.map(|start| start.to_block()).into_iter().fold(options, ModeOptions::start);
        Pair { stiffness, mass, inverse, is_complex, precision }.solve(k, selection, &options.monitor(monitor))
    })?;
    Ok((values.into_pyarray(py), matrix(py, vectors)?, convergence.into()))
}
