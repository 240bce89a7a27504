//! Rough communities of a network, by label propagation (Raghavan, Albert and Kumara 2007). They only steer a
//! renumbering, so any labels are safe.

use std::ops::Range;

use rayon::prelude::*;

use super::csr::{Csr, scramble};
use super::parallel::{self, TASK_ROWS};
use super::simd::vectorized;

/// Labels that a vertex consults: its own, and those of a sample of its neighbours.
const VOTES: usize = 16;
const ROUNDS: usize = 8;
const NONE: u32 = u32::MAX;

/// Sorts each component of a breadth-first `order` by communities, unless the order is banded.
pub(super) fn group_by_communities(matrix: &Csr, order: &mut [u32], components: &[Range<usize>]) {
    if !has_no_band(matrix, order) {
        return;
    }
    let labels = communities(matrix);
    for component in components {
        let members = &mut order[component.clone()];
        let mut keys = Vec::from_iter(members.iter().map(|&i| u64::from(labels[i as usize]) << 32 | u64::from(i)));
        keys.par_sort_unstable();
        members.iter_mut().zip(keys).for_each(|(vertex, key)| *vertex = key as u32);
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

/// A label for each vertex, which it shares with many of its neighbours.
fn communities(matrix: &Csr) -> Vec<u32> {
    let n = matrix.rows();
    let degrees = parallel::tabulate(n, |i| matrix.row_len(i).min(u16::MAX.into()) as u16);
    // Following the nearest hub gives the votes something to agree on.
    let hub = |i: usize| sample(matrix, i, 0).max_by_key(|&j| degrees[j]).unwrap_or(i) as u32;
    let mut labels = parallel::tabulate(n, hub);
    let mut next = labels.clone();
    for round in 0..ROUNDS {
        parallel::for_chunks(&mut next, TASK_ROWS, &|task, next| {
            vectorized(
                #[inline(always)]
                || {
                    for (i, next) in (task * TASK_ROWS..).zip(next) {
                        let mut votes = [NONE; VOTES];
                        sample(matrix, i, round).enumerate().for_each(|(at, j)| votes[at] = labels[j]);
                        *next = commonest(votes, round);
                    }
                },
            )
        });
        std::mem::swap(&mut labels, &mut next);
    }
    labels
}

/// Ties fall by a hash, so that no label has a lasting advantage.
#[inline(always)]
fn commonest(votes: [u32; VOTES], round: usize) -> u32 {
    let salt = scramble(round as u64 + 1) as u32 | 1;
    let mut ranks = votes.map(|vote| vote.wrapping_mul(salt) >> 8);
    for other in votes {
        ranks.iter_mut().zip(votes).for_each(|(rank, vote)| *rank += u32::from(vote == other) << 24);
    }
    let ranked =
        ranks.iter().zip(votes).map(|(&rank, vote)| u64::from(rank * u32::from(vote != NONE)) << 32 | u64::from(vote));
    ranked.fold(0, u64::max) as u32
}

/// The vertex, and its neighbours or an even sample of them that differs from round to round.
#[inline(always)]
fn sample(matrix: &Csr, vertex: usize, round: usize) -> impl Iterator<Item = usize> + '_ {
    let neighbors = matrix.row(vertex).0;
    let step = neighbors.len().div_ceil(VOTES - 1).max(1);
    std::iter::once(vertex)
        .chain(neighbors[if step > 1 { round % step } else { 0 }..].iter().step_by(step).map(|&j| j as usize))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::random;

    #[test]
    fn labels_stay_within_planted_groups_and_spread_there() {
        let (n, groups) = (4000, 8);
        let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
            let mut rng = random::stream(1, i as u64);
            let famous =
                |_| (((n / groups) as f64 * rng.random::<f64>().powi(3)) as usize * groups + i % groups) as u32;
            row.extend((0..6).map(famous).chain([((i + 1) % n) as u32]).map(|j| (j, 1.0)));
            row.sort_by_key(|entry| entry.0);
            row.dedup();
        };
        let matrix = Csr::from_rows((n, n), || (), fill).combine_with_transpose(f64::max);
        let labels = communities(&matrix);
        let share = |apart: usize| (apart..n).filter(|&i| labels[i] == labels[i - apart]).count() as f64 / n as f64;
        assert!(share(groups) > 0.9 && share(groups / 2) < 0.05);
    }
}
