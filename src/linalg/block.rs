//! Dense row-major matrices: a row a vertex, a column a signal.

use std::fmt;
use std::ops::{Index, IndexMut, Range};

use bytemuck::Pod;
use rayon::prelude::*;

use super::memory;
use super::parallel::{self, TASK_ROWS};
use super::simd::{Real, convert};
use crate::error::ensure_size;
use crate::{Error, Result};

/// Entries kept after the last row, so that a kernel may load a whole SIMD vector from the start of any entry.
pub(crate) const PADDING: usize = 16;
pub(crate) const CACHE_LINE: usize = 64;

/// An owned row-major matrix.
///
/// ```
/// let signals = graphmodes::Block::from_fn(3, 2, |vertex, signal| (vertex + 10 * signal) as f64);
/// assert_eq!(signals.row(1), [1.0, 11.0]);
/// assert_eq!(signals[(2, 1)], 12.0);
/// ```
pub struct Block<T = f64> {
    /// Invariant: `storage.len() >= start + rows * cols + PADDING`.
    storage: Vec<T>,
    start: usize,
    rows: usize,
    cols: usize,
}

impl<T: Pod + Send + Sync> Block<T> {
    /// A block of zeros.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        let slack = CACHE_LINE / size_of::<T>().max(1);
        let storage = memory::zeroed::<T>(rows.saturating_mul(cols).saturating_add(PADDING + slack));
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(slack);
        Self { storage, start, rows, cols }
    }

    /// Takes `rows * cols` values, row after row.
    pub fn from_vec(rows: usize, cols: usize, mut values: Vec<T>) -> Result<Self> {
        ensure_size("the number of values", rows.saturating_mul(cols), values.len())?;
        values.reserve_exact(PADDING);
        values.resize(values.len() + PADDING, T::zeroed());
        Ok(Self { storage: values, start: 0, rows, cols })
    }

    /// The block whose entries are `entry(row, column)`, called row after row.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut block = Self::zeros(rows, cols);
        for row in 0..rows {
            block.row_mut(row).iter_mut().enumerate().for_each(|(column, value)| *value = entry(row, column));
        }
        block
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// All entries, row after row.
    pub fn as_slice(&self) -> &[T] {
        self.span(0..self.rows)
    }

    /// All entries, row after row.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.rows * self.cols]
    }

    /// One row. Panics if it is out of range.
    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        self.span(row..row + 1)
    }

    /// One row. Panics if it is out of range.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        let cols = self.cols;
        &mut self.as_mut_slice()[row * cols..][..cols]
    }

    /// A copy of one column. Panics if it is out of range.
    pub fn column(&self, column: usize) -> Vec<T> {
        (0..self.rows).map(|row| self[(row, column)]).collect()
    }

    /// All entries, row after row.
    pub fn into_vec(mut self) -> Vec<T> {
        self.storage.truncate(self.start + self.rows * self.cols);
        self.storage.drain(..self.start);
        self.storage
    }

    /// A borrowed view.
    pub fn view(&self) -> BlockRef<'_, T> {
        BlockRef { values: self.as_slice(), rows: self.rows, cols: self.cols }
    }

    /// The entries of consecutive rows.
    #[inline]
    pub(crate) fn span(&self, rows: Range<usize>) -> &[T] {
        assert!(rows.end <= self.rows, "row {} is out of range", rows.end - 1);
        &self.storage[self.start + rows.start * self.cols..self.start + rows.end * self.cols]
    }

    /// All entries, then at least `PADDING` more.
    pub(crate) fn padded(&self) -> &[T] {
        &self.storage[self.start..]
    }

    /// All entries, then at least `PADDING` more, which hold no meaning.
    pub(crate) fn padded_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }

    /// Changes the shape, allocating only to grow. The entries are then arbitrary.
    pub(crate) fn reshape(&mut self, rows: usize, cols: usize) {
        if self.start + rows * cols + PADDING > self.storage.len() {
            *self = Self::zeros(0, 0);
            *self = Self::zeros(rows, cols);
        }
        (self.rows, self.cols) = (rows, cols);
    }

    /// The same, but frees the memory beyond the new shape.
    pub(crate) fn shrink_to(&mut self, rows: usize, cols: usize) {
        self.reshape(rows, cols);
        self.storage.truncate(self.start + rows * cols + PADDING);
        self.storage.shrink_to_fit();
    }

    /// Calls `update(rows, their entries)` on fixed pieces of the block, in parallel.
    pub(crate) fn update_rows(&mut self, update: impl Fn(Range<usize>, &mut [T]) + Sync) {
        let cols = self.cols.max(1);
        parallel::for_chunks(self.as_mut_slice(), TASK_ROWS * cols, &|piece, values| {
            update(piece * TASK_ROWS..piece * TASK_ROWS + values.len() / cols, values)
        });
    }

    /// The results of `task(rows, their entries)` on pieces of `size` rows, in order.
    pub(crate) fn map_rows_mut<R: Send>(
        &mut self,
        size: usize,
        task: impl Fn(Range<usize>, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let (pieces, cols) = (parallel::pieces(0..self.rows, size), self.cols.max(1));
        parallel::map(pieces.zip(self.as_mut_slice().chunks_mut(size * cols)), |(rows, values)| task(rows, values))
    }

    /// Calls `update(row, its entries)` on every row, in parallel.
    pub(crate) fn update_each_row(&mut self, update: impl Fn(usize, &mut [T]) + Sync) {
        let cols = self.cols;
        self.update_rows(|rows, values| rows.zip(values.chunks_exact_mut(cols)).for_each(|(i, row)| update(i, row)));
    }

    /// Takes the shape and the entries of `source`.
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.reshape(source.rows, source.cols);
        self.update_rows(|rows, values| values.copy_from_slice(source.span(rows)));
    }

    /// A copy of the given rows, in the given order.
    pub(crate) fn select_rows(&self, rows: &[usize]) -> Self {
        let mut selected = Self::zeros(rows.len(), self.cols);
        selected.update_each_row(|i, row| row.copy_from_slice(self.row(rows[i])));
        selected
    }

    /// A copy of the given columns, in the given order.
    pub(crate) fn select_columns(&self, columns: &[usize]) -> Self {
        let mut selected = Self::zeros(self.rows, columns.len());
        selected.update_each_row(|i, row| {
            let source = self.row(i);
            row.iter_mut().zip(columns).for_each(|(value, &column)| *value = source[column]);
        });
        selected
    }
}

impl<F: Pod + Send + Sync> Block<F> {
    /// A copy in another precision.
    pub(crate) fn converted<T: Real>(&self) -> Block<T>
    where
        F: Real,
    {
        let mut copy = Block::zeros(self.rows, self.cols);
        copy.update_rows(|rows, values| convert(self.span(rows), values));
        copy
    }
}

impl<T: Pod + Send + Sync> Clone for Block<T> {
    fn clone(&self) -> Self {
        self.view().to_block()
    }
}

impl<T: Pod + Send + Sync + PartialEq> PartialEq for Block<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.rows, self.cols) == (other.rows, other.cols) && self.as_slice() == other.as_slice()
    }
}

impl<T> fmt::Debug for Block<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Block({} × {})", self.rows, self.cols)
    }
}

impl<T: Pod + Send + Sync> Index<(usize, usize)> for Block<T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.row(row)[column]
    }
}

impl<T: Pod + Send + Sync> IndexMut<(usize, usize)> for Block<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.row_mut(row)[column]
    }
}

/// A borrowed row-major matrix: how signals are passed in. A slice or a `Vec` converts to a single column.
#[derive(Debug, Clone, Copy)]
pub struct BlockRef<'a, T = f64> {
    values: &'a [T],
    rows: usize,
    cols: usize,
}

impl<'a, T: Pod + Send + Sync> BlockRef<'a, T> {
    /// Views `rows * cols` values, row after row.
    pub fn new(rows: usize, cols: usize, values: &'a [T]) -> Result<Self> {
        ensure_size("the number of values", rows.saturating_mul(cols), values.len())?;
        Ok(Self { values, rows, cols })
    }

    /// The number of rows.
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(self) -> usize {
        self.cols
    }

    /// All entries, row after row.
    pub fn as_slice(self) -> &'a [T] {
        self.values
    }

    /// One row. Panics if it is out of range.
    #[inline]
    pub fn row(self, row: usize) -> &'a [T] {
        self.span(row..row + 1)
    }

    /// An owned copy.
    pub fn to_block(self) -> Block<T> {
        let mut block = Block::zeros(self.rows, self.cols);
        block.update_rows(|rows, values| values.copy_from_slice(self.span(rows)));
        block
    }

    /// The entries of consecutive rows.
    #[inline]
    pub(crate) fn span(self, rows: Range<usize>) -> &'a [T] {
        &self.values[rows.start * self.cols..rows.end * self.cols]
    }

    /// Consecutive rows, as a block.
    #[inline]
    pub(crate) fn part(self, rows: Range<usize>) -> Self {
        Self { rows: rows.len(), cols: self.cols, values: self.span(rows) }
    }

    /// Views the whole rows of `values`.
    #[inline]
    pub(crate) fn of_width(cols: usize, values: &'a [T]) -> Self {
        Self { values, rows: values.len() / cols, cols }
    }
}

impl BlockRef<'_> {
    /// Refuses a NaN or an infinity, naming the first.
    pub(crate) fn ensure_finite(self, what: &'static str) -> Result<()> {
        let all_finite = |piece: &[f64]| piece.iter().fold(true, |finite, value| finite & value.is_finite());
        if self.values.par_chunks(1 << 16).all(all_finite) {
            return Ok(());
        }
        let at = self.values.iter().position(|value| !value.is_finite()).unwrap_or(0);
        Err(Error::NotFinite { what, row: at / self.cols, column: at % self.cols, value: self.values[at] })
    }

    /// Refuses anything but finite signals on `vertices` vertices.
    pub(crate) fn ensure_signals(self, vertices: usize) -> Result<()> {
        ensure_size("the length of the signal (one row a vertex)", vertices, self.rows)?;
        self.ensure_finite("the signal")
    }
}

impl<'a, T: Pod + Send + Sync> From<&'a Block<T>> for BlockRef<'a, T> {
    fn from(block: &'a Block<T>) -> Self {
        block.view()
    }
}

impl<'a, T> From<&'a [T]> for BlockRef<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Self { values, rows: values.len(), cols: 1 }
    }
}

impl<'a, T> From<&'a Vec<T>> for BlockRef<'a, T> {
    fn from(values: &'a Vec<T>) -> Self {
        values.as_slice().into()
    }
}

impl<'a, T, const N: usize> From<&'a [T; N]> for BlockRef<'a, T> {
    fn from(values: &'a [T; N]) -> Self {
        values.as_slice().into()
    }
}
