//! NumPy arrays in and out.

use std::ops::Range;

use graphmodes::linalg::foreign::{checked_view, large_copy};
use graphmodes::sprs::CsMatViewI;
use graphmodes::{Block, BlockRef, SparseMatrix};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::runtime::{exception, run};

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;
pub type MatrixIn<'py> = PyReadonlyArray2<'py, f64>;
/// The offsets, indices and values of a square matrix in canonical CSR form.
pub type SparseIn<'py> = (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>);

/// The entries, row after row. `as_slice` alone would take Fortran order too, and scramble it.
pub fn rows<'a, T: Element>(array: &'a PyReadonlyArray2<'_, T>) -> PyResult<&'a [T]> {
    if array.is_c_contiguous() {
        Ok(array.as_slice()?)
    } else {
        Err(PyValueError::new_err("the array is not in C order"))
    }
}

pub fn view<'a>(array: &'a MatrixIn<'_>) -> PyResult<BlockRef<'a>> {
    BlockRef::new(array.shape()[0], array.shape()[1], rows(array)?).map_err(exception)
}

/// Hands the block's memory to NumPy.
pub fn matrix(py: Python<'_>, block: Block) -> PyResult<Matrix<'_>> {
    let shape = [block.rows(), block.cols()];
    block.into_vec().into_pyarray(py).reshape(shape)
}

/// A sparse matrix that is still NumPy's, so that it can be copied without the GIL.
#[derive(Clone, Copy)]
pub struct Sparse<'a>(&'a [usize], &'a [u32], &'a [f64]);

impl<'a> Sparse<'a> {
    pub fn new((offsets, indices, values): &'a SparseIn<'_>) -> PyResult<Self> {
        Ok(Self(offsets.as_slice()?, indices.as_slice()?, values.as_slice()?))
    }

    /// Checks the arrays, and leaves them where they are. An entry may take two values, as a complex one does.
    fn view<T: bytemuck::Pod>(self) -> graphmodes::Result<CsMatViewI<'a, T, u32, usize>> {
        let view = bytemuck::try_cast_slice(self.2).ok().and_then(|values| checked_view(self.0, self.1, values));
        view.ok_or_else(|| graphmodes::Error::InvalidInput {
            cause: "the sparse matrix is malformed: its indices are out of range or out of order".into(),
            remedy: "build it anew from its entries",
        })
    }

    /// A copy of the block on the diagonal at these rows, which must have no entry outside it.
    pub fn block(self, rows: Range<usize>) -> graphmodes::Result<SparseMatrix> {
        let offsets = &self.0[rows.start..=rows.end];
        let entries = offsets[0]..offsets[rows.len()];
        let offsets = Vec::from_iter(offsets.iter().map(|offset| offset - entries.start));
        let indices = Vec::from_iter(self.1[entries.clone()].iter().map(|index| index.wrapping_sub(rows.start as u32)));
        Sparse(&offsets, &indices, &self.2[entries]).to_matrix()
    }

    pub fn to_matrix(self) -> graphmodes::Result<SparseMatrix> {
        self.view().map(large_copy)
    }

    /// A copy of features, which have a row a point and any `width`.
    pub fn to_features(self, width: usize) -> graphmodes::Result<SparseMatrix> {
        let shape = (self.0.len().saturating_sub(1), width);
        SparseMatrix::try_new(shape, self.0.to_vec(), self.1.to_vec(), self.2.to_vec()).map_err(|(.., error)| {
            let cause = format!("the sparse features are malformed: {error}");
            graphmodes::Error::InvalidInput { cause, remedy: "build them anew from their entries" }
        })
    }
}

/// Whether the arrays of a real matrix need none of SciPy's slower checks and repairs.
#[pyfunction]
pub fn is_canonical(py: Python<'_>, matrix: SparseIn<'_>) -> PyResult<bool> {
    let matrix = Sparse::new(&matrix)?;
    run(py, |_| Ok(matrix.view::<f64>().is_ok()))
}

/// `_arrays.Symmetric`.
#[derive(FromPyObject)]
pub struct SymmetricIn<'py> {
    arrays: SparseIn<'py>,
    by_columns: bool,
    pub is_complex: bool,
}

impl SymmetricIn<'_> {
    pub fn borrowed(&self) -> PyResult<Symmetric<'_>> {
        Ok(Symmetric { arrays: Sparse::new(&self.arrays)?, by_columns: self.by_columns })
    }
}

/// The same, without the GIL.
#[derive(Clone, Copy)]
pub struct Symmetric<'a> {
    arrays: Sparse<'a>,
    by_columns: bool,
}

impl<'a> Symmetric<'a> {
    pub fn view<T: bytemuck::Pod>(self) -> graphmodes::Result<CsMatViewI<'a, T, u32, usize>> {
        self.arrays.view().map(|rows| if self.by_columns { rows.transpose_into() } else { rows })
    }
}
