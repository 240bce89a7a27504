//! Groups strongly joined vertices into the vertices of the next level (Vaněk, Mandel and Brezina 1996).
//!
//! Their greedy search is serial. Here it runs on fixed blocks of vertices side by side, and leaves the roots that reach
//! out of their block to a later round.

use std::ops::Range;

use crate::linalg::csr::Csr;
use crate::linalg::parallel::TASK_ROWS;
use crate::linalg::{memory, order, parallel};

/// Marks a vertex that has no coarse vertex: it has no neighbours, or is held in place, so the smoother alone solves for it.
pub(super) const NONE: u32 = u32::MAX;

/// A vertex is held in place, as by a penalty, if its row sums to this many times its heaviest edge.
const HELD: f64 = 1e3;

/// The weights of a level, and what one pass over them shows of each vertex.
pub(super) struct Weights<'a> {
    pub matrix: &'a Csr,
    pub near_null: &'a [f64],
    /// The heaviest weight at a vertex, or 0 if it is held.
    pub heaviest: Vec<f64>,
    /// As [`row_sum_bounds`](super::row_sum_bounds) gives them.
    pub bounds: Vec<f64>,
    /// A vertex whose diagonal is far below the usual, such as an outlier or a collapsed cluster, carries a low mode by
    /// itself. Merging it would hide that mode from the coarse levels.
    apart: Vec<bool>,
}

impl<'a> Weights<'a> {
    pub fn new(matrix: &'a Csr, near_null: &'a [f64]) -> Self {
        let n = matrix.rows();
        let diagonal = |i: usize| matrix.entries(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
        let low = order::positive_quantile((0..n).step_by(n.div_ceil(4096)).map(diagonal), 10).unwrap_or(0.0);
        let (mut heaviest, mut bounds, mut apart) = (memory::zeroed(n), memory::zeroed(n), vec![false; n]);
        let pieces = heaviest.chunks_mut(TASK_ROWS).zip(bounds.chunks_mut(TASK_ROWS)).zip(apart.chunks_mut(TASK_ROWS));
        parallel::map(parallel::pieces(0..n, TASK_ROWS).zip(pieces), |(rows, ((heaviest, bounds), apart))| {
            for (at, i) in rows.enumerate() {
                let (mut most, mut sum, mut size) = (0.0, 0.0, 0.0);
                let sign = near_null[i].signum();
                for term in matrix.entries(i).map(|(j, entry)| -entry * near_null[j] * sign) {
                    (most, sum, size) = (if term > most { term } else { most }, sum + term, size + term.abs());
                }
                heaviest[at] = if -sum > HELD * most { 0.0 } else { most * near_null[i].abs() };
                (bounds[at], apart[at]) = (size / near_null[i].abs(), diagonal(i) < 0.03 * low);
            }
        });
        Self { matrix, near_null, heaviest, bounds, apart }
    }

    /// `(j, wᵢⱼ)` over row `i`. The diagonal comes out negative, as do couplings of the wrong sign.
    #[inline]
    pub fn around(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let own = self.near_null[i];
        self.matrix.entries(i).map(move |(j, entry)| (j, -entry * self.near_null[j] * own))
    }

    /// The edges over which `i` may be merged.
    #[inline]
    fn joinable(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.around(i).filter(move |&(j, weight)| weight > 0.0 && j != i && !self.apart[j] && self.heaviest[j] > 0.0)
    }

    /// Each of the `candidates` becomes a root if all its neighbours are free, over edges that are strong at both ends,
    /// and takes them. `roots` has the root of each vertex of `block`. Returns the candidates that reach beyond it.
    fn take_neighbors(
        &self,
        strong: f64,
        candidates: impl Iterator<Item = usize>,
        block: Range<usize>,
        roots: &mut [u32],
    ) -> Vec<usize> {
        let mut deferred = Vec::new();
        for i in candidates {
            if roots[i - block.start] != NONE || self.heaviest[i] == 0.0 {
                continue;
            }
            let is_strong = |&(j, weight): &(usize, f64)| weight >= strong * self.heaviest[i].max(self.heaviest[j]);
            let members = self.joinable(i).filter(is_strong).map(|(j, _)| j);
            if !self.apart[i] {
                match members.clone().find(|j| !block.contains(j) || roots[j - block.start] != NONE) {
                    Some(j) if block.contains(&j) => continue,
                    Some(_) => {
                        deferred.push(i);
                        continue;
                    }
                    None if members.clone().next().is_none() => continue,
                    None => members.for_each(|j| roots[j - block.start] = i as u32),
                }
            }
            roots[i - block.start] = i as u32;
        }
        deferred
    }
}

/// The aggregate of each vertex, and their number. Aggregates are numbered in the vertices' order, to keep locality.
/// An edge is `strong` for a vertex from that share of its heaviest.
pub(super) fn aggregate(weights: &Weights, strong: f64) -> (Vec<u32>, usize) {
    let n = weights.matrix.rows();
    let size = n.div_ceil(64).max(1 << 17);
    let mut roots = parallel::tabulate(n, |_| NONE);
    let blocks = parallel::pieces(0..n, size).zip(roots.chunks_mut(size));
    let deferred =
        parallel::map(blocks, |(block, roots)| weights.take_neighbors(strong, block.clone(), block, roots)).concat();
    // The second round's blocks have the borders of the first in their middle.
    let shifted = roots.get_mut(size / 2..).unwrap_or_default();
    let blocks = parallel::pieces(n.min(size / 2)..n, size).zip(shifted.chunks_mut(size));
    let mut left = parallel::map(blocks, |(block, roots)| {
        let [first, end] = [block.start, block.end].map(|border| deferred.partition_point(|&i| i < border));
        weights.take_neighbors(strong, deferred[first..end].iter().copied(), block, roots)
    });
    left.insert(0, deferred[..deferred.partition_point(|&i| i < size / 2)].to_vec());
    weights.take_neighbors(strong, left.into_iter().flatten(), 0..n, &mut roots);

    // The others follow their heaviest edge into one of those aggregates, if it is strong for them.
    let heavier = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    let mut roots = parallel::tabulate(n, |i| match roots[i] {
        NONE if weights.heaviest[i] > 0.0 => {
            let (mut best, mut root) = (strong * weights.heaviest[i], NONE);
            for (j, weight) in weights.around(i) {
                let is_better = (weight >= best) & (roots[j] != NONE) & !weights.apart[j];
                (best, root) = std::hint::select_unpredictable(is_better, (weight, roots[j]), (best, root));
            }
            root
        }
        own => own,
    });

    // What is left hangs on a vertex that was itself left.
    for i in 0..n {
        if roots[i] == NONE && weights.heaviest[i] > 0.0 {
            let partner = weights.joinable(i).max_by(heavier).map_or(i, |(j, _)| j);
            if roots[partner] == NONE {
                roots[partner] = partner as u32;
            }
            roots[i] = roots[partner];
        }
    }
    let (mut numbers, mut count) = (memory::zeroed(n), 0);
    for (i, (number, &root)) in numbers.iter_mut().zip(&roots).enumerate() {
        (*number, count) = (count, count + u32::from(root == i as u32));
    }
    (parallel::tabulate(n, |i| numbers.get(roots[i] as usize).copied().unwrap_or(NONE)), count as usize)
}
