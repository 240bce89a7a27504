//! A square matrix in slices of eight rows (SELL-8, Kreutzer et al. 2014), with short column offsets where it is
//! banded.
//!
//! Rows of similar length already stand together, so little is padding, and one loop of one length serves eight
//! independent sums. That, and ten bytes an entry for twelve, is why this is not `Csr`.

use std::ops::Range;

use super::{CHUNK, SLICE};
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::vectorized;
use crate::linalg::{Block, memory};

/// The little-endian words that hold one offset of each row of a slice: 16 bits each, or else 32.
pub(super) const NEAR: usize = 2;
pub(super) const FAR: usize = 4;

/// The entries of `CHUNK` rows, or of fewer at the end.
pub(super) struct Entries<'a, const WORDS: usize> {
    /// The length of the longest row of each slice, its diagonal not counted.
    pub lengths: &'a [u32],
    /// For each slice the diagonal, then `length` entries of each row.
    pub values: &'a [[f64; SLICE]],
    /// For each slice `length` offsets of each row. Padding has the value zero and points to its own row.
    pub offsets: &'a [[u64; WORDS]],
    /// The rows by which an offset of zero lies before the chunk.
    pub lead: usize,
}

pub(super) enum Chunk<'a> {
    Near(Entries<'a, NEAR>),
    Far(Entries<'a, FAR>),
}

/// A square matrix, laid out for long recurrences.
///
/// Invariant, on which the kernels' safety rests: every offset leads to one of the `rows()` rows, within `columns`.
pub(crate) struct Sliced {
    lengths: Vec<u32>,
    /// The sum of the lengths before each chunk.
    starts: Vec<usize>,
    /// A block, for its alignment.
    values: Block,
    /// Each chunk uses its part of one of these two. The pages of the other stay untouched.
    near: Vec<u64>,
    far: Vec<u64>,
    /// For each chunk, the span of its rows and of the columns that they use.
    columns: Vec<Range<usize>>,
}

impl Sliced {
    /// `None` if the padding would outweigh the gain, or if there is no room.
    pub fn of(matrix: &Csr) -> Option<Self> {
        let length = |row| matrix.row(row).0.iter().filter(|&&column| column as usize != row).count();
        let split = |row| {
            let diagonal = matrix.entries(row).filter(|entry| entry.0 == row).map(|entry| entry.1).sum();
            (diagonal, matrix.entries(row).filter(move |entry| entry.0 != row))
        };
        Self::new(matrix.rows(), length, |rows| rows.map(split))
    }

    /// The same for `n` rows that need not be stored. `rows` gives the diagonal entry of some rows, each with its
    /// other `(column, value)`, which `length` counts.
    pub fn new<Rows: Iterator<Item = (f64, Others)>, Others: Iterator<Item = (usize, f64)>>(
        n: usize,
        length: impl Fn(usize) -> usize + Sync,
        rows: impl Fn(Range<usize>) -> Rows + Sync,
    ) -> Option<Self> {
        let mut lengths = vec![0; n.div_ceil(SLICE)];
        let measure = |(task, lengths): (usize, &mut [u32])| {
            let rows = task * TASK_ROWS..n.min((task + 1) * TASK_ROWS);
            let own = Vec::from_iter(rows.map(|row| length(row) as u32));
            lengths
                .iter_mut()
                .zip(own.chunks(SLICE))
                .for_each(|(most, own)| *most = own.iter().fold(0, |a, &b| b.max(a)));
            own.iter().map(|&length| length as usize).sum::<usize>()
        };
        let entries: usize = parallel::map(lengths.chunks_mut(TASK_ROWS / SLICE).enumerate(), measure).iter().sum();
        let of_chunk = |lengths: &[u32]| lengths.iter().map(|&length| length as usize).sum();
        let starts = running_totals(lengths.chunks(CHUNK / SLICE).map(of_chunk));
        let total = starts[starts.len() - 1];
        if n > i32::MAX as usize || SLICE * total > 2 * entries + 3 * n + 65_536 {
            return None;
        }
        memory::ensure_room("the sliced matrix", 24.0 * (SLICE * total + n) as f64, "").ok()?;
        let mut values = Block::zeros(total + lengths.len(), SLICE);
        let (mut near, mut far) = (memory::zeroed(NEAR * total), memory::zeroed(FAR * total));
        let mut left = (values.as_mut_slice().as_chunks_mut().0, near.as_chunks_mut().0, far.as_chunks_mut().0);
        let cut = |(chunk, lengths): (usize, _)| {
            let (lengths, size): (&[u32], _) = (lengths, starts[chunk + 1] - starts[chunk]);
            let values = left.0.split_off_mut(..size + lengths.len())?;
            let (near, far) = (left.1.split_off_mut(..size)?, left.2.split_off_mut(..size)?);
            Some(Blank { rows: chunk * CHUNK..n.min((chunk + 1) * CHUNK), lengths, values, near, far })
        };
        let mut blanks: Vec<_> = lengths.chunks(CHUNK / SLICE).enumerate().map(cut).collect::<Option<_>>()?;
        let fill = |blanks: &mut [Blank]| {
            let (mut rows, mut scratch) = (rows(blanks[0].rows.start..blanks[blanks.len() - 1].rows.end), Vec::new());
            Vec::from_iter(blanks.iter_mut().map(|blank| blank.fill(&mut rows, &mut scratch)))
        };
        let columns = parallel::map(blanks.chunks_mut(TASK_ROWS / CHUNK), fill).concat();
        assert!(columns.iter().all(|columns| columns.end <= lengths.len() * SLICE));
        Some(Self { lengths, starts, values, near, far, columns })
    }

    /// The rows of the matrix, and the empty ones that fill its last slice.
    pub(super) fn rows(&self) -> usize {
        self.lengths.len() * SLICE
    }

    /// For each chunk, the chunks from the first to the last that its rows read, itself included.
    pub(super) fn reach(&self) -> Vec<Range<usize>> {
        self.columns.iter().map(|columns| columns.start / CHUNK..columns.end.div_ceil(CHUNK)).collect()
    }

    /// The bytes that a step reads of each chunk.
    pub(super) fn chunk_bytes(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).map(|chunk| match self.chunk(chunk) {
            Chunk::Near(entries) => size_of_val(entries.values) + size_of_val(entries.offsets),
            Chunk::Far(entries) => size_of_val(entries.values) + size_of_val(entries.offsets),
        })
    }

    #[inline]
    pub(super) fn chunk(&self, chunk: usize) -> Chunk<'_> {
        let slices = chunk * (CHUNK / SLICE)..((chunk + 1) * (CHUNK / SLICE)).min(self.lengths.len());
        let (span, columns) = (self.starts[chunk]..self.starts[chunk + 1], &self.columns[chunk]);
        let values = self.values.span(span.start + slices.start..span.end + slices.end).as_chunks().0;
        let (lengths, lead) = (&self.lengths[slices], chunk * CHUNK - columns.start);
        match is_near(columns) {
            true => Chunk::Near(Entries { lengths, values, offsets: &self.near.as_chunks().0[span], lead }),
            false => Chunk::Far(Entries { lengths, values, offsets: &self.far.as_chunks().0[span], lead }),
        }
    }
}

fn is_near(columns: &Range<usize>) -> bool {
    columns.len() <= 1 << 16
}

/// The zeroed arrays of one chunk.
struct Blank<'a> {
    rows: Range<usize>,
    lengths: &'a [u32],
    values: &'a mut [[f64; SLICE]],
    near: &'a mut [[u64; NEAR]],
    far: &'a mut [[u64; FAR]],
}

impl Blank<'_> {
    /// Takes the chunk's rows from `rows`, and gives the span of its rows and columns.
    #[inline(never)]
    fn fill(
        &mut self,
        rows: &mut impl Iterator<Item = (f64, impl Iterator<Item = (usize, f64)>)>,
        columns: &mut Vec<[u32; SLICE]>,
    ) -> Range<usize> {
        let mut values = &mut self.values[..];
        columns.clear();
        for (slice, &length) in parallel::pieces(self.rows.clone(), SLICE).zip(self.lengths) {
            let (diagonal, others, first);
            (diagonal, values) = values.split_at_mut(1);
            (others, values) = values.split_at_mut(length as usize);
            first = columns.len();
            columns.resize(first + others.len(), std::array::from_fn(|lane| (slice.start + lane) as u32));
            let columns = &mut columns[first..first + others.len()];
            for lane in 0..slice.len().min(SLICE) {
                let (own, entries) = rows.next().expect("every row is given");
                diagonal[0][lane] = own;
                for ((values, columns), (column, value)) in others.iter_mut().zip(&mut *columns).zip(entries) {
                    (values[lane], columns[lane]) = (value, column as u32);
                }
            }
        }
        self.pack(columns)
    }

    fn pack(&mut self, columns: &[[u32; SLICE]]) -> Range<usize> {
        vectorized(
            #[inline(always)]
            || {
                let own = (self.rows.start as u32, self.rows.end as u32 - 1);
                let (low, high) = columns.as_flattened().iter().fold(own, |(low, high), &j| (low.min(j), high.max(j)));
                let span = low as usize..high as usize + 1;
                let offsets = columns.as_flattened().iter().map(|column| column - low);
                if is_near(&span) {
                    let targets = bytemuck::cast_slice_mut::<_, u16>(self.near).iter_mut();
                    targets.zip(offsets).for_each(|(target, offset)| *target = (offset as u16).to_le());
                } else {
                    let targets = bytemuck::cast_slice_mut::<_, u32>(self.far).iter_mut();
                    targets.zip(offsets).for_each(|(target, offset)| *target = offset.to_le());
                }
                span
            },
        )
    }
}
