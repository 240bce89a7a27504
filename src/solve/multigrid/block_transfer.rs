//! The smoothed prolongation of a system, and its Galerkin product. The unknowns of an aggregate move as one vector.

use super::aggregation::NONE;
use super::local_basis::{LocalBases, RANK, Values, add_scaled};
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;

/// P by rows: for each, the aggregates that it takes from, and its entries in their columns.
pub(super) struct BlockProlongation<'a> {
    bases: &'a LocalBases,
    offsets: Vec<usize>,
    blocks: Vec<(u32, Values)>,
}

/// A sparse sum of terms, in the order in which their indices first came.
struct Sums<T> {
    places: Vec<u32>,
    terms: Vec<(u32, T)>,
}

impl<T: bytemuck::Zeroable> Sums<T> {
    fn new(size: usize) -> Self {
        Self { places: vec![0; size], terms: Vec::new() }
    }

    #[inline(always)]
    fn at(&mut self, index: u32) -> &mut T {
        // A stale place, left from before `terms` was cleared, fails this comparison.
        let place = &mut self.places[index as usize];
        if self.terms.get(*place as usize).is_none_or(|term| term.0 != index) {
            *place = self.terms.len() as u32;
            self.terms.push((index, T::zeroed()));
        }
        &mut self.terms[*place as usize].1
    }
}

impl<'a> BlockProlongation<'a> {
    /// (I − diag(`steps`)·A) times the tentative prolongation.
    pub fn new(matrix: &Csr, bases: &'a LocalBases, steps: &[f64]) -> Self {
        let parts = parallel::map_rows(matrix.rows(), |rows| {
            let (mut sums, mut lengths, mut blocks) =
                (Sums::<Values>::new(bases.offsets.len()), Vec::new(), Vec::new());
            vectorized(
                #[inline(always)]
                || {
                    for i in rows {
                        if bases.aggregates[i] != NONE {
                            *sums.at(bases.aggregates[i]) = bases.entries[i];
                        }
                        for (j, entry) in
                            matrix.entries(i).filter(|entry| steps[i] != 0.0 && bases.aggregates[entry.0] != NONE)
                        {
                            add_scaled(sums.at(bases.aggregates[j]), -steps[i] * entry, &bases.entries[j]);
                        }
                        lengths.push(sums.terms.len());
                        blocks.append(&mut sums.terms);
                    }
                },
            );
            (lengths, blocks)
        });
        let (lengths, blocks): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Self { bases, offsets: running_totals(lengths.concat().into_iter()), blocks: blocks.concat() }
    }

    /// The mean number of aggregates that a row takes from.
    pub fn spread(&self) -> f64 {
        self.blocks.len() as f64 / (self.offsets.len() - 1) as f64
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[(u32, Values)] {
        &self.blocks[self.offsets[row]..self.offsets[row + 1]]
    }

    pub fn to_single(&self) -> Csr<f32> {
        let (bases, n) = (self.bases, self.offsets.len() - 1);
        let entries = |row: usize| {
            self.row(row).iter().flat_map(|(aggregate, values)| bases.unknowns(*aggregate as usize).zip(values))
        };
        Csr::from_lengths(bases.near_null.rows(), (0..n).map(|row| entries(row).count()), |row, indices, values| {
            for ((index, single), (column, &value)) in indices.iter_mut().zip(values).zip(entries(row)) {
                (*index, *single) = (column as u32, if value.abs() < 1e-20 { 0.0 } else { value as f32 });
            }
        })
    }

    /// PᵀAP, an aggregate at a time, so that neither AP nor PᵀA is ever stored.
    pub fn galerkin(&self, matrix: &Csr) -> Csr {
        let (bases, n, count) = (self.bases, matrix.rows(), self.bases.offsets.len() - 1);
        let mut supports = vec![Vec::new(); count];
        for row in 0..n {
            (self.offsets[row]..self.offsets[row + 1])
                .for_each(|at| supports[self.blocks[at].0 as usize].push((row, at)));
        }
        let parts = parallel::map(parallel::pieces(0..count, count.div_ceil(32)), |aggregates| {
            let (mut fine, mut coarse) = (Sums::<Values>::new(n), Sums::<[Values; RANK]>::new(count));
            let mut rows: Vec<Vec<(u32, f64)>> = Vec::new();
            for aggregate in aggregates {
                let rank = bases.unknowns(aggregate).len();
                vectorized(
                    #[inline(always)]
                    || {
                        for &(row, at) in &supports[aggregate] {
                            let shares = self.blocks[at].1;
                            for (j, entry) in matrix.entries(row) {
                                add_scaled(fine.at(j as u32), entry, &shares);
                            }
                        }
                        for (j, left) in fine.terms.drain(..) {
                            for (other, right) in self.row(j as usize) {
                                for (sums, &scale) in coarse.at(*other)[..rank].iter_mut().zip(&left) {
                                    add_scaled(sums, scale, right);
                                }
                            }
                        }
                    },
                );
                let row = |own: usize| {
                    let entries =
                        coarse.terms.iter().flat_map(|(other, block)| bases.unknowns(*other as usize).zip(block[own]));
                    entries.map(|(column, value)| (column as u32, value)).collect()
                };
                rows.extend((0..rank).map(row));
                coarse.terms.clear();
            }
            rows
        });
        let rows = Vec::from_iter(parts.into_iter().flatten());
        Csr::from_lengths(rows.len(), rows.iter().map(Vec::len), |row, indices, values| {
            indices
                .iter_mut()
                .zip(values)
                .zip(&rows[row])
                .for_each(|((index, value), entry)| (*index, *value) = *entry);
        })
    }
}
