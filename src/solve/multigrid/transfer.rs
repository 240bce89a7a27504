//! The prolongation P from one level to the next finer, and the Galerkin product PᵀSP.

use super::aggregation::{NONE, Weights};
use crate::linalg::csr::Csr;

/// The near-null vector of the coarse level: the norm of the fine one over each aggregate.
pub(super) fn coarse_near_null(near_null: &[f64], aggregates: &[u32], count: usize) -> Vec<f64> {
    let mut masses = vec![0.0; count];
    for (value, &aggregate) in near_null.iter().zip(aggregates).filter(|pair| *pair.1 != NONE) {
        masses[aggregate as usize] += value * value;
    }
    masses.into_iter().map(f64::sqrt).collect()
}

/// The prolongation that copies each aggregate's value, after one Jacobi step of weight `damping` (0 for none).
/// It maps `coarse_near_null` to the fine near-null vector wherever that has no variation.
pub(super) fn prolongation(weights: &Weights, aggregates: &[u32], coarse_near_null: &[f64], damping: f64) -> Csr {
    // Lighter edges, and smaller shares, would only thicken the coarse matrix.
    const LIGHT_EDGE: f64 = 0.05;
    const SMALL_SHARE: f64 = 0.05;
    let fill = |shares: &mut Accumulator, i: usize, row: &mut Vec<(u32, f64)>| {
        if aggregates[i] == NONE {
            return;
        }
        let (mut kept, mut excess) = (0.0, 0.0);
        shares.add(aggregates[i], 0.0);
        for (j, weight) in weights.around(i) {
            excess -= weight;
            if j != i && weight >= LIGHT_EDGE * weights.heaviest[i] && aggregates[j] != NONE {
                shares.add(aggregates[j], weight);
                kept += weight;
            }
        }
        shares.drain_into(row);
        // The weights may be so small that their reciprocal overflows.
        row.iter_mut().filter(|_| kept > 0.0).for_each(|share| share.1 = share.1 / (kept + excess.max(0.0)) * damping);
        row[0].1 += if kept > 0.0 { 1.0 - damping } else { 1.0 };
        let sum = |row: &[(u32, f64)]| row.iter().map(|share| share.1).sum::<f64>();
        let before = sum(row);
        row.retain(|share| share.0 == aggregates[i] || share.1 > SMALL_SHARE);
        let scale = weights.near_null[i] * before / sum(row);
        row.iter_mut().for_each(|share| share.1 *= scale / coarse_near_null[share.0 as usize]);
    };
    Csr::from_rows((aggregates.len(), coarse_near_null.len()), || Accumulator::new(coarse_near_null.len()), fill)
}

/// PᵀSP, a row at a time, so that neither SP nor PᵀS is ever stored.
pub(super) struct Galerkin<'a> {
    pub restriction: &'a Csr,
    pub matrix: &'a Csr,
    pub prolongation: &'a Csr,
}

struct Scratch {
    fine: Accumulator,
    fine_row: Vec<(u32, f64)>,
    coarse: Accumulator,
}

impl Galerkin<'_> {
    pub fn product(&self) -> Csr {
        let size = self.restriction.rows();
        Csr::from_rows((size, size), || self.scratch(), |scratch, row, entries| self.row(scratch, row, entries))
    }

    /// The number of entries of the product, from a sample of its rows.
    pub fn estimated_entries(&self) -> usize {
        let stride = self.restriction.rows().div_ceil(128);
        let (mut scratch, mut entries) = (self.scratch(), Vec::new());
        (stride / 2..self.restriction.rows()).step_by(stride).for_each(|row| self.row(&mut scratch, row, &mut entries));
        entries.len() * stride
    }

    fn scratch(&self) -> Scratch {
        let (fine, coarse) = (Accumulator::new(self.matrix.rows()), Accumulator::new(self.restriction.rows()));
        Scratch { fine, fine_row: Vec::new(), coarse }
    }

    fn row(&self, scratch: &mut Scratch, row: usize, entries: &mut Vec<(u32, f64)>) {
        for (i, share) in self.restriction.entries(row) {
            scratch.fine.add_row(self.matrix.row(i), share);
        }
        scratch.fine_row.clear();
        scratch.fine.drain_into(&mut scratch.fine_row);
        scratch.coarse.add(row as u32, 0.0);
        for &(j, value) in &scratch.fine_row {
            scratch.coarse.add_row(self.prolongation.row(j as usize), value);
        }
        scratch.coarse.drain_into(entries);
    }
}

/// A sparse sum of terms, which remembers the order in which its indices first came.
struct Accumulator {
    sums: Vec<f64>,
    is_used: Vec<bool>,
    /// The first `count` are the indices in use. One more slot takes the write for an index that is not new.
    used: Vec<u32>,
    count: usize,
}

impl Accumulator {
    fn new(size: usize) -> Self {
        Self { sums: vec![0.0; size], is_used: vec![false; size], used: vec![0; size + 1], count: 0 }
    }

    #[inline]
    fn add(&mut self, index: u32, term: f64) {
        self.add_row((&[index], &[term]), 1.0);
    }

    #[inline]
    fn add_row(&mut self, (indices, values): (&[u32], &[f64]), scale: f64) {
        let (sums, is_used, used, mut count) =
            (&mut self.sums[..], &mut self.is_used[..], &mut self.used[..], self.count);
        for (&index, value) in indices.iter().zip(values) {
            used[count] = index;
            count += usize::from(!std::mem::replace(&mut is_used[index as usize], true));
            sums[index as usize] += scale * value;
        }
        self.count = count;
    }

    fn drain_into(&mut self, entries: &mut Vec<(u32, f64)>) {
        entries.extend(self.used[..std::mem::take(&mut self.count)].iter().map(|&index| {
            self.is_used[index as usize] = false;
            (index, std::mem::take(&mut self.sums[index as usize]))
        }));
    }
}
