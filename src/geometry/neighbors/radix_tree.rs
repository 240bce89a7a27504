//! A tree of boxes over points that lie along the Z-order curve (the binary radix tree of Karras 2012).
//!
//! A node splits where the keys of its points first differ, so no point has to move.

use std::ops::Range;

use super::curve::Curve;
use crate::Block;
use crate::linalg::parallel::TASK_ROWS;

/// The most points in a leaf.
pub(super) const LEAF: usize = 24;
/// With more points than this in one cell of the curve, as beside a far outlier, the boxes prune too little.
const CROWDED: usize = 512;

pub(super) struct RadixTree<'a> {
    pub points: &'a Block,
    /// The longest side of the box of all points.
    pub side: f64,
    /// A row a node, of its lowest and then its highest corner. In preorder: m leaves take 2m − 1 rows.
    pub boxes: Block,
    /// For each node, how many of its leaves its first child has.
    splits: Vec<u32>,
    /// The key and the number of the first point of each leaf.
    leaves: Vec<(u64, u32)>,
}

/// The row of a node, and its leaves.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub row: usize,
    first_leaf: u32,
    leaf_count: u32,
}

impl<'a> RadixTree<'a> {
    /// The tree of distinct points, unless the curve cannot tell them apart or they are not in its order.
    pub fn new(points: &'a Block) -> Option<Self> {
        let (curve, mut leaves) = (Curve::around(points), Vec::new());
        let key = |point: usize| curve.key(points.row(point));
        cut_leaves(&key, 0..points.rows(), [key(0), key(points.rows() - 1)], &mut leaves)?;
        let mut boxes = Block::zeros(2 * leaves.len() - 1, 2 * points.cols());
        let mut splits = vec![0; boxes.rows()];
        join_leaves(points, &leaves, points.rows(), boxes.as_mut_slice(), &mut splits);
        Some(Self { points, side: curve.side, boxes, splits, leaves })
    }

    pub fn root(&self) -> Node {
        Node { row: 0, first_leaf: 0, leaf_count: self.leaves.len() as u32 }
    }

    #[inline(always)]
    pub fn children(&self, Node { row, first_leaf, leaf_count }: Node) -> Option<[Node; 2]> {
        let split = self.splits[row];
        let second =
            Node { row: row + 2 * split as usize, first_leaf: first_leaf + split, leaf_count: leaf_count - split };
        (leaf_count > 1).then_some([Node { row: row + 1, first_leaf, leaf_count: split }, second])
    }

    #[inline(always)]
    pub fn points_of(&self, node: Node) -> Range<usize> {
        let start = |leaf: u32| self.leaves.get(leaf as usize).map_or(self.points.rows(), |leaf| leaf.1 as usize);
        start(node.first_leaf)..start(node.first_leaf + node.leaf_count)
    }
}

/// The first of some items whose key has the highest bit in which those of the `ends` differ; or else the middle one.
#[inline]
fn split(key: impl Fn(usize) -> u64, items: Range<usize>, ends: [u64; 2]) -> usize {
    let Some(bit) = (ends[0] ^ ends[1]).checked_ilog2() else { return items.start.midpoint(items.end) };
    let (mut before, mut after) = (items.start, items.end - 1);
    while after - before > 1 {
        let middle = before.midpoint(after);
        (before, after) =
            std::hint::select_unpredictable(key(middle) >> bit & 1 == 0, (middle, after), (before, middle));
    }
    after
}

fn cut_leaves(
    key: &(impl Fn(usize) -> u64 + Sync),
    points: Range<usize>,
    ends: [u64; 2],
    leaves: &mut Vec<(u64, u32)>,
) -> Option<()> {
    if points.len() <= LEAF {
        leaves.push((ends[0], points.start as u32));
        return Some(());
    }
    if ends[0] == ends[1] && points.len() > CROWDED {
        return None;
    }
    let middle = split(key, points.clone(), ends);
    let halves = [[ends[0], key(middle - 1)], [key(middle), ends[1]]];
    // Only rising keys bound the depth, by their bits.
    if !halves.as_flattened().is_sorted() {
        return None;
    }
    let first = |leaves: &mut _| cut_leaves(key, points.start..middle, halves[0], leaves);
    let second = |leaves: &mut _| cut_leaves(key, middle..points.end, halves[1], leaves);
    if points.len() <= 8 * TASK_ROWS {
        return first(leaves).and_then(|()| second(leaves));
    }
    let mut later = Vec::new();
    let outcomes = rayon::join(|| first(leaves), || second(&mut later));
    leaves.append(&mut later);
    outcomes.0.and(outcomes.1)
}

/// Writes the subtree of some leaves, whose points stop before `end`.
fn join_leaves(points: &Block, leaves: &[(u64, u32)], end: usize, boxes: &mut [f64], splits: &mut [u32]) {
    let dimension = points.cols();
    let (own, below) = boxes.split_at_mut(2 * dimension);
    if let [(_, start)] = *leaves {
        for axis in 0..dimension {
            let column = points.span(start as usize..end)[axis..].iter().step_by(dimension);
            (own[axis], own[dimension + axis]) = column.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| {
                (if x < low { x } else { low }, if x > high { x } else { high })
            });
        }
        return;
    }
    let middle = split(|leaf| leaves[leaf].0, 0..leaves.len(), [leaves[0].0, leaves[leaves.len() - 1].0]);
    splits[0] = middle as u32;
    let (boxes, splits) = (below.split_at_mut((2 * middle - 1) * own.len()), splits[1..].split_at_mut(2 * middle - 1));
    let mut first = || join_leaves(points, &leaves[..middle], leaves[middle].1 as usize, boxes.0, splits.0);
    let mut second = || join_leaves(points, &leaves[middle..], end, boxes.1, splits.1);
    if leaves.len() * LEAF > 8 * TASK_ROWS {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
    for (at, corner) in own.iter_mut().enumerate() {
        *corner = if at < dimension { boxes.0[at].min(boxes.1[at]) } else { boxes.0[at].max(boxes.1[at]) };
    }
}
