//! Exact search in low dimension: a k-d tree (Friedman, Bentley and Finkel 1977) that sixteen queries walk together.
//!
//! Queries come along a space-filling curve, so a packet visits much the same leaves as each of its members would, and
//! one SIMD lane serves one query. With the `kiddo` crate in its place, the graph of ten neighbours of a million points
//! took 1.6 times as long, in 2-D and in 3-D, and that of a hundred neighbours 1.2 to 1.4 times.
//!
//! The nearest neighbours of the points themselves are first sought by `packets`, which needs no medians. The k-d tree
//! is built only if that leaves a packet open, and so it alone decides how ties fall.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use super::curve::MAX_DIMENSION;
use super::lanes::LANES;
use super::packets;
use super::radix_tree::RadixTree;
use super::request::{Hit, Reach, Request, TASK_QUERIES, sort_hits};
use super::rows::Rows;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::vectorized;
use crate::{Block, Result};

/// Lists up to this length are kept sorted, without a branch. Each insertion touches all of one, so longer ones pool.
const SHORT_LIST: usize = 48;
const LEAF: usize = 16;

type Lanes = [f64; LANES];
/// A point, padded with zeros, and its number.
type Entry<const K: usize> = ([f64; K], u32);
/// The lowest and the highest corner.
type Bounds<const K: usize> = [[f64; K]; 2];

pub(super) fn search(request: Request) -> Result<Rows> {
    match request.data.cols() {
        ..=2 => search_in::<2>(request),
        3 => search_in::<3>(request),
        4 => search_in::<4>(request),
        5 | 6 => search_in::<6>(request),
        _ => search_in::<MAX_DIMENSION>(request),
    }
}

fn search_in<const K: usize>(request: Request) -> Result<Rows> {
    let (Reach::Nearest(count @ 1..=packets::MAX_COUNT), true) = (request.reach, request.among_themselves) else {
        let tree = Tree::<K>::new(request.data);
        return request.collect(false, &|queries, emit| {
            tree.answer(request, queries, emit);
            Ok(())
        });
    };
    let (mut rows, done) = (Rows::of_equal_length(request.data.rows(), count, false)?, AtomicUsize::new(0));
    let radix_tree = RadixTree::new(request.data);
    let open = parallel::try_map(rows.pieces(TASK_QUERIES), |(queries, indices, _)| {
        let open = match &radix_tree {
            Some(tree) => packets::answer(pulp::Arch::new(), tree, queries.clone(), indices),
            None => vec![queries.clone()],
        };
        request.advance(&done, queries.len() - open.iter().map(Range::len).sum::<usize>()).map(|()| open)
    })?;
    drop(radix_tree);
    if open.iter().any(|open| !open.is_empty()) {
        let tree = Tree::<K>::new(request.data);
        parallel::try_map(rows.pieces(TASK_QUERIES).zip(open), |((all, indices, _), open)| {
            for queries in &open {
                let mut slots = indices[(queries.start - all.start) * count..].iter_mut();
                let mut emit = |hits: &[Hit]| hits.iter().zip(&mut slots).for_each(|(hit, slot)| *slot = hit.1);
                tree.answer(request, queries.clone(), &mut emit);
            }
            request.advance(&done, open.iter().map(Range::len).sum())
        })?;
    }
    Ok(rows)
}

pub(crate) struct Tree<const K: usize> {
    /// Leaf after leaf.
    entries: Vec<Entry<K>>,
    /// In preorder: a node of m leaves takes 2m − 1 places, and its first child has m / 2 leaves.
    bounds: Vec<Bounds<K>>,
}

/// The place of a node in `bounds`, and its leaves.
type Node = (usize, Range<usize>);

#[inline(always)]
fn children((at, leaves): Node) -> [Node; 2] {
    let middle = leaves.start + leaves.len() / 2;
    [(at + 1, leaves.start..middle), (at + leaves.len() / 2 * 2, middle..leaves.end)]
}

/// One search of a region of any shape, which may shrink from leaf to leaf.
#[derive(Default)]
pub(crate) struct Walk(Vec<Node>);

impl Walk {
    pub fn restart<const K: usize>(&mut self, tree: &Tree<K>) {
        self.0.clear();
        self.0.push((0, 0..tree.entries.len().div_ceil(LEAF)));
    }

    /// The points of the next leaf whose box is wanted, as are all boxes around it. Those near `center` come first.
    #[inline]
    pub fn next_leaf<'a, const K: usize>(
        &mut self,
        tree: &'a Tree<K>,
        center: [f64; K],
        is_wanted: impl Fn(&Bounds<K>) -> bool,
    ) -> Option<&'a [Entry<K>]> {
        while let Some((at, leaves)) = self.0.pop() {
            if !is_wanted(&tree.bounds[at]) {
                continue;
            }
            if leaves.len() == 1 {
                return Some(&tree.entries[leaves.start * LEAF..tree.entries.len().min(leaves.end * LEAF)]);
            }
            let [first, second] = children((at, leaves));
            let [a, b] = [first.0, second.0].map(|child| squared_gap(&tree.bounds[child], center));
            self.0.extend(if a <= b { [second, first] } else { [first, second] });
        }
        None
    }
}

/// The squared distance from a place to a box.
#[inline(always)]
pub(crate) fn squared_gap<const K: usize>([low, high]: &Bounds<K>, place: [f64; K]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    (0..K).map(|axis| larger(larger(low[axis] - place[axis], place[axis] - high[axis]), 0.0).powi(2)).sum()
}

impl<const K: usize> Tree<K> {
    pub fn new(data: &Block) -> Self {
        let n = data.rows();
        let entry = |i: usize| (std::array::from_fn(|axis| data.row(i).get(axis).copied().unwrap_or(0.0)), i as u32);
        let mut entries = parallel::tabulate(n, entry);
        let mut bounds = vec![[[0.0; K]; 2]; 2 * n.div_ceil(LEAF) - 1];
        Self::split(&mut entries, &mut bounds);
        Self { entries, bounds }
    }

    /// Emits the neighbours of each query in turn.
    fn answer(&self, request: Request, queries: Range<usize>, emit: &mut dyn FnMut(&[Hit])) {
        let (count, limit) = match request.reach {
            Reach::Nearest(count) => (count, f64::INFINITY),
            Reach::Within(limit) => (usize::MAX, limit.next_up()),
        };
        let (mut hits, mut stack) = (Vec::<Hit>::new(), Vec::new());
        let mut pools = (count > SHORT_LIST).then(|| Pools { count, hits: Default::default() });
        let mut best = vec![([0.0; LANES], [0; LANES]); if pools.is_some() { 1 } else { count }];
        for members in parallel::pieces(queries, LANES) {
            let row = |lane: usize| (members.start + lane).min(members.end - 1);
            let at = |axis: usize, lane: usize| request.queries.row(row(lane)).get(axis).copied().unwrap_or(0.0);
            best.fill(([limit; LANES], [0; LANES]));
            let mut packet = Packet {
                axes: std::array::from_fn(|axis| std::array::from_fn(|lane| at(axis, lane))),
                selves: std::array::from_fn(|lane| if request.among_themselves { row(lane) as u64 } else { u64::MAX }),
                best: &mut best,
                pools: pools.as_mut(),
            };
            packet.pools.iter_mut().flat_map(|pools| &mut pools.hits).for_each(Vec::clear);
            vectorized(
                #[inline(always)]
                || match count {
                    ..=SHORT_LIST => self.walk::<false>(&mut packet, &mut stack),
                    _ => self.walk::<true>(&mut packet, &mut stack),
                },
            );
            for lane in 0..members.len() {
                hits.clear();
                match &mut pools {
                    Some(pools) => {
                        hits.append(&mut pools.hits[lane]);
                        sort_hits(&mut hits);
                        hits.truncate(count);
                    }
                    None => hits.extend(best.iter().map(|(squared, points)| (squared[lane], points[lane] as u32))),
                }
                emit(&hits);
            }
        }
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
    fn walk<const POOLED: bool>(&self, packet: &mut Packet<K>, stack: &mut Vec<Node>) {
        stack.push((0, 0..self.entries.len().div_ceil(LEAF)));
        while let Some((at, leaves)) = stack.pop() {
            if packet.interest(&self.bounds[at]).0 == 0 {
                continue;
            }
            if leaves.len() == 1 {
                for entry in self.entries[leaves.start * LEAF..].iter().take(LEAF) {
                    packet.offer::<POOLED>(entry);
                }
                continue;
            }
            let [first, second] = children((at, leaves));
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

/// For a long list or a radius: all that each query has met within its limit, in no order.
struct Pools {
    count: usize,
    hits: [Vec<Hit>; LANES],
}

impl Pools {
    /// Adds a point to each pool whose limit it is under. A pool that overflows keeps its nearest, and lowers the limit.
    fn add(&mut self, squared: Lanes, point: u32, limits: &mut Lanes) {
        let mut lanes = (0..LANES).fold(0u32, |lanes, lane| lanes | u32::from(squared[lane] < limits[lane]) << lane);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            let pool = &mut self.hits[lane];
            pool.push((squared[lane], point));
            if pool.len() >= self.count.saturating_add(self.count / 2) {
                limits[lane] = pool.select_nth_unstable_by_key(self.count - 1, |hit| hit.0.to_bits()).1.0;
                pool.truncate(self.count);
            }
            lanes &= lanes - 1;
        }
    }
}

struct Packet<'a, const K: usize> {
    axes: [Lanes; K],
    /// The point that each query must pass over.
    selves: [u64; LANES],
    /// Squared distances and points, nearest first. Beside `pools`, one slot holds their limits.
    best: &'a mut [(Lanes, [u64; LANES])],
    pools: Option<&'a mut Pools>,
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
    fn offer<const POOLED: bool>(&mut self, (point, number): &Entry<K>) {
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
        if POOLED && let Some(pools) = &mut self.pools {
            return pools.add(squared, *number, &mut self.best[0].0);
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
