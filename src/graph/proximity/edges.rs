//! From lists of neighbours to a symmetric adjacency matrix.
//!
//! All that looks from a point to its neighbours happens in the order of the search, where they lie close in memory.
//! Each finished row is written once, straight to its place in the caller's order.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::incoming::Incoming;
use super::scatter::Scatter;
use super::weights::Weigher;
use crate::geometry::neighbors::Arcs;
use crate::linalg::csr::Csr;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::{memory, prefetch::prefetch};

/// Weights below this count as lost: a degree made of them could not be divided by.
const LEAST_WEIGHT: f64 = 1e-150;
/// Rows whose edges go through each step together: few enough for the first-level cache.
const BATCH: usize = 32;
/// Rows up to this length are sorted by counting.
const SHORT: usize = 32;

/// How lists become edges.
pub(super) struct Joining<'a> {
    pub arcs: Arcs<'a>,
    /// Keeps only the pairs that list each other.
    pub mutual: bool,
    /// All pairs are known to list each other.
    pub symmetric: bool,
    /// The two distances of such a pair may differ, and the smaller counts.
    pub lopsided: bool,
    /// The row and column of each point, if not its own number: a permutation.
    pub names: Option<&'a [u32]>,
    pub weigher: &'a Weigher,
}

impl Joining<'_> {
    /// The weights, in sorted rows, and the number of edges that were lost to underflow.
    pub fn adjacency(&self) -> (Csr, usize) {
        let n = self.arcs.rows.count();
        let incoming = (!self.mutual && !self.symmetric).then(|| Incoming::new(self.arcs.rows));
        let offsets = self.offsets(incoming.as_ref());
        let (mut indices, mut values) = (memory::zeroed(offsets[n]), memory::zeroed(offsets[n]));
        let targets = (&Scatter::new(&mut indices), &Scatter::new(&mut values));
        let lost = parallel::map(parallel::pieces(0..n, TASK_ROWS), |rows| {
            Arch::new().dispatch(Writing {
                joining: self,
                incoming: incoming.as_ref(),
                offsets: &offsets,
                targets,
                rows,
            })
        });
        let matrix = Csr::from_parts(n, offsets, indices, values);
        match lost.into_iter().sum() {
            0 => (matrix, 0),
            lost => (without_lost(&matrix), lost / 2),
        }
    }

    #[inline(always)]
    fn name(&self, point: usize) -> usize {
        self.names.map_or(point, |names| names[point] as usize)
    }

    /// Whether a listed neighbour has to be asked if it lists the point in turn.
    fn filters(&self) -> bool {
        self.mutual && !self.symmetric
    }

    /// Where each row starts, in the caller's order, and then the end.
    fn offsets(&self, incoming: Option<&Incoming>) -> Vec<usize> {
        let (lists, n) = (self.arcs.rows, self.arcs.rows.count());
        let mut offsets = memory::zeroed(n + 1);
        let lengths = Scatter::new(&mut offsets[1..]);
        parallel::map_rows(n, |rows| {
            for i in rows {
                let returned =
                    || lists.row(i).iter().filter(|&&j| lists.holds(pulp::Scalar, j as usize, i as u32)).count();
                let listed = if self.filters() { returned() } else { lists.span(i).len() };
                let name = self.name(i);
                lengths.prefetch(self.name((i + BATCH).min(n - 1)));
                // SAFETY: no two points have the same name.
                let length = unsafe { lengths.part(name..name + 1) };
                length[0] = listed + incoming.map_or(0, |incoming| incoming.of(i).len());
            }
        });
        let size = parallel::task_rows(n);
        let sums = parallel::map(offsets.chunks(size), |lengths| lengths.iter().sum::<usize>());
        parallel::for_chunks(&mut offsets, size, &|task, lengths| {
            let mut total = sums[..task].iter().sum();
            for length in lengths {
                total += *length;
                *length = total;
            }
        });
        offsets
    }
}

/// Writes the rows of some points, and counts the weights that are lost.
struct Writing<'a> {
    joining: &'a Joining<'a>,
    incoming: Option<&'a Incoming>,
    offsets: &'a [usize],
    targets: (&'a Scatter<'a, u32>, &'a Scatter<'a, f64>),
    rows: Range<usize>,
}

/// The edges of a batch of rows, one row after another.
#[derive(Default)]
struct Edges {
    points: Vec<u32>,
    others: Vec<u32>,
    /// Distances, and then weights.
    values: Vec<f64>,
    /// Whether each end lists the other; empty unless the weights ask.
    returned: Vec<bool>,
}

impl WithSimd for Writing<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let Self { joining, offsets, targets, .. } = self;
        let (mut edges, mut lost) = (Edges::default(), 0);
        let (mut spans, mut columns, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        for rows in parallel::pieces(self.rows.clone(), BATCH) {
            spans.clear();
            edges.points.clear();
            edges.others.clear();
            edges.values.clear();
            edges.returned.clear();
            for i in rows.clone() {
                spans.push(offsets[joining.name(i)]..offsets[joining.name(i) + 1]);
                self.list(simd, i, &mut edges);
            }
            let Edges { points, others, values, returned } = &mut edges;
            if values.is_empty() && !points.is_empty() {
                values.resize(points.len(), 0.0);
                joining.arcs.measure(points, others, values);
            }
            // The places of these rows, and the offsets of the next, are fetched while the exponentials keep the
            // processor busy: a few at a time, so that their misses of the TLB overlap.
            let mut coming = spans.iter().zip(rows.end..);
            let fetch = |(span, next): (&Range<usize>, usize)| {
                prefetch(offsets, joining.name(next.min(offsets.len() - 2)));
                [span.start, span.end].into_iter().for_each(|entry| targets.0.prefetch(entry));
                [span.start, span.start + 8, span.end].into_iter().for_each(|entry| targets.1.prefetch(entry));
            };
            joining.weigher.weigh(points, others, returned, values, || coming.by_ref().take(3).for_each(fetch));
            coming.for_each(fetch);
            lost += values.iter().filter(|&&weight| weight < LEAST_WEIGHT).count();
            columns.clear();
            match joining.names {
                Some(names) => columns.extend(others.iter().map(|&j| names[j as usize])),
                None => columns.extend_from_slice(others),
            }
            columns.extend([0; SHORT]);
            let mut first = 0;
            for span in &spans {
                // SAFETY: no two points have the same name, and the spans of different names do not overlap.
                let row = unsafe { (targets.0.part(span.clone()), targets.1.part(span.clone())) };
                let (columns, weights) = (&columns[first..], &values[first..first + span.len()]);
                match span.len() {
                    0..=16 => place_by_rank::<S, 16>(simd, columns, weights, row),
                    17..=SHORT => place_by_rank::<S, SHORT>(simd, columns, weights, row),
                    _ => place_by_sorting(columns, weights, row, &mut keys),
                }
                first += span.len();
            }
        }
        lost
    }
}

impl Writing<'_> {
    /// Adds the edges of a point, with their distances if those are stored.
    #[inline(always)]
    fn list<S: Simd>(&self, simd: S, i: usize, edges: &mut Edges) {
        let (joining, lists) = (self.joining, self.joining.arcs.rows);
        let (first, is_stored) = (edges.others.len(), !lists.distances.is_empty());
        if joining.filters() || is_stored {
            for at in lists.span(i) {
                let j = lists.indices[at];
                if !joining.filters() || lists.holds(simd, j as usize, i as u32) {
                    edges.others.push(j);
                    let back = if joining.lopsided { lists.stored(simd, j as usize, i as u32) } else { None };
                    edges.values.extend(lists.distances.get(at).map(|&own| back.map_or(own, |back| back.min(own))));
                }
            }
        } else {
            edges.others.extend_from_slice(lists.row(i));
        }
        let incoming = self.incoming.map_or(&[][..], |incoming| incoming.of(i));
        if joining.weigher.asks_if_returned() {
            for &j in &edges.others[first..] {
                edges.returned.push(self.incoming.is_none() || lists.holds(simd, j as usize, i as u32));
            }
            edges.returned.resize(edges.others.len() + incoming.len(), false);
        }
        edges.others.extend_from_slice(incoming);
        if is_stored {
            for &j in incoming {
                edges.values.push(lists.stored(simd, j as usize, i as u32).expect("the arc is listed"));
            }
        }
        // A fixed length is written without a branch.
        edges.points.extend([i as u32; SHORT]);
        edges.points.resize(edges.others.len(), i as u32);
    }
}

/// Writes at most `N` entries in the order of their distinct columns, of which `N` can be read. Counting the smaller
/// columns has no branch to mispredict.
#[inline(always)]
fn place_by_rank<S: Simd, const N: usize>(simd: S, columns: &[u32], weights: &[f64], row: (&mut [u32], &mut [f64])) {
    let (vectors, mut ranks) = (S::as_simd_u32s(&columns[..N]).0, [0; N]);
    for &column in &columns[..weights.len()] {
        for (rank, &others) in S::as_mut_simd_u32s(&mut ranks).0.iter_mut().zip(vectors) {
            let is_after = simd.greater_than_u32s(others, simd.splat_u32s(column));
            *rank = simd.add_u32s(*rank, simd.select_u32s(is_after, simd.splat_u32s(1), simd.splat_u32s(0)));
        }
    }
    for ((&rank, &column), &weight) in ranks.iter().zip(columns).zip(weights) {
        (row.0[rank as usize], row.1[rank as usize]) = (column, weight);
    }
}

fn place_by_sorting(columns: &[u32], weights: &[f64], row: (&mut [u32], &mut [f64]), keys: &mut Vec<u64>) {
    keys.clear();
    keys.extend(columns[..weights.len()].iter().zip(0..).map(|(&column, at)| u64::from(column) << 32 | at));
    keys.sort_unstable();
    for ((index, value), &key) in row.0.iter_mut().zip(row.1).zip(&*keys) {
        (*index, *value) = ((key >> 32) as u32, weights[key as u32 as usize]);
    }
}

fn without_lost(matrix: &Csr) -> Csr {
    let kept = |i: usize| matrix.entries(i).filter(|entry| entry.1 >= LEAST_WEIGHT);
    let lengths = parallel::tabulate(matrix.rows(), |i| kept(i).count());
    Csr::from_lengths(matrix.cols(), lengths.into_iter(), |i, indices, values| {
        indices.iter_mut().zip(values).zip(kept(i)).for_each(|(slot, (j, w))| (*slot.0, *slot.1) = (j as u32, w));
    })
}

#[cfg(test)]
mod tests {
    use pulp::{Simd, WithSimd};

    struct Check;

    impl WithSimd for Check {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            let columns = Vec::from_iter((1..=32u32).map(|at| at.wrapping_mul(0x9e37_79b9)));
            for length in 0..=32 {
                let weights = Vec::from_iter(columns[..length].iter().copied().map(f64::from));
                let (mut indices, mut values) = (vec![0; length], vec![0.0; length]);
                match length {
                    ..=16 => super::place_by_rank::<S, 16>(simd, &columns, &weights, (&mut indices, &mut values)),
                    _ => super::place_by_rank::<S, 32>(simd, &columns, &weights, (&mut indices, &mut values)),
                }
                let mut expected = columns[..length].to_vec();
                expected.sort_unstable();
                assert_eq!(indices, expected);
                assert!(values.into_iter().eq(expected.into_iter().map(f64::from)));
            }
        }
    }

    #[test]
    fn counting_sorts_a_row_on_every_instruction_set() {
        crate::linalg::simd::instruction_sets().into_iter().for_each(|arch| arch.dispatch(Check));
    }
}
