//! Compressed sparse rows, as the kernels need them.
//!
//! Unlike the `sprs` type of the API, the pattern can be shared between precisions, and rows need not be sorted.

use std::borrow::Cow;
use std::ops::Range;
use std::ptr::from_ref;
use std::sync::{Arc, Mutex};

use super::parallel::{self, TASK_ROWS};
use super::simd::Real;
use super::{memory, order};
use crate::error::ensure_size;
use crate::{Error, Result};

/// The sparse matrix of the API. Other `sprs` matrices convert with `to_other_types()`.
pub type SparseMatrix = sprs::CsMatI<f64, u32, usize>;
pub type SparseView<'a> = sprs::CsMatViewI<'a, f64, u32, usize>;

const WINDOW: usize = 256;

/// Invariant, on which the kernels' safety rests: `offsets` rises from 0 to `indices.len()`, and indices are below `cols`.
#[derive(Debug)]
struct Pattern {
    cols: usize,
    offsets: Cow<'static, [usize]>,
    indices: Cow<'static, [u32]>,
    /// For each `WINDOW` of rows, one more than the highest column in it or before it.
    frontier: Vec<u32>,
}

/// Its arrays are its own, except within [`Csr::lend`].
#[derive(Debug, Clone)]
pub(crate) struct Csr<T: Real = f64> {
    pattern: Arc<Pattern>,
    values: Cow<'static, [T]>,
}

impl<T: Real> Csr<T> {
    /// Panics unless the arrays form a matrix with `cols` columns.
    pub fn from_parts(cols: usize, offsets: Vec<usize>, indices: Vec<u32>, values: Vec<T>) -> Self {
        Self::checked(cols, offsets.into(), indices.into(), values.into())
    }

    fn checked(
        cols: usize,
        offsets: Cow<'static, [usize]>,
        indices: Cow<'static, [u32]>,
        values: Cow<'static, [T]>,
    ) -> Self {
        assert!(offsets.first() == Some(&0) && offsets.last() == Some(&indices.len()) && offsets.is_sorted());
        let end_of = |window: usize| {
            let rows = window * WINDOW..((window + 1) * WINDOW).min(offsets.len() - 1);
            indices[offsets[rows.start]..offsets[rows.end]]
                .iter()
                .fold(0, |end, index| index.saturating_add(1).max(end))
        };
        let windows = (offsets.len() - 1).div_ceil(WINDOW);
        let mut frontier =
            parallel::map(parallel::pieces(0..windows, 32), |some| Vec::from_iter(some.map(end_of))).concat();
        (1..windows).for_each(|window| frontier[window] = frontier[window].max(frontier[window - 1]));
        assert!(
            frontier.last().is_none_or(|&end| end as usize <= cols && end < u32::MAX) && indices.len() == values.len()
        );
        Self { pattern: Arc::new(Pattern { cols, offsets, indices, frontier }), values }
    }

    /// Builds rows of known lengths in parallel: `fill(row, indices, values)` writes one.
    pub fn from_lengths(
        cols: usize,
        lengths: impl ExactSizeIterator<Item = usize>,
        fill: impl Fn(usize, &mut [u32], &mut [T]) + Sync,
    ) -> Self {
        let offsets = running_totals(lengths);
        let entries = offsets[offsets.len() - 1];
        let (mut indices, mut values) = (memory::zeroed(entries), memory::zeroed(entries));
        let tasks = split_by_rows(&offsets, &mut indices).into_iter().zip(split_by_rows(&offsets, &mut values));
        parallel::map(tasks, |((rows, indices), (_, values))| {
            let first = offsets[rows.start];
            for row in rows {
                let span = offsets[row] - first..offsets[row + 1] - first;
                fill(row, &mut indices[span.clone()], &mut values[span]);
            }
        });
        Self::from_parts(cols, offsets, indices, values)
    }

    /// Builds rows of unknown lengths in parallel: `fill(scratch, row, entries)` pushes one row's `(column, value)`.
    pub fn from_rows<S: Send>(
        (rows, cols): (usize, usize),
        scratch: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, usize, &mut Vec<(u32, T)>) + Sync + Send,
    ) -> Self {
        let size = parallel::task_rows(rows);
        // Scratch space can be as long as a row of the dense matrix, so tasks hand it on.
        let idle = Mutex::new(Vec::new());
        let build = |range: Range<usize>| {
            let mut own = idle.lock().ok().and_then(|mut idle| idle.pop()).unwrap_or_else(&scratch);
            let row_entries = &mut Vec::new();
            let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
            for row in range {
                row_entries.clear();
                fill(&mut own, row, row_entries);
                indices.extend(row_entries.iter().map(|entry| entry.0));
                values.extend(row_entries.iter().map(|entry| entry.1));
                offsets.push(indices.len());
            }
            if let Ok(mut idle) = idle.lock() {
                idle.push(own);
            }
            (offsets, indices, values)
        };
        let parts = parallel::map_rows(rows, build);
        let locate = |row: usize| {
            let part = &parts[row / size];
            (part, part.0[row % size]..part.0[row % size + 1])
        };
        Self::from_lengths(cols, (0..rows).map(|row| locate(row).1.len()), |row, indices, values| {
            let (part, span) = locate(row);
            indices.copy_from_slice(&part.1[span.clone()]);
            values.copy_from_slice(&part.2[span]);
        })
    }

    pub fn rows(&self) -> usize {
        self.pattern.offsets.len() - 1
    }

    pub fn cols(&self) -> usize {
        self.pattern.cols
    }

    pub fn nnz(&self) -> usize {
        self.values.len()
    }

    pub fn offsets(&self) -> &[usize] {
        &self.pattern.offsets
    }

    pub fn indices(&self) -> &[u32] {
        &self.pattern.indices
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[T]) {
        let span = self.pattern.offsets[row]..self.pattern.offsets[row + 1];
        (&self.pattern.indices[span.clone()], &self.values[span])
    }

    #[inline]
    pub fn row_len(&self, row: usize) -> usize {
        self.pattern.offsets[row + 1] - self.pattern.offsets[row]
    }

    /// The share that falls to `rows` of the columns which the next window of rows is the first to use. In a banded
    /// matrix those are a few consecutive ones. In any other, the best guess is further along the diagonal.
    #[inline]
    pub fn new_columns(&self, rows: Range<usize>) -> Range<usize> {
        const MOST_FOR_A_ROW: usize = 16;
        match self.pattern.frontier.get(rows.start / WINDOW..) {
            Some(&[start, end, ..]) if (1..=MOST_FOR_A_ROW * WINDOW).contains(&((end - start) as usize)) => {
                let passed = |row: usize| (row - rows.start / WINDOW * WINDOW).min(WINDOW);
                let at = |row: usize| start as usize + (end - start) as usize * passed(row) / WINDOW;
                at(rows.start)..at(rows.end)
            }
            _ if self.rows() == self.cols() && rows.end + 2 * WINDOW <= self.cols() => {
                rows.start + 2 * WINDOW..rows.end + 2 * WINDOW
            }
            _ => 0..0,
        }
    }

    /// The `(column, value)` pairs of one row.
    #[inline]
    pub fn entries(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        let (indices, values) = self.row(row);
        indices.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    /// The matrix of `value(row, column, entry)` on the same, shared, pattern.
    pub fn map<U: Real>(&self, value: impl Fn(usize, usize, T) -> U + Sync) -> Csr<U> {
        let mut values = memory::zeroed(self.nnz());
        parallel::map(split_by_rows(self.offsets(), &mut values), |(rows, values)| {
            let first = self.offsets()[rows.start];
            for row in rows {
                let targets = values[self.offsets()[row] - first..].iter_mut();
                targets
                    .zip(self.entries(row))
                    .for_each(|(target, (column, entry))| *target = value(row, column, entry));
            }
        });
        Csr { pattern: self.pattern.clone(), values: values.into() }
    }

    /// The entries that pass a test of their row, column and value.
    pub fn filtered(&self, keep: impl Fn(usize, usize, T) -> bool + Sync) -> Self {
        let fill = |_: &mut (), i: usize, kept: &mut Vec<(u32, T)>| {
            kept.extend(self.entries(i).filter(|&(j, value)| keep(i, j, value)).map(|(j, value)| (j as u32, value)));
        };
        Self::from_rows((self.rows(), self.cols()), || (), fill)
    }

    /// The rows and columns `kept` of a square matrix. They rise, so sorted rows stay so.
    pub fn principal(&self, kept: &[usize]) -> Self {
        let mut position = vec![u32::MAX; self.cols()];
        kept.iter().enumerate().for_each(|(new, &old)| position[old] = new as u32);
        let row =
            |new: usize| self.entries(kept[new]).map(|(j, value)| (position[j], value)).filter(|e| e.0 != u32::MAX);
        Self::from_lengths(kept.len(), (0..kept.len()).map(|new| row(new).count()), |new, indices, values| {
            row(new).enumerate().for_each(|(at, entry)| (indices[at], values[at]) = entry);
        })
    }

    /// The transpose, with sorted rows.
    pub fn transpose(&self) -> Self {
        let mut counts = memory::zeroed::<usize>(self.cols());
        self.indices().iter().for_each(|&column| counts[column as usize] += 1);
        let offsets = running_totals(counts.iter().copied());
        let mut next = counts;
        next.copy_from_slice(&offsets[..self.cols()]);
        let (mut indices, mut values) = (memory::zeroed(self.nnz()), memory::zeroed(self.nnz()));
        for row in 0..self.rows() {
            for (column, value) in self.entries(row) {
                (indices[next[column]], values[next[column]]) = (row as u32, value);
                next[column] += 1;
            }
        }
        Self::from_parts(self.rows(), offsets, indices, values)
    }
}

impl Csr {
    /// Takes a square matrix of finite entries, in either storage order. The rows come out sorted.
    pub fn from_square(what: &'static str, matrix: SparseMatrix) -> Result<Self> {
        ensure_size("the number of columns of the (square) matrix", matrix.rows(), matrix.cols())?;
        if matrix.rows() == 0 {
            return Err(Error::input("the matrix has no rows", "give at least one vertex"));
        }
        let (size, by_rows) = (matrix.rows(), matrix.is_csr());
        let (mut offsets, indices, values) = matrix.into_raw_storage();
        let first = offsets[0];
        offsets.iter_mut().for_each(|offset| *offset -= first);
        let stored = Self::from_parts(size, offsets, indices, values);
        let matrix = if by_rows { stored } else { stored.transpose() };
        matrix.ensure_finite(what)?;
        Ok(matrix)
    }

    /// Runs `work` on the arrays of a square matrix where they lie, and so on the transpose of one by columns. The work
    /// must keep nothing that shares the pattern. None if the view has no such form.
    pub fn lend<R>(view: SparseView, work: impl FnOnce(&Self) -> R) -> Option<R> {
        /// Every clone of a matrix, and every [map](Csr::map) of it, shares its pattern.
        struct Loan(Csr);
        impl Drop for Loan {
            fn drop(&mut self) {
                if Arc::strong_count(&self.0.pattern) > 1 {
                    std::process::abort();
                }
            }
        }
        let (offsets, indices, values) = view.into_raw_storage();
        if view.rows() != view.cols() || view.rows() == 0 || offsets[0] != 0 {
            return None;
        }
        // SAFETY: only the loan holds these slices, and it ends within this call. It aborts if a holder would outlive it.
        let (offsets, indices, values) = unsafe { (&*from_ref(offsets), &*from_ref(indices), &*from_ref(values)) };
        let loan =
            Loan(Self::checked(view.cols(), Cow::Borrowed(offsets), Cow::Borrowed(indices), Cow::Borrowed(values)));
        Some(work(&loan.0))
    }

    pub fn ensure_finite(&self, what: &'static str) -> Result<()> {
        let found = self.find(|_, _, value| !value.is_finite());
        found.map_or(Ok(()), |(row, column, value)| Err(Error::NotFinite { what, row, column, value }))
    }

    /// The matrix with these entries on a diagonal that it lacked. Sorted rows stay so.
    pub fn beside_diagonal(&self, diagonal: &[f64]) -> Self {
        let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
            row.extend(self.entries(i).map(|(j, value)| (j as u32, value)));
            row.insert(row.partition_point(|entry| (entry.0 as usize) < i), (i as u32, diagonal[i]));
        };
        Self::from_rows((self.rows(), self.cols()), || (), fill)
    }

    /// A view for `sprs`. Panics unless the rows are sorted.
    pub fn view(&self) -> SparseView<'_> {
        sprs::CsMatViewI::new((self.rows(), self.cols()), self.offsets(), self.indices(), self.values())
    }

    /// The first `(row, column, value)` that meets the condition.
    pub fn find(&self, condition: impl Fn(usize, usize, f64) -> bool + Sync) -> Option<(usize, usize, f64)> {
        let in_row =
            |row| self.entries(row).find(|&(j, value)| condition(row, j, value)).map(|(j, value)| (row, j, value));
        parallel::map_rows(self.rows(), |mut rows| rows.find_map(in_row)).into_iter().flatten().next()
    }

    /// `value(row)` for every row, in parallel.
    pub fn per_row(&self, value: impl Fn(usize) -> f64 + Sync + Send) -> Vec<f64> {
        parallel::tabulate(self.rows(), value)
    }

    pub fn row_sums(&self) -> Vec<f64> {
        self.per_row(|row| self.row(row).1.iter().sum())
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.per_row(|row| self.entries(row).find(|entry| entry.0 == row).map_or(0.0, |entry| entry.1))
    }

    /// A positive diagonal D with aᵢⱼ² ≤ dᵢ dⱼ, against which rounding is measured. For a semi-definite matrix it is
    /// the diagonal itself.
    pub fn diagonal_bound(&self) -> Vec<f64> {
        let diagonal = self.diagonal();
        let raise = |bound: f64, (j, entry): (usize, f64)| {
            let (size, other) = (entry.abs(), diagonal[j].abs());
            if size * size > bound * other { bound.max(size * (size / other).min(1.0)) } else { bound }
        };
        self.per_row(|i| self.entries(i).fold(diagonal[i].abs(), raise))
    }

    /// The median of a sample of the positive diagonal entries, or 0.
    pub fn typical_diagonal(&self) -> f64 {
        self.diagonal_quantile(2)
    }

    /// Their first decile, which stays put even if penalties hold most of the rows.
    pub fn soft_diagonal(&self) -> f64 {
        self.diagonal_quantile(10)
    }

    fn diagonal_quantile(&self, parts: usize) -> f64 {
        let on_diagonal = |row| self.entries(row).find(|entry| entry.0 == row && entry.1 > 0.0).map(|entry| entry.1);
        let sample = (0..self.rows()).step_by(self.rows().div_ceil(512) | 1).filter_map(on_diagonal);
        order::positive_quantile(sample, parts).unwrap_or_else(|| self.largest_absolute_row_sum())
    }

    /// The same matrix, with a stored entry at every place of the diagonal.
    pub fn with_diagonal(self) -> Self {
        let lacks = |row: usize| !self.row(row).0.contains(&(row as u32));
        if !parallel::map_rows(self.rows(), |mut rows| rows.any(lacks)).contains(&true) {
            return self;
        }
        let complete = |_: &mut (), row: usize, entries: &mut Vec<(u32, f64)>| {
            entries.extend(lacks(row).then_some((row as u32, 0.0)));
            entries.extend(self.entries(row).map(|(column, value)| (column as u32, value)));
        };
        Self::from_rows((self.rows(), self.cols()), || (), complete)
    }

    /// Gershgorin's bound on the size of the eigenvalues.
    pub fn largest_absolute_row_sum(&self) -> f64 {
        self.per_row(|row| self.row(row).1.iter().map(|value| value.abs()).sum()).into_iter().fold(0.0, f64::max)
    }

    /// The relative rounding that the entries show: that of single precision, of a text with five to nine digits, or
    /// else of double precision. A tenth of a sample is evidence enough, since symmetrising adds digits to the others.
    pub fn precision(&self) -> f64 {
        let rounding = |&value: &f64| {
            let (single, text) = (value as f32, format!("{value:e}"));
            match text.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count() {
                digits @ 5..=9 => 10f64.powi(1 - digits as i32).max(f32::EPSILON.into()),
                10.. if f64::from(single) == value && single.to_bits().trailing_zeros() < 4 => f32::EPSILON.into(),
                _ => f64::EPSILON,
            }
        };
        let mut sample = Vec::from_iter(self.values.iter().step_by(self.nnz().div_ceil(256) | 1).map(rounding));
        let size = sample.len();
        sample.retain(|&rounding| rounding > f64::EPSILON);
        sample.sort_unstable_by(f64::total_cmp);
        if 10 * sample.len() > size { sample[sample.len() / 2] } else { f64::EPSILON }
    }
}

/// The SplitMix64 finaliser: a bijection in which every input bit moves every output bit.
pub fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// 0, then the total after each length.
pub(crate) fn running_totals(lengths: impl ExactSizeIterator<Item = usize>) -> Vec<usize> {
    let mut totals = memory::with_capacity(lengths.len() + 1);
    let mut total = 0;
    totals.push(total);
    totals.extend(lengths.map(|length| {
        total += length;
        total
    }));
    totals
}

/// Cuts an array of entries into tasks of whole rows.
fn split_by_rows<'a, T>(offsets: &[usize], mut entries: &'a mut [T]) -> Vec<(Range<usize>, &'a mut [T])> {
    let cut = |rows: Range<usize>| {
        let (piece, rest) = std::mem::take(&mut entries).split_at_mut(offsets[rows.end] - offsets[rows.start]);
        entries = rest;
        (rows, piece)
    };
    parallel::pieces(0..offsets.len() - 1, TASK_ROWS).map(cut).collect()
}
