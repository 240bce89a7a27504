//! The few nearest neighbours in low dimension: a k-d tree that sixteen queries walk together.
//!
//! Queries come along a space-filling curve, so a packet visits much the same leaves as each of its members would.
//! With one SIMD lane a query, keeping the best so far takes no branch. That is why this is not left to `kiddo`,
//! which answers one query at a time and was measured to be slower.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::search::{Hit, Request, Rows};
use crate::Result;
use crate::linalg::memory;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::vectorized;

/// Every insertion touches all the best so far, which stops paying for long lists.
pub(super) const MAX_COUNT: usize = 48;
const LANES: usize = 16;
const LEAF: usize = 16;

type Lanes = [f64; LANES];
/// A point, padded with zeros, and its number.
type Entry<const K: usize> = ([f64; K], u32);
/// The lowest and the highest corner.
type Bounds<const K: usize> = [[f64; K]; 2];

pub(super) fn search<const K: usize>(request: Request, count: usize) -> Result<Rows> {
    let tree = Tree::<K>::new(request);
    Rows::collect(request, &|queries, emit| {
        let (mut hits, mut stack) = (Vec::<Hit>::new(), Vec::new());
        let mut best = vec![([0.0; LANES], [0; LANES]); count];
        for members in parallel::pieces(queries, LANES) {
            let row = |lane: usize| (members.start + lane).min(members.end - 1);
            let at = |axis: usize, lane: usize| request.queries.row(row(lane)).get(axis).copied().unwrap_or(0.0);
            best.fill(([f64::INFINITY; LANES], [0; LANES]));
            let mut packet = Packet {
                axes: std::array::from_fn(|axis| std::array::from_fn(|lane| at(axis, lane))),
                selves: std::array::from_fn(|lane| if request.among_themselves { row(lane) as u64 } else { u64::MAX }),
                best: &mut best,
            };
            vectorized(
                #[inline(always)]
                || tree.walk(&mut packet, &mut stack),
            );
            for lane in 0..members.len() {
                hits.clear();
                hits.extend(best.iter().map(|(squared, points)| (squared[lane], points[lane] as u32)));
                emit(&hits);
            }
        }
        Ok(())
    })
}

struct Tree<const K: usize> {
    /// Leaf after leaf.
    entries: Vec<Entry<K>>,
    /// In preorder: a node of m leaves takes 2m − 1 places, and its first child has m / 2 leaves.
    bounds: Vec<Bounds<K>>,
}

/// The place of a node in `bounds`, and its leaves.
type Node = (usize, Range<usize>);

impl<const K: usize> Tree<K> {
    fn new(request: Request) -> Self {
        let n = request.data.rows();
        let entry =
            |i: usize| (std::array::from_fn(|axis| request.data.row(i).get(axis).copied().unwrap_or(0.0)), i as u32);
        let mut entries = memory::with_capacity(n);
        (0..n).into_par_iter().with_min_len(TASK_ROWS).map(entry).collect_into_vec(&mut entries);
        let mut bounds = vec![[[0.0; K]; 2]; 2 * n.div_ceil(LEAF) - 1];
        Self::split(&mut entries, &mut bounds);
        Self { entries, bounds }
    }

    /// Halves the entries across their widest axis, so that constant or tied columns cost nothing.
    fn split(entries: &mut [Entry<K>], bounds: &mut [Bounds<K>]) {
        let (mut low, mut high) = (entries[0].0, entries[0].0);
        for (point, _) in entries.iter() {
            for axis in 0..K {
                low[axis] = if point[axis] < low[axis] { point[axis] } else { low[axis] };
                high[axis] = if point[axis] > high[axis] { point[axis] } else { high[axis] };
            }
        }
        bounds[0] = [low, high];
        let half = entries.len().div_ceil(LEAF) / 2;
        if half == 0 {
            return;
        }
        let axis = (0..K).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
        entries.select_nth_unstable_by(half * LEAF, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let ((first, second), below) = (entries.split_at_mut(half * LEAF), bounds[1..].split_at_mut(2 * half - 1));
        if first.len() > TASK_ROWS {
            rayon::join(|| Self::split(first, below.0), || Self::split(second, below.1));
        } else {
            Self::split(first, below.0);
            Self::split(second, below.1);
        }
    }

    #[inline(always)]
    fn walk(&self, packet: &mut Packet<K>, stack: &mut Vec<Node>) {
        stack.push((0, 0..self.entries.len().div_ceil(LEAF)));
        while let Some((at, leaves)) = stack.pop() {
            if packet.interest(&self.bounds[at]).0 == 0 {
                continue;
            }
            if leaves.len() == 1 {
                for entry in self.entries[leaves.start * LEAF..].iter().take(LEAF) {
                    packet.offer(entry);
                }
                continue;
            }
            let middle = leaves.start + leaves.len() / 2;
            let (first, second) = ((at + 1, leaves.start..middle), (at + leaves.len() / 2 * 2, middle..leaves.end));
            let (a, b) = (packet.gaps(&self.bounds[first.0]), packet.gaps(&self.bounds[second.0]));
            // The queries that still have an interest here vote on which child is nearer.
            let open = packet.interest(&self.bounds[at]).1;
            let mut votes = 0;
            for lane in 0..LANES {
                votes += open[lane] * (i64::from(a[lane] < b[lane]) - i64::from(b[lane] < a[lane]));
            }
            stack.extend(if votes >= 0 { [second, first] } else { [first, second] });
        }
    }
}

struct Packet<'a, const K: usize> {
    axes: [Lanes; K],
    /// The point that each query must pass over.
    selves: [u64; LANES],
    /// Squared distances and points, nearest first.
    best: &'a mut [(Lanes, [u64; LANES])],
}

impl<const K: usize> Packet<'_, K> {
    /// The squared distance from each query to a box.
    #[inline(always)]
    fn gaps(&self, [low, high]: &Bounds<K>) -> Lanes {
        let mut sums = [0.0; LANES];
        for axis in 0..K {
            for (sum, &x) in sums.iter_mut().zip(&self.axes[axis]) {
                let raised = if x > low[axis] { x } else { low[axis] };
                let gap = x - if raised < high[axis] { raised } else { high[axis] };
                *sum += gap * gap;
            }
        }
        sums
    }

    /// How many queries could find a nearer point in a box, and 1 for each that could.
    #[inline(always)]
    fn interest(&self, bounds: &Bounds<K>) -> (i64, [i64; LANES]) {
        let (gaps, worst) = (self.gaps(bounds), &self.best[self.best.len() - 1].0);
        let mut open = [0; LANES];
        for lane in 0..LANES {
            open[lane] = i64::from(gaps[lane] < worst[lane]);
        }
        (open.iter().sum(), open)
    }

    #[inline(always)]
    fn offer(&mut self, (point, number): &Entry<K>) {
        let (mut squared, mut points) = ([0.0; LANES], [u64::from(*number); LANES]);
        for (xs, p) in self.axes.iter().zip(point) {
            for lane in 0..LANES {
                squared[lane] += (xs[lane] - p) * (xs[lane] - p);
            }
        }
        let (worst, mut is_wanted) = (&self.best[self.best.len() - 1].0, false);
        for lane in 0..LANES {
            squared[lane] = if self.selves[lane] == points[lane] { f64::INFINITY } else { squared[lane] };
            is_wanted |= squared[lane] < worst[lane];
        }
        if !is_wanted {
            return;
        }
        // Each slot keeps the nearer, and hands the farther on.
        for slot in self.best.iter_mut() {
            let (mut held, mut owners) = *slot;
            for lane in 0..LANES {
                let (new, old) = ((squared[lane], points[lane]), (held[lane], owners[lane]));
                let is_nearer = new.0 < old.0;
                held[lane] = select_unpredictable(is_nearer, new.0, old.0);
                squared[lane] = select_unpredictable(is_nearer, old.0, new.0);
                owners[lane] = select_unpredictable(is_nearer, new.1, old.1);
                points[lane] = select_unpredictable(is_nearer, old.1, new.1);
            }
            *slot = (held, owners);
        }
    }
}
