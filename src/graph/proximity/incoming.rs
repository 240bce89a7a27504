//! The arcs that are not returned, seen from the points at which they end.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use crate::geometry::neighbors::Rows;
use crate::geometry::neighbors::buckets::{Buckets, Grouped};
use crate::geometry::neighbors::lanes::{Ones, WORD};
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::prefetch::prefetch;

/// Entries of the lists that are fetched ahead: the neighbours of a point are read before its turn has come.
const AHEAD: usize = 2048;

/// For each point, those that list it and that it does not list.
pub(super) struct Incoming {
    /// The points come in blocks of 2 to this power.
    shift: u32,
    blocks: Vec<Grouped<u32>>,
}

impl Incoming {
    pub fn new(lists: &Rows) -> Self {
        let n = lists.count();
        let size = (n / 512).next_power_of_two().max(TASK_ROWS);
        let (shift, count) = (size.ilog2(), n.div_ceil(size));
        let arcs = Buckets::new(n, count, |rows| Arch::new().dispatch(OneWay { lists, rows, shift }));
        let group =
            |block: usize| Grouped::new(size, arcs.items(block).iter().map(|&[j, i]| (j & (size as u32 - 1), i)));
        Self { shift, blocks: parallel::map(0..count, group) }
    }

    #[inline]
    pub fn of(&self, point: usize) -> &[u32] {
        self.blocks[point >> self.shift].group(point & ((1 << self.shift) - 1))
    }
}

/// Finds the arcs i → j of some rows that are not returned, as `(block of j, [j, i])`.
struct OneWay<'a> {
    lists: &'a Rows,
    rows: Range<usize>,
    shift: u32,
}

impl WithSimd for OneWay<'_> {
    type Output = Vec<(u32, [u32; 2])>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { lists, rows, shift } = self;
        // All tests come first, so that their loads overlap: what follows branches on the results.
        let mut masks = Vec::with_capacity(rows.len());
        for i in rows.clone() {
            prefetch(&lists.indices, lists.span(i).start + AHEAD);
            for listed in lists.row(i).chunks(WORD) {
                masks.push(lists.lacking(simd, listed, i as u32));
            }
        }
        let mut arcs = Vec::with_capacity(masks.iter().map(|mask| mask.count_ones() as usize).sum());
        let mut masks = masks.into_iter();
        for i in rows {
            for (listed, mask) in lists.row(i).chunks(WORD).zip(&mut masks) {
                for j in Ones(mask).map(|at| listed[at]) {
                    arcs.push((j >> shift, [j, i as u32]));
                }
            }
        }
        arcs
    }
}
