//! Python functions that the library calls.

use graphmodes::filter::Kernel;
use graphmodes::{Block, Operator};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, rows};

/// Products and responses have no result to fail with. An exception unwinds, silently, up to `runtime::run`.
fn call<R>(callback: impl for<'py> FnOnce(Python<'py>) -> PyResult<R>) -> R {
    Python::attach(callback).unwrap_or_else(|error| std::panic::resume_unwind(Box::new(error)))
}

pub struct Product {
    pub size: usize,
    pub upper_bound: Option<f64>,
    pub function: Py<PyAny>,
}

impl Operator for Product {
    fn size(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        call(|py| {
            let argument = PyArray1::from_slice(py, x.as_slice()).reshape([x.rows(), x.cols()])?;
            let result: MatrixIn = self.function.bind(py).call1((argument,))?.extract()?;
            let values = rows(&result)?;
            if values.len() != x.as_slice().len() || !values.iter().all(|value| value.is_finite()) {
                return Err(PyValueError::new_err(
                    "the operator must return finite numbers in the shape that it is given",
                ));
            }
            y.as_mut_slice().copy_from_slice(values);
            Ok(())
        })
    }

    fn upper_bound(&self) -> Option<f64> {
        self.upper_bound
    }
}

pub fn custom_kernel(response: Py<PyAny>) -> Kernel {
    Kernel::custom(move |frequency| call(|py| response.bind(py).call1((frequency,))?.extract::<f64>()))
}
