//! Sparse matrices as files give them: entries in any order, perhaps repeated, perhaps complex.

use rayon::prelude::*;

use crate::io::error::ensure_room;
use crate::io::{FileError, Ids, Result};
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::memory;
use crate::{Block, SparseMatrix};

/// Row, column, value.
pub type Entry = (u32, u32, f64);

/// What a matrix file holds.
#[derive(Debug)]
pub struct Sparse {
    pub real: SparseMatrix,
    pub imaginary: Option<SparseMatrix>,
    pub ids: Option<Ids>,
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
        return Err(FileError::too_large(cause, "number the vertices consecutively, or give an edge list"));
    }
    ensure_room("the matrix", 48.0 * rows.max(cols) as f64 + 24.0 * entries as f64)?;
    Ok((rows as usize, cols as usize))
}

/// The matrix of entries that lie inside `shape`. Repeats add up, in the order of the file.
pub fn assemble(shape: (usize, usize), entries: impl Iterator<Item = Entry> + Clone) -> Result<SparseMatrix> {
    ensure_fits((shape.0 as u64, shape.1 as u64), 0)?;
    let mut next = memory::zeroed::<usize>(shape.0);
    entries.clone().for_each(|entry| next[entry.0 as usize] += 1);
    let offsets = running_totals(next.iter().copied());
    ensure_fits((shape.0 as u64, shape.1 as u64), offsets[shape.0] as u64)?;
    next.copy_from_slice(&offsets[..shape.0]);
    let (mut indices, mut values) = (memory::zeroed(offsets[shape.0]), memory::zeroed(offsets[shape.0]));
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

pub fn from_dense(block: &Block) -> Result<SparseMatrix> {
    let row = |i: usize| block.row(i).iter().zip(0..).map(move |(&value, j)| (i as u32, j, value));
    assemble((block.rows(), block.cols()), (0..block.rows()).flat_map(row).filter(|entry| entry.2 != 0.0))
}

pub fn to_dense(matrix: &SparseMatrix) -> Result<Block> {
    ensure_room("the matrix as a table", 8.0 * matrix.rows() as f64 * matrix.cols() as f64)?;
    let mut block = Block::zeros(matrix.rows(), matrix.cols());
    matrix.iter().for_each(|(&value, (row, column))| block[(row as usize, column as usize)] = value);
    Ok(block)
}

pub fn from_csr(matrix: &Csr) -> SparseMatrix {
    matrix.view().to_owned()
}
