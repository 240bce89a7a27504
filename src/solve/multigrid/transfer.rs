//! The prolongation P from one level to the next finer.

use std::hint::select_unpredictable;

use super::aggregation::{NONE, Weights};
use crate::linalg::csr::Csr;
use crate::linalg::{memory, parallel};

/// The most coarse vertices that a fine one takes its value from. Rows of one length need no branches.
pub(super) const SHARES: usize = 4;

/// A row of P. Its entries come first, and the places after them are zeros in the `SHARES` spare columns.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub columns: [u32; SHARES],
    pub values: [f64; SHARES],
}

// SAFETY: it is made of integers and floats.
unsafe impl bytemuck::Zeroable for Shares {}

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
pub(super) fn prolongation(
    weights: &Weights,
    aggregates: &[u32],
    coarse_near_null: &[f64],
    damping: f64,
) -> Vec<Shares> {
    // Lighter edges, and smaller shares, would only thicken the coarse matrix.
    const LIGHT_EDGE: f64 = 0.05;
    const SMALL_SHARE: f64 = 0.05;
    let (count, mut rows) = (coarse_near_null.len(), memory::zeroed::<Shares>(aggregates.len()));
    let size = parallel::task_rows(aggregates.len());
    parallel::for_chunks(&mut rows, size, &|task, rows| {
        let (mut sums, mut ends) = (vec![0.0; count], Vec::new());
        for (i, shares) in (task * size..).zip(rows) {
            *shares = Shares { columns: std::array::from_fn(|place| (count + place) as u32), values: [0.0; SHARES] };
            let own = aggregates[i];
            if own == NONE {
                continue;
            }
            let (mut kept, mut excess, light) = (0.0, 0.0, LIGHT_EDGE * weights.heaviest[i]);
            ends.clear();
            ends.extend(weights.around(i).map(|(j, weight)| {
                let counts = (j != i) & (weight >= light) & (aggregates[j] != NONE);
                let (end, term) = select_unpredictable(counts, (aggregates[j], weight), (own, 0.0));
                sums[end as usize] += term;
                (kept, excess) = (kept + term, excess - weight);
                end
            }));
            let (total, damping) = if kept > 0.0 { (kept + excess.max(0.0), damping) } else { (1.0, 0.0) };
            // The weights may be so small that their reciprocal overflows.
            let first = 1.0 - damping + std::mem::take(&mut sums[own as usize]) / total * damping;
            // The heaviest of the other aggregates, by the leading bits of their weights.
            let mut keys = [0; SHARES - 1];
            for &end in &ends {
                let weight = (std::mem::take(&mut sums[end as usize]) / total) as f32;
                let mut key = u64::from(weight.to_bits()) << 32 | u64::from(end);
                keys.iter_mut().for_each(|best| (*best, key) = (key.max(*best), key.min(*best)));
            }
            let others = keys.map(|key| (key as u32, damping * f64::from(f32::from_bits((key >> 32) as u32))));
            let others = others.map(|(end, share)| (end, select_unpredictable(share > SMALL_SHARE, share, 0.0)));
            // What is left out goes to the rest, so that the row keeps its sum.
            let sum = first + others.iter().map(|other| other.1).sum::<f64>();
            let scale = weights.near_null[i] * (1.0 - damping + kept / total * damping) / sum;
            for (place, (end, share)) in [(own, first)].into_iter().chain(others).enumerate() {
                shares.columns[place] = select_unpredictable(share > 0.0, end, shares.columns[place]);
                shares.values[place] = share * scale / coarse_near_null[end as usize];
            }
        }
    });
    rows
}

/// P in single precision, for a level of `count` vertices.
pub(super) fn compressed(prolongation: &[Shares], count: usize) -> Csr<f32> {
    let length = |row: &Shares| row.columns.iter().filter(|&&column| (column as usize) < count).count();
    let lengths = parallel::tabulate(prolongation.len(), |i| length(&prolongation[i]) as u8);
    Csr::from_lengths(count, lengths.into_iter().map(usize::from), |i, columns, values| {
        for (place, (column, value)) in columns.iter_mut().zip(values).enumerate() {
            (*column, *value) = (prolongation[i].columns[place], prolongation[i].values[place] as f32);
        }
    })
}
