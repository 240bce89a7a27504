//! Sparse matrices as files give them: entries in any order, perhaps repeated, perhaps complex.

use rayon::prelude::*;

use crate::error::ensure_room;
use crate::{Dense, FormatError, Keys, Result};

/// Compressed rows, sorted and free of repeats.
pub type SparseMatrix = sprs::CsMatI<f64, u32, usize>;
pub type SparseView<'a> = sprs::CsMatViewI<'a, f64, u32, usize>;

/// Row, column, value.
pub type Entry = (u32, u32, f64);

/// What a matrix file holds.
#[derive(Debug)]
pub struct Sparse {
    pub real: SparseMatrix,
    pub imaginary: Option<SparseMatrix>,
    /// The names of the rows.
    pub ids: Option<Keys>,
}

impl Sparse {
    pub fn new(real: SparseMatrix, imaginary: Option<SparseMatrix>) -> Self {
        Self { real, imaginary: imaginary.filter(|part| part.data().iter().any(|&value| value != 0.0)), ids: None }
    }
}

/// Refuses a shape and a number of entries that cannot be indexed, or held while the matrix is built and checked.
pub fn ensure_fits((rows, cols): (u64, u64), entries: u64) -> Result<(usize, usize)> {
    if rows.max(cols) >= u32::MAX.into() {
        let cause = format!("the matrix is {rows} × {cols}, and the limit is 2³² − 2 rows and columns");
        return Err(FormatError::too_large(cause, "number the rows consecutively, or give a table of the entries"));
    }
    // An empty column takes no memory, and hashed features have billions.
    ensure_room("the matrix", 48.0 * rows as f64 + 24.0 * entries as f64)?;
    Ok((rows as usize, cols as usize))
}

/// The matrix of entries that lie inside `shape`. Repeats add up, in the order of the file.
pub fn assemble(shape: (usize, usize), entries: impl Iterator<Item = Entry> + Clone) -> Result<SparseMatrix> {
    ensure_fits((shape.0 as u64, shape.1 as u64), 0)?;
    let mut offsets = graphmodes_memory::zeroed::<usize>(shape.0 + 1);
    entries.clone().for_each(|entry| offsets[entry.0 as usize + 1] += 1);
    (0..shape.0).for_each(|row| offsets[row + 1] += offsets[row]);
    let (mut next, count) = (offsets.clone(), offsets[shape.0]);
    ensure_fits((shape.0 as u64, shape.1 as u64), count as u64)?;
    let (mut indices, mut values) = (graphmodes_memory::zeroed(count), graphmodes_memory::zeroed(count));
    entries.for_each(|(row, column, value)| {
        let at = &mut next[row as usize];
        (indices[*at], values[*at]) = (column, value);
        *at += 1;
    });
    Ok(from_rows(shape.1, offsets, indices, values))
}

/// The matrix of valid compressed rows, which need not be sorted or free of repeats.
pub fn from_rows(cols: usize, offsets: Vec<usize>, indices: Vec<u32>, values: Vec<f64>) -> SparseMatrix {
    let shape = (offsets.len() - 1, cols);
    if offsets.par_windows(2).all(|span| indices[span[0]..span[1]].is_sorted_by(|a, b| a < b)) {
        return SparseMatrix::new(shape, offsets, indices, values);
    }
    let (mut offsets, mut indices, mut values) = (offsets, indices, values);
    let (mut row, mut start, mut kept) = (Vec::new(), 0, 0);
    for end in &mut offsets[1..] {
        row.clear();
        row.extend(indices[start..*end].iter().copied().zip(values[start..*end].iter().copied()));
        row.sort_by_key(|entry| entry.0);
        for repeats in row.chunk_by(|a, b| a.0 == b.0) {
            (indices[kept], values[kept]) = (repeats[0].0, repeats.iter().map(|entry| entry.1).sum());
            kept += 1;
        }
        start = std::mem::replace(end, kept);
    }
    indices.truncate(kept);
    values.truncate(kept);
    SparseMatrix::new(shape, offsets, indices, values)
}

/// From the row-major `values` of a matrix with at least one column.
pub fn from_dense(cols: usize, values: &[f64]) -> Result<SparseMatrix> {
    let rows = values.chunks_exact(cols).zip(0..);
    let entries = rows.flat_map(|(row, i)| row.iter().zip(0..).map(move |(&value, j)| (i, j, value)));
    assemble((values.len() / cols, cols), entries.filter(|entry| entry.2 != 0.0))
}

pub fn to_dense(matrix: &SparseMatrix) -> Result<Dense> {
    ensure_room("the matrix as a table", 8.0 * matrix.rows() as f64 * matrix.cols() as f64)?;
    Ok(Dense::from_rows(matrix.rows(), matrix.cols(), |i, row| entries(matrix.view(), i).for_each(|e| row[e.0] = e.1)))
}

/// The columns and values of one row.
#[inline]
pub fn entries(matrix: SparseView, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let (span, (_, indices, values)) = (matrix.indptr().outer_inds_sz(row), matrix.into_raw_storage());
    indices[span.clone()].iter().zip(&values[span]).map(|(&column, &value)| (column as usize, value))
}
