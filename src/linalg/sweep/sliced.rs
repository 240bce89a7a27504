//! A square matrix in slices of eight rows (SELL-8, Kreutzer et al. 2014), with short column offsets where it is
//! banded.
//!
//! Rows of similar length already stand together, so little is padding, and one loop of one length serves eight
//! independent sums. That, and ten bytes an entry for twelve, is why this is not `Csr`.

use std::ops::Range;

use super::{CHUNK, SLICE};
use crate::linalg::csr::Csr;
use crate::linalg::{memory, parallel};

/// A column, less the first row of its chunk.
pub(super) trait Offset: bytemuck::Pod {
    fn narrow(offset: isize) -> Self;
    fn widen(self) -> isize;
}

macro_rules! offset {
    ($($integer:ty),*) => {$(
        impl Offset for $integer {
            fn narrow(offset: isize) -> Self {
                offset as Self
            }

            #[inline(always)]
            fn widen(self) -> isize {
                self as isize
            }
        }
    )*};
}

offset!(i16, i32);

/// The entries of `CHUNK` rows, or of fewer at the end.
pub(super) struct Entries<'a, O> {
    /// The length of the longest row of each slice, its diagonal not counted.
    pub lengths: &'a [u32],
    /// For each slice the diagonal, then `length` entries of each row.
    pub values: &'a [[f64; SLICE]],
    /// For each slice `length` offsets of each row. Padding has the value zero and points to its own row.
    pub offsets: &'a [[O; SLICE]],
}

pub(super) enum Chunk<'a> {
    Near(Entries<'a, i16>),
    Far(Entries<'a, i32>),
}

struct Layout {
    values: Range<usize>,
    offsets: Range<usize>,
    is_near: bool,
}

/// Invariant, on which the kernels' safety rests: every offset leads to one of the `rows()` rows, within `reach`.
pub(super) struct Sliced {
    lengths: Vec<u32>,
    values: Vec<f64>,
    /// Pairs of `i16` in the chunks that are near.
    offsets: Vec<i32>,
    layouts: Vec<Layout>,
    /// For each chunk, the chunks from the first to the last that its rows read, itself included.
    pub reach: Vec<Range<usize>>,
}

impl Sliced {
    /// `None` if the padding would outweigh the gain, or if there is no room for a second copy of the matrix.
    pub fn new(matrix: &Csr) -> Option<Self> {
        let n = matrix.rows();
        if n > i32::MAX as usize {
            return None;
        }
        let mut lengths = vec![0; n.div_ceil(SLICE)];
        let survey = |(chunk, lengths)| survey(matrix, chunk * CHUNK, lengths);
        let columns: Vec<_> = parallel::map(lengths.chunks_mut(CHUNK / SLICE).enumerate(), survey);
        let layouts = lay_out(&lengths, &columns);
        let (value_count, offset_count) = layouts.last().map(|last| (last.values.end, last.offsets.end))?;
        if value_count > 2 * (matrix.nnz() + n) + 65_536 {
            return None;
        }
        memory::ensure_room("the sliced matrix", 2.0 * (8 * value_count + 4 * offset_count) as f64, "").ok()?;
        let (mut values, mut offsets) = (memory::zeroed(value_count + SLICE), memory::zeroed(offset_count));
        let (mut values_left, mut offsets_left) = (aligned_mut(&mut values), &mut offsets[..]);
        let cut = |layout: &Layout| {
            let values = values_left.split_off_mut(..layout.values.len())?;
            Some((layout.is_near, values, offsets_left.split_off_mut(..layout.offsets.len())?))
        };
        let parts: Vec<_> = layouts.iter().map(cut).collect::<Option<_>>()?;
        let tasks = parts.into_iter().zip(lengths.chunks(CHUNK / SLICE)).enumerate();
        parallel::map(tasks, |(chunk, ((is_near, values, offsets), lengths))| match is_near {
            true => fill::<i16>(matrix, chunk * CHUNK, lengths, values, bytemuck::cast_slice_mut(offsets)),
            false => fill::<i32>(matrix, chunk * CHUNK, lengths, values, offsets),
        });
        let reach = columns.iter().map(|columns| columns.start / CHUNK..columns.end.div_ceil(CHUNK)).collect();
        Some(Self { lengths, values, offsets, layouts, reach })
    }

    /// The rows of the matrix, and the empty ones that fill its last slice.
    pub fn rows(&self) -> usize {
        self.lengths.len() * SLICE
    }

    /// The bytes that a step reads of each chunk.
    pub fn chunk_bytes(&self) -> impl Iterator<Item = usize> {
        self.layouts.iter().map(|layout| 8 * layout.values.len() + 4 * layout.offsets.len())
    }

    #[inline]
    pub fn chunk(&self, chunk: usize) -> Chunk<'_> {
        let layout = &self.layouts[chunk];
        let first = chunk * (CHUNK / SLICE);
        let lengths = &self.lengths[first..(first + CHUNK / SLICE).min(self.lengths.len())];
        let values = self.values[misalignment(&self.values)..][layout.values.clone()].as_chunks().0;
        let offsets = &self.offsets[layout.offsets.clone()];
        match layout.is_near {
            true => Chunk::Near(Entries { lengths, values, offsets: bytemuck::cast_slice(offsets) }),
            false => Chunk::Far(Entries { lengths, values, offsets: offsets.as_chunks().0 }),
        }
    }
}

/// The entries before the first cache line.
fn misalignment(values: &[f64]) -> usize {
    values.as_ptr().addr().wrapping_neg() % size_of::<[f64; SLICE]>() / size_of::<f64>()
}

fn aligned_mut(values: &mut [f64]) -> &mut [f64] {
    let skipped = misalignment(values);
    &mut values[skipped..]
}

/// Writes the lengths of the slices of the chunk at row `first`, and gives the span of its rows and columns.
fn survey(matrix: &Csr, first: usize, lengths: &mut [u32]) -> Range<usize> {
    let end = (first + CHUNK).min(matrix.rows());
    for row in first..end {
        let columns = matrix.row(row).0;
        let length = &mut lengths[(row - first) / SLICE];
        *length = (*length).max(columns.len() as u32 - u32::from(columns.iter().any(|&j| j as usize == row)));
    }
    let columns = &matrix.indices()[matrix.offsets()[first]..matrix.offsets()[end]];
    let (low, high) = columns.iter().fold((first as u32, end as u32 - 1), |(low, high), &j| (low.min(j), high.max(j)));
    low as usize..high as usize + 1
}

fn lay_out(lengths: &[u32], columns: &[Range<usize>]) -> Vec<Layout> {
    let (mut values, mut offsets) = (0..0, 0..0);
    let place = |(chunk, (lengths, columns)): (usize, (&[u32], &Range<usize>))| {
        let is_near = (chunk * CHUNK - columns.start).max(columns.end - chunk * CHUNK) <= i16::MAX as usize;
        let entries = SLICE * lengths.iter().map(|&length| length as usize).sum::<usize>();
        values = values.end..values.end + entries + SLICE * lengths.len();
        offsets = offsets.end..offsets.end + if is_near { entries / 2 } else { entries };
        Layout { values: values.clone(), offsets: offsets.clone(), is_near }
    };
    lengths.chunks(CHUNK / SLICE).zip(columns).enumerate().map(place).collect()
}

/// Copies the chunk at row `first` to its zeroed arrays.
fn fill<O: Offset>(matrix: &Csr, first: usize, lengths: &[u32], values: &mut [f64], offsets: &mut [O]) {
    let (mut values, mut offsets) = (values.as_chunks_mut::<SLICE>().0, offsets.as_chunks_mut::<SLICE>().0);
    for (slice, &length) in lengths.iter().enumerate() {
        let (diagonal, slice_values, slice_offsets);
        (diagonal, values) = values.split_at_mut(1);
        (slice_values, values) = values.split_at_mut(length as usize);
        (slice_offsets, offsets) = offsets.split_at_mut(length as usize);
        slice_offsets.fill(std::array::from_fn(|lane| O::narrow((slice * SLICE + lane) as isize)));
        for (lane, row) in (first + slice * SLICE..matrix.rows()).take(SLICE).enumerate() {
            let mut filled = 0;
            for (column, value) in matrix.entries(row) {
                if column == row {
                    diagonal[0][lane] += value;
                } else {
                    slice_values[filled][lane] = value;
                    slice_offsets[filled][lane] = O::narrow(column as isize - first as isize);
                    filled += 1;
                }
            }
        }
    }
}
