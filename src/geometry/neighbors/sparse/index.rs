//! The cosines between one row and all others, in single precision.
//!
//! Through lists of its rows, a column costs the square of their number, so a few common words would take nearly all
//! the time. Those columns are kept dense, where one instruction serves many rows.

use std::ops::Range;

use pulp::Simd;

use super::features::Features;
use crate::Block;
use crate::linalg::csr::Csr;

/// Rows whose scores are summed together: few enough for the first-level cache.
pub(super) const SPAN: usize = 4096;
/// Rows that fill eight of the widest vectors.
pub(super) const TILE: usize = 128;
/// A column is kept dense if one row in this many has it.
const FREQUENT: usize = 16;
const RARE: u32 = u32::MAX;

/// The rows, scaled to unit length, by columns.
pub(super) struct Index {
    /// A row a column, which is empty for a frequent one.
    postings: Csr<f32>,
    /// The place of each column among the frequent ones, or `RARE`.
    slots: Vec<u32>,
    /// A row for each `TILE` of rows, with their entries in one frequent column after another.
    tiles: Block<f32>,
}

/// One row on its way through the spans. Its weights are negated, so that the lowest score is the best.
pub(super) struct Query {
    /// The slot and the weight of each frequent column.
    dense: Vec<(u32, f32)>,
    rare: Vec<Cursor>,
}

/// The postings of a column that are still to come.
struct Cursor {
    /// The row of the first, or `u32::MAX`. Most spans hold none, and then the postings are not touched.
    next_row: u32,
    weight: f32,
    rest: Range<usize>,
}

impl Index {
    pub fn new(features: &Features) -> Self {
        let (rows, n) = (&features.rows, features.rows.rows());
        let (mut slots, mut frequent) = (vec![0; rows.cols()], 0);
        rows.indices().iter().for_each(|&column| slots[column as usize] += 1);
        for slot in &mut slots {
            let is_frequent = *slot as usize * FREQUENT >= n.max(TILE);
            *slot = if is_frequent { frequent as u32 } else { RARE };
            frequent += usize::from(is_frequent);
        }
        let mut tiles = Block::zeros(n.div_ceil(TILE), TILE * frequent);
        tiles.map_rows_mut(1, |tile, entries| {
            for row in tile.start * TILE..n.min(tile.end * TILE) {
                for (column, value) in direction(features, row).filter(|entry| slots[entry.0] != RARE) {
                    entries[slots[column] as usize * TILE + row % TILE] = value;
                }
            }
        });
        let rare = |row: usize| direction(features, row).filter(|entry| slots[entry.0] == RARE);
        let by_rows = Csr::from_lengths(rows.cols(), (0..n).map(|row| rare(row).count()), |row, columns, values| {
            columns.iter_mut().zip(values).zip(rare(row)).for_each(|(slot, (j, x))| (*slot.0, *slot.1) = (j as u32, x));
        });
        Self { postings: by_rows.transpose(), slots, tiles }
    }

    pub fn query(&self, features: &Features, row: usize) -> Query {
        let (mut query, offsets) = (Query { dense: Vec::new(), rare: Vec::new() }, self.postings.offsets());
        for (column, value) in direction(features, row) {
            if self.slots[column] == RARE {
                let rest = offsets[column]..offsets[column + 1];
                query.rare.push(Cursor { next_row: self.postings.indices()[rest.start], weight: -value, rest });
            } else {
                query.dense.push((self.slots[column], -value));
            }
        }
        query
    }

    /// Adds what the rare columns give to the scores of the rows of a span, which must follow the last one.
    #[inline(always)]
    pub fn add_rare(&self, query: &mut Query, span_end: usize, scores: &mut [f32; SPAN]) {
        let (rows, values, end) = (self.postings.indices(), self.postings.values(), span_end as u32);
        for cursor in query.rare.iter_mut().filter(|cursor| cursor.next_row < end) {
            let (rows, values) = (&rows[cursor.rest.clone()], &values[cursor.rest.clone()]);
            let (mut taken, weight) = (0, cursor.weight);
            while taken < rows.len() && rows[taken] < end {
                scores[rows[taken] as usize % SPAN] += weight * values[taken];
                taken += 1;
            }
            cursor.rest.start += taken;
            cursor.next_row = rows.get(taken).copied().unwrap_or(u32::MAX);
        }
    }

    /// Adds what the frequent columns give to the scores of the rows from `first` on, and returns the lowest score.
    #[inline(always)]
    pub fn add_frequent<S: Simd>(&self, simd: S, query: &Query, first: usize, scores: &mut [f32; TILE]) -> f32 {
        let columns = S::as_simd_f32s(self.tiles.row(first / TILE)).0.as_chunks::<8>().0;
        let (groups, mut lowest) = (S::as_mut_simd_f32s(scores).0.as_chunks_mut::<8>().0, simd.splat_f32s(0.0));
        let stride = groups.len();
        for (at, group) in groups.iter_mut().enumerate() {
            // Eight sums by name stay in registers, and hide each other's latency.
            let [mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h] = *group;
            for &(slot, weight) in &query.dense {
                let (weight, x) = (simd.splat_f32s(weight), &columns[slot as usize * stride + at]);
                (a, b) = (simd.mul_add_e_f32s(weight, x[0], a), simd.mul_add_e_f32s(weight, x[1], b));
                (c, d) = (simd.mul_add_e_f32s(weight, x[2], c), simd.mul_add_e_f32s(weight, x[3], d));
                (e, f) = (simd.mul_add_e_f32s(weight, x[4], e), simd.mul_add_e_f32s(weight, x[5], f));
                (g, h) = (simd.mul_add_e_f32s(weight, x[6], g), simd.mul_add_e_f32s(weight, x[7], h));
            }
            *group = [a, b, c, d, e, f, g, h];
            let left = simd.min_f32s(simd.min_f32s(a, b), simd.min_f32s(c, d));
            let right = simd.min_f32s(simd.min_f32s(e, f), simd.min_f32s(g, h));
            lowest = simd.min_f32s(lowest, simd.min_f32s(left, right));
        }
        simd.reduce_min_f32s(lowest)
    }
}

fn direction(features: &Features, row: usize) -> impl Iterator<Item = (usize, f32)> {
    let length = features.lengths[row];
    features.rows.entries(row).map(move |(column, value)| (column, (value / length) as f32))
}

#[cfg(test)]
mod tests {
    use pulp::{Simd, WithSimd};

    use super::{Features, Index, SPAN, TILE};
    use crate::SparseMatrix;

    struct Check;

    impl WithSimd for Check {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            // Each row has one of three frequent columns, and one of fifty rare ones.
            let columns = (0..200).flat_map(|i| [i % 3, 3 + i % 50]).collect();
            let values = (0..400).map(|at| f64::from(at).sin() + 0.5).collect();
            let matrix = SparseMatrix::new((200, 53), (0..=200).map(|i| 2 * i).collect(), columns, values);
            let options = crate::geometry::neighbors::NeighborOptions::new();
            let features = Features::new(&matrix, &options).unwrap().0;
            let (index, lengths, mut scores) = (Index::new(&features), &features.lengths, [0.0; SPAN]);
            let mut query = index.query(&features, 7);
            index.add_rare(&mut query, 200, &mut scores);
            for (scores, first) in scores.as_chunks_mut().0.iter_mut().zip([0, TILE]) {
                assert_eq!(index.add_frequent(simd, &query, first, scores), scores.iter().copied().fold(0.0, f32::min));
            }
            for (row, length) in lengths.iter().enumerate() {
                let twice_dot = lengths[7].powi(2) + length.powi(2) - features.squared_distance(7, row);
                assert!((f64::from(scores[row]) + twice_dot / (2.0 * lengths[7] * length)).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn the_scores_are_the_cosines_on_every_instruction_set() {
        crate::linalg::simd::instruction_sets().into_iter().for_each(|arch| arch.dispatch(Check));
    }
}
