//! From lists of neighbours to a symmetric adjacency matrix.
//!
//! All that looks from a point to its neighbours happens in the order of the search, where they lie close in memory.
//! Only finished rows are moved to the caller's order.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::prefetch::prefetch;
use crate::linalg::{memory, parallel};

/// Weights below this count as lost: a degree made of them could not be divided by.
const LEAST_WEIGHT: f64 = 1e-150;

/// How lists become edges.
pub(super) struct Joining<'a, W> {
    /// A row a point, of distances.
    pub lists: &'a Csr,
    /// Keeps only the pairs that list each other.
    pub mutual: bool,
    /// The two distances of such a pair may differ, and the smaller counts.
    pub lopsided: bool,
    /// The column under which each point appears, if not its own number.
    pub names: Option<&'a [u32]>,
    /// `weight(i, j, distance, whether each lists the other)`, symmetric to the last bit.
    pub weight: W,
}

impl<W: Fn(usize, usize, f64, bool) -> f64 + Sync> Joining<'_, W> {
    /// The weights, in sorted rows, and the number of edges that were lost to underflow.
    pub fn adjacency(&self) -> (Csr, usize) {
        let (lists, n) = (self.lists, self.lists.rows());
        let returned = returned_arcs(lists);
        let is_returned = |i: usize| &returned[lists.offsets()[i]..lists.offsets()[i + 1]];
        let extra = (!self.mutual).then(|| reversed_arcs(lists, &returned));
        let length = |i: usize| match &extra {
            Some(extra) => lists.row_len(i) + extra.row_len(i),
            None => is_returned(i).iter().filter(|&&returned| returned).count(),
        };
        let lost = AtomicUsize::new(0);
        let matrix = Csr::from_lengths(n, (0..n).map(length), |i, indices, values| {
            let listed = lists.entries(i).zip(is_returned(i)).filter(|arc| *arc.1 || !self.mutual);
            let listed =
                listed.map(|((j, d), &returned)| (j, if returned { self.agreed(i, j, d) } else { d }, returned));
            let mut filled = 0;
            let mut add = |(j, distance, returned): (usize, f64, bool)| {
                indices[filled] = self.names.map_or(j as u32, |names| names[j]);
                values[filled] = (self.weight)(i, j, distance, returned);
                if values[filled] < LEAST_WEIGHT {
                    lost.fetch_add(1, Ordering::Relaxed);
                }
                filled += 1;
            };
            listed.for_each(&mut add);
            extra.iter().flat_map(|extra| extra.entries(i)).for_each(|(j, distance)| add((j, distance, false)));
            sort_row(indices, values);
        });
        match lost.into_inner() {
            0 => (matrix, 0),
            lost => (without_lost(&matrix), lost / 2),
        }
    }

    #[inline]
    fn agreed(&self, i: usize, j: usize, distance: f64) -> f64 {
        if !self.lopsided {
            return distance;
        }
        self.lists.entries(j).find(|entry| entry.0 == i).map_or(distance, |entry| entry.1.min(distance))
    }
}

/// For each arc i → j, whether j lists i too.
fn returned_arcs(lists: &Csr) -> Vec<bool> {
    let lists_back = |i: usize, j: u32| lists.row(j as usize).0.iter().fold(false, |seen, &k| seen | (k == i as u32));
    let parts = parallel::map_rows(lists.rows(), |rows| {
        let mut returned = Vec::with_capacity(lists.offsets()[rows.end] - lists.offsets()[rows.start]);
        rows.for_each(|i| returned.extend(lists.row(i).0.iter().map(|&j| lists_back(i, j))));
        returned
    });
    parts.concat()
}

/// The arcs that are not returned, turned round.
fn reversed_arcs(lists: &Csr, returned: &[bool]) -> Csr {
    let n = lists.rows();
    let one_way: Vec<Vec<(u32, u32, f64)>> = parallel::map_rows(n, |rows| {
        let arcs = rows.flat_map(|i| lists.entries(i).zip(&returned[lists.offsets()[i]..]).map(move |arc| (i, arc)));
        arcs.filter(|(_, arc)| !arc.1).map(|(i, ((j, distance), _))| (j as u32, i as u32, distance)).collect()
    });
    let mut counts = memory::zeroed::<u32>(n);
    one_way.iter().flatten().for_each(|arc| counts[arc.0 as usize] += 1);
    let offsets = running_totals(counts.iter().map(|&count| count as usize));
    let (mut indices, mut distances) = (memory::zeroed(offsets[n]), memory::zeroed(offsets[n]));
    for (row, column, distance) in one_way.into_iter().flatten() {
        counts[row as usize] -= 1;
        let at = offsets[row as usize] + counts[row as usize] as usize;
        (indices[at], distances[at]) = (column, distance);
    }
    Csr::from_parts(n, offsets, indices, distances)
}

/// Sorts the entries of a row by their distinct columns.
#[inline]
fn sort_row(indices: &mut [u32], values: &mut [f64]) {
    const SHORT: usize = 16;
    if indices.len() > SHORT {
        let mut entries: Vec<(u32, f64)> = indices.iter().copied().zip(values.iter().copied()).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        return indices.iter_mut().zip(values).zip(entries).for_each(|(slot, entry)| (*slot.0, *slot.1) = entry);
    }
    // Counting the smaller columns has no branch to mispredict.
    let (mut columns, mut weights) = ([u32::MAX; SHORT], [0.0; SHORT]);
    columns[..indices.len()].copy_from_slice(indices);
    weights[..values.len()].copy_from_slice(values);
    for (&column, &weight) in columns.iter().zip(&weights).take(indices.len()) {
        let rank = columns.iter().map(|&other| u32::from(other < column)).sum::<u32>() as usize;
        (indices[rank], values[rank]) = (column, weight);
    }
}

fn without_lost(matrix: &Csr) -> Csr {
    let kept = |i: usize| matrix.entries(i).filter(|entry| entry.1 >= LEAST_WEIGHT);
    let lengths = parallel::tabulate(matrix.rows(), |i| kept(i).count());
    Csr::from_lengths(matrix.cols(), lengths.into_iter(), |i, indices, values| {
        indices.iter_mut().zip(values).zip(kept(i)).for_each(|(slot, (j, w))| (*slot.0, *slot.1) = (j as u32, w));
    })
}

/// The matrix whose row i is row `picks[i]` of `matrix`.
pub(super) fn pick_rows(matrix: &Csr, picks: &[u32]) -> Csr {
    let lengths = parallel::tabulate(picks.len(), |i| matrix.row_len(picks[i] as usize) as u32);
    Csr::from_lengths(matrix.cols(), lengths.iter().map(|&length| length as usize), |i, indices, values| {
        if let Some(&[near, .., far]) = picks.get(i + 12..i + 24) {
            prefetch(matrix.offsets(), far as usize);
            let (start, end) = (matrix.offsets()[near as usize], matrix.offsets()[near as usize + 1]);
            [start, end].into_iter().for_each(|entry| prefetch(matrix.indices(), entry));
            [start, start + 8, end].into_iter().for_each(|entry| prefetch(matrix.values(), entry));
        }
        let (columns, weights) = matrix.row(picks[i] as usize);
        indices.copy_from_slice(columns);
        values.copy_from_slice(weights);
    })
}
