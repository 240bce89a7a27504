//! Renumbering of vertices, so that neighbours lie close together in memory.
//!
//! The order is breadth-first, as in Cuthill and McKee (1969). Reversing it or searching for a peripheral root would
//! only help a banded factorisation, and is left out. A small world has no band, and is ordered by its communities.

use std::ops::Range;

use rayon::prelude::*;

use super::communities::communities;
use super::csr::Csr;
use super::prefetch::prefetch;
use super::{memory, parallel};

/// Rows are sorted by length within windows of this many, so that the kernels' loop counts are predictable.
const WINDOW: usize = 256;

/// A permutation, with what the search for it has shown of the graph.
#[derive(Debug, Clone)]
pub(crate) struct Ordering {
    /// The caller's number of each renumbered vertex.
    pub original: Vec<u32>,
    /// The inverse of `original`.
    pub position: Vec<u32>,
    /// The connected components, each contiguous after renumbering.
    pub components: Vec<Range<usize>>,
}

impl Ordering {
    /// Leaves `n` vertices in place, as one component.
    pub fn identity(n: usize) -> Self {
        let original: Vec<u32> = (0..n as u32).collect();
        Self { position: original.clone(), original, components: std::iter::once(0..n).collect() }
    }

    /// Orders the vertices of a matrix with a symmetric pattern.
    pub fn for_locality(matrix: &Csr) -> Self {
        let (mut original, components) = breadth_first(matrix);
        if has_no_band(matrix, &original) {
            let labels = communities(matrix);
            for component in &components {
                let members = &mut original[component.clone()];
                let mut keys =
                    Vec::from_iter(members.iter().map(|&i| u64::from(labels[i as usize]) << 32 | u64::from(i)));
                keys.par_sort_unstable();
                members.iter_mut().zip(keys).for_each(|(vertex, key)| *vertex = key as u32);
            }
        }
        Self::with_even_rows(matrix, original, components)
    }

    /// The same, but an order that is local already stays, as that of points along a space-filling curve does. Compact
    /// patches fit a smaller cache than a breadth-first band, which only a long recurrence needs.
    /// `labels` gives the component of each vertex.
    pub fn for_products(matrix: &Csr, labels: &[u32]) -> Self {
        const NEAR: usize = 1024;
        let sample = (0..matrix.rows()).step_by(matrix.rows().div_ceil(1024));
        let distances: Vec<usize> = sample.flat_map(|i| matrix.entries(i).map(move |(j, _)| i.abs_diff(j))).collect();
        if 3 * distances.iter().filter(|&&distance| distance < NEAR).count() < 2 * distances.len() {
            return Self::for_locality(matrix);
        }
        let mut original: Vec<u32> = (0..matrix.rows() as u32).collect();
        original.sort_by_key(|&vertex| labels[vertex as usize]);
        let runs = original.chunk_by(|&a, &b| labels[a as usize] == labels[b as usize]);
        let components = runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect();
        Self::with_even_rows(matrix, original, components)
    }

    fn with_even_rows(matrix: &Csr, mut original: Vec<u32>, components: Vec<Range<usize>>) -> Self {
        for component in components.iter().filter(|component| component.len() > WINDOW) {
            parallel::for_chunks(&mut original[component.clone()], WINDOW, &|_, window| {
                let key = |(at, &vertex): (usize, &u32)| {
                    (matrix.row_len(vertex as usize).min(0xffff) as u64) << 48 | (at as u64) << 32 | u64::from(vertex)
                };
                let mut keys: Vec<u64> = window.iter().enumerate().map(key).collect();
                keys.sort_unstable();
                window.iter_mut().zip(keys).for_each(|(vertex, key)| *vertex = key as u32);
            });
        }
        let mut position = memory::zeroed(original.len());
        original.iter().enumerate().for_each(|(new, &old)| position[old as usize] = new as u32);
        Self { original, position, components }
    }

    /// Values given in the caller's order, renumbered.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        parallel::tabulate(values.len(), |new| values[self.original[new] as usize])
    }

    /// The renumbered matrix of `value(row, column, entry)`, in which `row` and `column` are the new numbers.
    /// With `diagonal`, each row starts with one more entry, `diagonal[row]`. Rows come out unsorted.
    pub fn renumber(
        &self,
        matrix: &Csr,
        diagonal: Option<&[f64]>,
        value: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) -> Csr {
        let extra = usize::from(diagonal.is_some());
        let lengths = self.original.iter().map(|&old| matrix.row_len(old as usize) + extra);
        Csr::from_lengths(matrix.cols(), lengths, |row, indices, values| {
            prefetch_ahead(matrix, &self.original, row, true);
            if let Some(&ahead) = self.original.get(row + 4) {
                matrix.row(ahead as usize).0.iter().for_each(|&old| prefetch(&self.position, old as usize));
            }
            if let Some(diagonal) = diagonal {
                (indices[0], values[0]) = (row as u32, diagonal[row]);
            }
            let targets = indices[extra..].iter_mut().zip(&mut values[extra..]);
            for ((index, target), (old, entry)) in targets.zip(matrix.entries(self.original[row] as usize)) {
                *index = self.position[old];
                *target = value(row, *index as usize, entry);
            }
        })
    }
}

/// Whether the neighbours of a typical vertex lie farther apart in this `order` than a cache reaches.
fn has_no_band(matrix: &Csr, order: &[u32]) -> bool {
    const CACHED_ROWS: usize = 1 << 17;
    if order.len() <= CACHED_ROWS {
        return false;
    }
    // Breadth-first, the band at a vertex ends with the last of those that it or an earlier one has found.
    let (head, mut found) = (order.len() / 16, vec![false; order.len()]);
    order[..head].iter().flat_map(|&i| matrix.row(i as usize).0).for_each(|&j| found[j as usize] = true);
    found.iter().filter(|&&found| found).count() > (head + CACHED_ROWS).max(4 * head)
}

/// Rows visited in the order `queue` are scattered over memory: asks early for those that follow `at`.
#[inline(always)]
fn prefetch_ahead(matrix: &Csr, queue: &[u32], at: usize, with_values: bool) {
    if let Some(&far) = queue.get(at + 32) {
        prefetch(matrix.offsets(), far as usize);
    }
    if let Some(&near) = queue.get(at + 16) {
        let (start, end) = (matrix.offsets()[near as usize], matrix.offsets()[near as usize + 1]);
        prefetch(matrix.indices(), start);
        prefetch(matrix.indices(), end);
        if with_values {
            [start, start + 8, end].into_iter().for_each(|entry| prefetch(matrix.values(), entry));
        }
    }
}

/// The vertices in breadth-first order, and the range of each component in it.
pub(crate) fn breadth_first(matrix: &Csr) -> (Vec<u32>, Vec<Range<usize>>) {
    let n = matrix.rows();
    // One spare slot lets the inner loop write every neighbour and advance only past new ones, without a branch.
    let mut queue = memory::zeroed::<u32>(n + 1);
    let mut seen = vec![0u64; n.div_ceil(64)];
    let mut first_visit = |vertex: usize| {
        let (word, bit) = (&mut seen[vertex / 64], 1 << (vertex % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    let (mut components, mut tail) = (Vec::new(), 0);
    for root in 0..n {
        if !first_visit(root) {
            continue;
        }
        let (start, mut head) = (tail, tail);
        queue[tail] = root as u32;
        tail += 1;
        while head < tail {
            prefetch_ahead(matrix, &queue[..tail], head, false);
            for &neighbor in matrix.row(queue[head] as usize).0 {
                queue[tail] = neighbor;
                tail += usize::from(first_visit(neighbor as usize));
            }
            head += 1;
        }
        components.push(start..tail);
    }
    queue.truncate(n);
    (queue, components)
}
