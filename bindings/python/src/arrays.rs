//! NumPy arrays in and out.

use std::ops::Range;

use graphmodes::sprs::CsMatViewI;
use graphmodes::{Block, BlockRef, SparseMatrix};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::runtime::exception;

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

/// On huge pages, and in parallel. A plain copy of a large matrix costs as much as renumbering it.
fn large_copy<T: bytemuck::Pod + Send + Sync>(values: &[T]) -> Vec<T> {
    let mut copy = graphmodes_memory::zeroed(values.len());
    copy.par_chunks_mut(1 << 16).zip(values.par_chunks(1 << 16)).for_each(|(to, from)| to.copy_from_slice(from));
    copy
}

/// A sparse matrix that is still NumPy's, so that it can be copied without the GIL.
#[derive(Clone, Copy)]
pub struct Sparse<'a>(&'a [usize], &'a [u32], &'a [f64]);

impl<'a> Sparse<'a> {
    pub fn new((offsets, indices, values): &'a SparseIn<'_>) -> PyResult<Self> {
        Ok(Self(offsets.as_slice()?, indices.as_slice()?, values.as_slice()?))
    }

    /// A copy of the block on the diagonal at these rows, which must have no entry outside it.
    pub fn block(self, rows: Range<usize>) -> graphmodes::Result<SparseMatrix> {
        let (offsets, size) = (&self.0[rows.start..=rows.end], rows.len());
        let entries = offsets[0]..offsets[size];
        let offsets = offsets.iter().map(|offset| offset - entries.start).collect();
        let indices = self.1[entries.clone()].iter().map(|index| index.wrapping_sub(rows.start as u32)).collect();
        SparseMatrix::try_new((size, size), offsets, indices, self.2[entries].to_vec())
            .map_err(|(.., error)| malformed(error))
    }

    pub fn to_matrix(self) -> graphmodes::Result<SparseMatrix> {
        let size = self.0.len().saturating_sub(1);
        SparseMatrix::try_new((size, size), large_copy(self.0), large_copy(self.1), large_copy(self.2))
            .map_err(|(.., error)| malformed(error))
    }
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
    /// Checks the arrays, and leaves them where they are. An entry may take two values, as a complex one does.
    pub fn view<T: bytemuck::Pod>(self) -> graphmodes::Result<CsMatViewI<'a, T, u32, usize>> {
        let Sparse(offsets, indices, values) = self.arrays;
        let (size, values) = (offsets.len().saturating_sub(1), bytemuck::try_cast_slice(values).map_err(malformed)?);
        let rows =
            CsMatViewI::try_new((size, size), offsets, indices, values).map_err(|(.., error)| malformed(error))?;
        Ok(if self.by_columns { rows.transpose_into() } else { rows })
    }
}

fn malformed(error: impl std::fmt::Display) -> graphmodes::Error {
    let cause = format!("the sparse matrix is malformed: {error}");
    graphmodes::Error::InvalidInput { cause, remedy: "build it anew from its entries" }
}
