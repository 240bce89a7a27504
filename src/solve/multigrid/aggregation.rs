//! Groups strongly joined vertices into the vertices of the next level (Vaněk, Mandel and Brezina 1996).

use crate::linalg::csr::Csr;
use crate::linalg::{order, parallel};

/// Marks a vertex that has no coarse vertex: it has no neighbours, or is held in place, so the smoother alone solves for it.
pub(super) const NONE: u32 = u32::MAX;

/// A vertex is held in place, as by a penalty, if its row sums to this many times its heaviest edge.
const HELD: f64 = 1e3;

/// The weights of a level, and the heaviest at each vertex that is not held.
pub(super) struct Weights<'a> {
    pub matrix: &'a Csr,
    pub near_null: &'a [f64],
    pub heaviest: Vec<f64>,
}

impl<'a> Weights<'a> {
    pub fn new(matrix: &'a Csr, near_null: &'a [f64]) -> Self {
        let weights = Self { matrix, near_null, heaviest: Vec::new() };
        let heaviest = matrix.per_row(|i| {
            let add = |(most, sum): (f64, f64), (_, weight): (usize, f64)| (weight.max(most), sum + weight);
            let (most, sum) = weights.around(i).fold((0.0, 0.0), add);
            if -sum > HELD * most { 0.0 } else { most }
        });
        Self { heaviest, ..weights }
    }

    /// `(j, wᵢⱼ)` over row `i`. The diagonal comes out negative, as do couplings of the wrong sign.
    #[inline]
    pub fn around(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let own = self.near_null[i];
        self.matrix.entries(i).map(move |(j, entry)| (j, -entry * own * self.near_null[j]))
    }
}

/// The aggregate of each vertex, and their number. Aggregates are numbered in the vertices' order, to keep locality.
/// An edge is `strong` for a vertex from that share of its heaviest.
pub(super) fn aggregate(weights: &Weights, strong: f64) -> (Vec<u32>, usize) {
    let n = weights.matrix.rows();
    let apart = &low_modes_of_their_own(weights.matrix);
    let is_free =
        &Vec::from_iter(apart.iter().zip(&weights.heaviest).map(|(apart, &heaviest)| !apart && heaviest > 0.0));
    let joinable = |i: usize| weights.around(i).filter(move |&(j, weight)| weight > 0.0 && j != i && is_free[j]);
    let mut aggregates = vec![NONE; n];
    let mut count = 0;

    // A root takes its neighbours when all are free, over edges that are strong at both ends.
    for i in 0..n {
        if aggregates[i] != NONE || weights.heaviest[i] == 0.0 {
            continue;
        }
        let is_strong = |&(j, weight): &(usize, f64)| weight >= strong * weights.heaviest[i].max(weights.heaviest[j]);
        let members = joinable(i).filter(is_strong).map(|(j, _)| j);
        if !apart[i] {
            if members.clone().any(|j| aggregates[j] != NONE) || members.clone().next().is_none() {
                continue;
            }
            members.for_each(|j| aggregates[j] = count);
        }
        aggregates[i] = count;
        count += 1;
    }

    // The others follow their heaviest edge into one of those aggregates, if it is strong for them.
    let heavier = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    let followed = parallel::tabulate(n, |i| match aggregates[i] {
        NONE if weights.heaviest[i] > 0.0 => joinable(i)
            .filter(|&(j, weight)| aggregates[j] != NONE && weight >= strong * weights.heaviest[i])
            .max_by(heavier)
            .map_or(NONE, |(j, _)| aggregates[j]),
        own => own,
    });
    aggregates = followed;

    // What is left hangs on a vertex that was itself left.
    for i in 0..n {
        if aggregates[i] == NONE && weights.heaviest[i] > 0.0 {
            let partner = joinable(i).max_by(heavier).map_or(i, |(j, _)| j);
            if aggregates[partner] == NONE {
                aggregates[partner] = count;
                count += 1;
            }
            aggregates[i] = aggregates[partner];
        }
    }
    (aggregates, count as usize)
}

/// A vertex whose diagonal is far below the usual, such as an outlier or a collapsed cluster, carries a low mode by
/// itself. Merging it would hide that mode from the coarse levels.
fn low_modes_of_their_own(matrix: &Csr) -> Vec<bool> {
    let diagonal = matrix.diagonal();
    let sample = diagonal.iter().step_by(diagonal.len().div_ceil(4096)).copied();
    let limit = order::positive_quantile(sample, 10).map_or(0.0, |low| 0.03 * low);
    diagonal.iter().map(|&entry| entry < limit).collect()
}
