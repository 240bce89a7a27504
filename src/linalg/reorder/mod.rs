//! Renumbering of vertices, so that neighbours lie close together in memory.
//!
//! The order is breadth-first, as in Cuthill and McKee (1969). Reversing it or searching for a peripheral root would
//! only help a banded factorisation, and is left out. A small world has no band, and is ordered by its communities.

mod breadth_first;

use std::ops::Range;
use std::sync::atomic::{self, AtomicU32};

use breadth_first::Search;
pub(crate) use breadth_first::breadth_first;

use super::communities::group_by_communities;
use super::csr::Csr;
use super::parallel::{self, TASK_ROWS};
use super::{memory, prefetch};

/// Rows are sorted by length within windows of this many, so that the kernels' loop counts are predictable. A wider
/// window scatters their gathers over more rows than the first-level cache holds.
const WINDOW: usize = 64;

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
        /// Levels up to this width make a band, without a closer look.
        const NARROW: usize = 1 << 15;
        let Search { order: mut original, components, widest_level } = Search::new(matrix);
        if widest_level > NARROW {
            group_by_communities(matrix, &mut original, &components);
        }
        for component in components.iter().filter(|component| component.len() > WINDOW) {
            parallel::for_chunks(&mut original[component.clone()], WINDOW, &|_, window| sort_by_length(matrix, window));
        }
        Self { position: inverse(&original), original, components }
    }

    /// The order of twice the rows, in which rows 2i and 2i + 1 stay side by side. Those of a single vertex are
    /// components of their own.
    pub fn doubled(&self) -> Self {
        let double = |order: &[u32]| parallel::tabulate(2 * order.len(), |at| 2 * order[at / 2] + at as u32 % 2);
        let parts = |component: &Range<usize>| {
            parallel::pieces(
                2 * component.start..2 * component.end,
                if component.len() == 1 { 1 } else { 2 * component.len() },
            )
        };
        let components = self.components.iter().flat_map(parts).collect();
        Self { original: double(&self.original), position: double(&self.position), components }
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
        // The tasks first count their own entries, and later add those of the tasks before them.
        let mut offsets = memory::zeroed(self.original.len() + 1);
        let sizes =
            parallel::map(offsets[1..].chunks_mut(TASK_ROWS).zip(self.original.chunks(TASK_ROWS)), |(ends, rows)| {
                rows.iter().zip(ends).fold(0, |size, (&old, end)| {
                    *end = size + matrix.row_len(old as usize) + extra;
                    *end
                })
            });
        let entries = sizes.iter().sum();
        let (mut indices, mut values) = (memory::zeroed(entries), memory::zeroed(entries));
        let (mut indices_left, mut values_left) = (&mut indices[..], &mut values[..]);
        let cut = |(task, (ends, size))| {
            let before = entries - indices_left.len();
            Some((
                task * TASK_ROWS,
                before,
                ends,
                indices_left.split_off_mut(..size)?,
                values_left.split_off_mut(..size)?,
            ))
        };
        let tasks = offsets[1..].chunks_mut(TASK_ROWS).zip(sizes).enumerate().filter_map(cut);
        parallel::map(tasks, |(first, before, ends, indices, values)| {
            let mut filled = 0;
            for (row, entries) in (first..).zip(self.rows(matrix, first..first + ends.len())) {
                if let Some(diagonal) = diagonal {
                    (indices[filled], values[filled]) = (row as u32, diagonal[row]);
                }
                let span = filled + extra..filled + extra + entries.len();
                filled = span.end;
                for ((index, target), (column, entry)) in
                    indices[span.clone()].iter_mut().zip(&mut values[span]).zip(entries)
                {
                    (*index, *target) = (column as u32, value(row, column, entry));
                }
            }
            ends.iter_mut().for_each(|end| *end += before);
        });
        Csr::from_parts(matrix.cols(), offsets, indices, values)
    }

    /// A renumbered matrix in the caller's order, with sorted rows, and with its rows and columns multiplied by `scales`.
    pub fn restored(&self, matrix: &Csr, scales: &[f64]) -> Csr {
        self.restored_from(0, matrix, &|i, j, entry| dividend(entry, scales[i] * scales[j]))
    }

    /// The same for the weights of a Laplacian, whose rows start with their diagonal entries.
    pub fn restored_weights(&self, laplacian: &Csr, scales: &[f64]) -> Csr {
        self.restored_from(1, laplacian, &|i, j, entry| dividend(-entry, scales[i] * scales[j]))
    }

    /// The entries of each row from the `first` on.
    fn restored_from(&self, first: usize, matrix: &Csr, value: &(dyn Fn(usize, usize, f64) -> f64 + Sync)) -> Csr {
        let lengths = self.position.iter().map(|&i| matrix.row_len(i as usize) - first);
        Csr::from_lengths(matrix.rows(), lengths, |vertex, indices, values| {
            let i = self.position[vertex] as usize;
            for (at, (j, entry)) in matrix.entries(i).skip(first).enumerate() {
                (indices[at], values[at]) = (self.original[j], value(i, j, entry));
            }
            // Renumbering keeps the order within a row, so only an added diagonal entry is out of place.
            if !indices.is_sorted() {
                let place = indices[1..].partition_point(|&column| column < indices[0]);
                indices[..=place].rotate_left(1);
                values[..=place].rotate_left(1);
            }
        })
    }

    /// The `(column, entry)` of some `rows` of the renumbered matrix, without a copy of it.
    pub fn rows<'a>(
        &'a self,
        matrix: &'a Csr,
        rows: Range<usize>,
    ) -> impl Iterator<Item = impl ExactSizeIterator<Item = (usize, f64)> + use<'a>> + use<'a> {
        // The rows are scattered over memory: they are asked for early, and then the positions of their columns.
        const ROWS_AHEAD: usize = 32;
        const POSITIONS_AHEAD: usize = 4;
        let sources = Vec::from_iter(self.original[rows].iter().map(|&old| matrix.row(old as usize)));
        let position = &self.position[..];
        (0..sources.len()).map(
            #[inline(always)]
            move |at| {
                if let Some(&(columns, entries)) = sources.get(at + ROWS_AHEAD) {
                    let last = columns.len().saturating_sub(1);
                    [0, last].into_iter().for_each(|at| prefetch::far(columns.as_ptr().wrapping_add(at)));
                    [0, last / 2, last].into_iter().for_each(|at| prefetch::far(entries.as_ptr().wrapping_add(at)));
                }
                if let Some(&(columns, _)) = sources.get(at + POSITIONS_AHEAD) {
                    columns.iter().for_each(|&old| prefetch::prefetch(position, old as usize));
                }
                let (columns, entries) = sources[at];
                columns.iter().zip(entries).map(move |(&old, &entry)| (position[old as usize] as usize, entry))
            },
        )
    }
}

/// A stable sort of at most `WINDOW` vertices by the lengths of their rows: by counting, except among long rows.
fn sort_by_length(matrix: &Csr, window: &mut [u32]) {
    const LONG: usize = 63;
    let (mut keyed, mut starts) = ([(0, 0); WINDOW], [0; LONG + 2]);
    let keyed = &mut keyed[..window.len()];
    keyed.iter_mut().zip(&*window).for_each(|(key, &i)| *key = (matrix.row_len(i as usize).min(LONG), i));
    keyed.iter().for_each(|&(length, _)| starts[length + 1] += 1);
    (1..=LONG).for_each(|length| starts[length] += starts[length - 1]);
    let first_long = starts[LONG];
    for &mut (length, vertex) in keyed {
        window[starts[length]] = vertex;
        starts[length] += 1;
    }
    window[first_long..].sort_by_key(|&vertex| matrix.row_len(vertex as usize));
}

/// A number that gives this quotient. Neighbouring ones may too, and then it is the one that ends in zeros.
fn dividend(quotient: f64, divisor: f64) -> f64 {
    let product = quotient * divisor;
    let round = f64::from_bits((product.to_bits() + 4) & !7);
    if round / divisor == quotient { round } else { product }
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let places: Vec<AtomicU32> = memory::zeroed(permutation.len()).into_iter().map(AtomicU32::new).collect();
    parallel::map_rows(permutation.len(), |range| {
        range.for_each(|at| places[permutation[at] as usize].store(at as u32, atomic::Ordering::Relaxed));
    });
    places.into_iter().map(AtomicU32::into_inner).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::random;

    #[test]
    fn the_renumbered_matrix_has_the_same_entries_and_rows_of_rising_length() {
        let n = 2 * TASK_ROWS + 77;
        let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
            let mut rng = random::stream(1, i as u64);
            let count = if i % 50 == 1 { rng.random_range(50..90) } else { i % 3 };
            row.extend((0..count).map(|_| (rng.random_range(0..n as u32), rng.random_range(1.0..2.0))));
            row.sort_by_key(|entry| entry.0);
            row.dedup_by_key(|entry| entry.0);
        };
        let matrix = Csr::from_rows((n, n), || (), fill).combine_with_transpose(f64::max);
        let (ordering, diagonal) = (Ordering::for_locality(&matrix), Vec::from_iter((0..n).map(|i| i as f64)));
        for diagonal in [None, Some(&diagonal[..])] {
            let renumbered = ordering.renumber(&matrix, diagonal, |i, j, entry| entry + (i * n + j) as f64);
            for (old, &new) in ordering.position.iter().enumerate() {
                let (i, column) = (new as usize, |j: usize| ordering.position[j] as usize);
                let moved = matrix.entries(old).map(|(j, entry)| (column(j), entry + (i * n + column(j)) as f64));
                assert_eq!(ordering.original[i] as usize, old);
                assert!(renumbered.entries(i).eq(diagonal.map(|all| (i, all[i])).into_iter().chain(moved)));
            }
        }
        let largest = ordering.components.iter().max_by_key(|component| component.len()).unwrap();
        let mut windows = ordering.original[largest.clone()].chunks(WINDOW);
        assert!(windows.all(|window| window.is_sorted_by_key(|&vertex| matrix.row_len(vertex as usize))));
    }
}
