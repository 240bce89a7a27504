//! Lists of neighbours, one after another.

use std::ops::Range;

use pulp::Simd;

use super::buckets::cut;
use super::lanes::{LANES, equal};
use crate::Result;
use crate::linalg::csr::running_totals;
use crate::linalg::memory;
use crate::linalg::parallel::{self, TASK_ROWS};

#[derive(Debug, Clone)]
pub(crate) struct Rows {
    layout: Layout,
    pub indices: Vec<u32>,
    /// Empty in low dimension, where measuring a distance again costs less than its memory. Squared during a search.
    pub distances: Vec<f64>,
}

#[derive(Debug, Clone)]
enum Layout {
    Equal { count: usize, length: usize },
    Offsets(Vec<usize>),
}

impl Rows {
    /// No rows yet.
    pub(super) fn new() -> Self {
        Self::zeroed(Layout::Offsets(vec![0]), 0, false)
    }

    /// Rows of zeros, with room for distances if those are `stored`.
    pub(super) fn of_equal_length(count: usize, length: usize, stored: bool) -> Result<Self> {
        ensure_room_for_edges(count as f64 * length as f64)?;
        Ok(Self::zeroed(Layout::Equal { count, length }, count * length, stored))
    }

    pub(super) fn of_lengths(lengths: impl ExactSizeIterator<Item = usize>, stored: bool) -> Result<Self> {
        let offsets = running_totals(lengths);
        let total = offsets[offsets.len() - 1];
        ensure_room_for_edges(total as f64)?;
        Ok(Self::zeroed(Layout::Offsets(offsets), total, stored))
    }

    fn zeroed(layout: Layout, total: usize, stored: bool) -> Self {
        Self { layout, indices: memory::zeroed(total), distances: memory::zeroed(if stored { total } else { 0 }) }
    }

    /// Adds a row of `(distance, index)` to those of [`Rows::new`].
    pub(super) fn push(&mut self, row: &[(f64, u32)], stored: bool) {
        let Layout::Offsets(offsets) = &mut self.layout else { unreachable!("rows of equal length do not grow") };
        offsets.push(self.indices.len() + row.len());
        self.indices.extend(row.iter().map(|entry| entry.1));
        if stored {
            self.distances.extend(row.iter().map(|entry| entry.0));
        }
    }

    pub(super) fn concatenate(parts: Vec<Self>) -> Self {
        let lengths = Vec::from_iter(parts.iter().flat_map(|part| (0..part.count()).map(|row| part.span(row).len())));
        let (offsets, stored) =
            (running_totals(lengths.into_iter()), parts.iter().any(|part| !part.distances.is_empty()));
        let total = offsets[offsets.len() - 1];
        let mut all = Self::zeroed(Layout::Offsets(offsets), total, stored);
        let indices = cut(&mut all.indices, parts.iter().map(|part| part.indices.len()));
        let distances = cut(&mut all.distances, parts.iter().map(|part| part.distances.len()));
        parallel::map(indices.zip(distances).zip(&parts), |((indices, distances), part)| {
            indices.copy_from_slice(&part.indices);
            distances.copy_from_slice(&part.distances);
        });
        all
    }

    pub fn count(&self) -> usize {
        self.layout.count()
    }

    /// The places of a row in `indices` and `distances`.
    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.layout.span(row..row + 1)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.indices[self.span(row)]
    }

    /// Whether a row lists a point.
    #[inline(always)]
    pub fn holds<S: Simd>(&self, simd: S, row: usize, point: u32) -> bool {
        self.seek(simd, row, point).1 != 0
    }

    /// A bit for each of at most 64 `rows` that does not list a point.
    #[inline(always)]
    pub fn lacking<S: Simd>(&self, simd: S, rows: &[u32], point: u32) -> u64 {
        let mut mask = 0;
        if let Layout::Equal { length: length @ ..=LANES, .. } = self.layout {
            let (indices, own) = (&self.indices[..], (1 << length) - 1);
            for &row in rows.iter().rev() {
                let is_listed = match indices[row as usize * length..].first_chunk() {
                    Some(window) => equal(simd, window, point) & own != 0,
                    None => {
                        std::hint::cold_path();
                        indices[row as usize * length..][..length]
                            .iter()
                            .fold(false, |seen, &listed| seen | (listed == point))
                    }
                };
                mask = 2 * mask + u64::from(!is_listed);
            }
            return mask;
        }
        for &row in rows.iter().rev() {
            mask = 2 * mask + u64::from(!self.holds(simd, row as usize, point));
        }
        mask
    }

    /// The stored distance at which a row lists a point, if it does.
    #[inline(always)]
    pub fn stored<S: Simd>(&self, simd: S, row: usize, point: u32) -> Option<f64> {
        let (start, found) = self.seek(simd, row, point);
        (found != 0).then(|| self.distances[start + found.trailing_zeros() as usize])
    }

    /// A place in a row, and a bit for how far after it the point stands. A short row takes no branch on its contents.
    #[inline(always)]
    fn seek<S: Simd>(&self, simd: S, row: usize, point: u32) -> (usize, u32) {
        let Range { mut start, end } = self.span(row);
        loop {
            let Some(window) = self.indices.get(start..start + LANES).and_then(<[u32]>::as_array) else {
                let place = self.indices[start..end].iter().position(|&listed| listed == point);
                return (start, place.map_or(0, |place| 1 << place));
            };
            let found = equal(simd, window, point);
            if end - start <= LANES {
                return (start, found & ((1 << (end - start)) - 1));
            }
            std::hint::cold_path();
            if found != 0 {
                return (start, found);
            }
            start += LANES;
        }
    }

    /// `size` rows at a time, with their indices and their stored distances.
    pub(super) fn pieces(&mut self, size: usize) -> impl Iterator<Item = (Range<usize>, &mut [u32], &mut [f64])> {
        let (layout, stored) = (&self.layout, usize::from(!self.distances.is_empty()));
        let pieces = || parallel::pieces(0..layout.count(), size);
        let indices = cut(&mut self.indices, pieces().map(|rows| layout.span(rows).len()));
        let distances = cut(&mut self.distances, pieces().map(move |rows| stored * layout.span(rows).len()));
        pieces().zip(indices).zip(distances).map(|((rows, indices), distances)| (rows, indices, distances))
    }

    /// Calls `fill(row, its indices, its stored distances)` on every row, in parallel.
    pub(super) fn fill(&mut self, fill: impl Fn(usize, &mut [u32], &mut [f64]) + Sync) {
        let layout = self.layout.clone();
        parallel::map(self.pieces(TASK_ROWS), |(rows, indices, distances)| {
            let first = layout.span(rows.clone()).start;
            for row in rows {
                let span = layout.span(row..row + 1);
                let span = span.start - first..span.end - first;
                fill(row, &mut indices[span.clone()], distances.get_mut(span).unwrap_or_default());
            }
        });
    }
}

impl Layout {
    fn count(&self) -> usize {
        match self {
            Self::Equal { count, .. } => *count,
            Self::Offsets(offsets) => offsets.len() - 1,
        }
    }

    #[inline(always)]
    fn span(&self, rows: Range<usize>) -> Range<usize> {
        match self {
            Self::Equal { length, .. } => rows.start * length..rows.end * length,
            Self::Offsets(offsets) => offsets[rows.start]..offsets[rows.end],
        }
    }
}

/// Room for the lists and for the graph that is made of them.
pub(super) fn ensure_room_for_edges(count: f64) -> Result<()> {
    memory::ensure_room("the graph of neighbours", 30.0 * count, "ask for fewer neighbours or a smaller radius")
}
