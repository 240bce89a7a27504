//! The nearest neighbours of sixteen consecutive points at once, one in each lane, steered in single precision.
//!
//! A *key* is a squared distance whose lowest bits are replaced by the number of the candidate. Keys sort as integers,
//! so a sorted list takes one in by a minimum and a maximum a slot, without a branch. Where keys lie closer than their
//! rounding, double precision orders them. Where even that finds a tie, the packet is left open.

use std::ops::Range;

use bytemuck::cast;
use pulp::{Arch, Simd, WithSimd};

use super::curve::MAX_DIMENSION;
use super::lanes::{LANES, and, below, lower, max, min, mul_add, or, raise, sub};
use super::radix_tree::{LEAF, Node, RadixTree};
use super::request::{Hit, squared_distance};
use crate::linalg::parallel;

/// A candidate touches every slot, so longer lists are better pooled.
pub(super) const MAX_COUNT: usize = 128;
/// The bits of a key that number the candidate.
const NUMBER: u32 = (1 << 11) - 1;
/// Slots that stay in registers while the candidates of a leaf pass.
const GROUP: usize = 4;
/// The length that the side of the box of all points is given: the squares of far smaller ones do not underflow.
const SIDE: f64 = 1e15;
/// If this many packets at the start of a task are all open, as on a lattice, the others are not tried.
const PATIENCE: usize = 3;

type Floats = [f32; LANES];
type Keys = [u32; LANES];

/// Writes the lists of the points `queries` of the tree to `indices`, but for those that it returns.
pub(super) fn answer(arch: Arch, tree: &RadixTree, queries: Range<usize>, indices: &mut [u32]) -> Vec<Range<usize>> {
    match tree.points.cols() {
        2 => arch.dispatch(Task::<2> { tree, queries, indices }),
        3 => arch.dispatch(Task::<3> { tree, queries, indices }),
        _ => arch.dispatch(Task::<0> { tree, queries, indices }),
    }
}

/// `K` is the dimension, or 0 for any.
struct Task<'a, const K: usize> {
    tree: &'a RadixTree<'a>,
    queries: Range<usize>,
    indices: &'a mut [u32],
}

impl<const K: usize> WithSimd for Task<'_, K> {
    type Output = Vec<Range<usize>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { tree, queries, indices } = self;
        let (count, mut open) = (indices.len() / queries.len(), Vec::<Range<usize>>::new());
        let mut scratch = Scratch {
            slots: vec![Aligned([0; LANES]); (count + 2).next_multiple_of(GROUP)],
            candidates: vec![0; NUMBER as usize + 1].try_into().expect("the length is that of the array"),
            passing: [Aligned([0; LANES]); LEAF],
            stack: Vec::new(),
            hits: Vec::new(),
        };
        for (members, indices) in parallel::pieces(queries.clone(), LANES).zip(indices.chunks_mut(LANES * count)) {
            let mut packet = Packet::<S, K>::new(simd, tree, members.clone(), count, &mut scratch);
            if packet.walk().is_some() && packet.write(indices).is_some() {
                continue;
            }
            match open.last_mut().filter(|last| last.end == members.start) {
                Some(last) if *last == (queries.start..queries.start + (PATIENCE - 1) * LANES) => return vec![queries],
                Some(last) => last.end = members.end,
                None => open.push(members),
            }
        }
        open
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned<T>(T);

struct Scratch {
    /// The least keys of each lane, rising: those of the point itself, of its neighbours, and of at least one more.
    slots: Vec<Aligned<Keys>>,
    /// The point of each number in a key.
    candidates: Box<[u32; NUMBER as usize + 1]>,
    /// The keys of a leaf, on their way down the slots.
    passing: [Aligned<Keys>; LEAF],
    /// Nodes to come, with their squared distances.
    stack: Vec<(Floats, Node)>,
    hits: Vec<Hit>,
}

struct Packet<'a, S, const K: usize> {
    simd: S,
    tree: &'a RadixTree<'a>,
    members: Range<usize>,
    count: usize,
    /// Coordinates in single precision count from the first member, times `scale`.
    origin: &'a [f64],
    scale: f64,
    axes: [Floats; MAX_DIMENSION],
    /// What the rounding of the coordinates can add to a squared distance, beside a share of it.
    floors: Floats,
    /// Nothing at this squared distance or beyond can be a neighbour, or tie with one.
    limits: Floats,
    /// Candidates that have a number.
    numbered: usize,
    scratch: &'a mut Scratch,
}

impl<'a, S: Simd, const K: usize> Packet<'a, S, K> {
    #[inline(always)]
    fn new(simd: S, tree: &'a RadixTree, members: Range<usize>, count: usize, scratch: &'a mut Scratch) -> Self {
        let (origin, scale) = (tree.points.row(members.start), (SIDE / tree.side).min(f64::MAX));
        let origin = if K == 0 { origin } else { &origin[..K] };
        let (mut axes, mut norms) = ([[0.0; LANES]; MAX_DIMENSION], [0.0; LANES]);
        for (lane, point) in tree.points.span(members.clone()).chunks_exact(origin.len()).take(LANES).enumerate() {
            for (axis, (x, origin)) in axes.iter_mut().zip(point.iter().zip(origin)) {
                axis[lane] = ((x - origin) * scale) as f32;
            }
        }
        for &axis in &axes[..origin.len()] {
            norms = mul_add(simd, axis, axis, norms);
        }
        // Rounding moves a distance from q by at most 2⁻²³‖q‖, beside a share of it. Two distances are compared, and
        // (d + b)² ≤ d² (1 + 2⁻¹²) + b² (1 + 2¹²), which is below 2⁻³¹‖q‖² for the second term.
        let floors = mul_add(simd, norms, [0.5f32.powi(31); LANES], [1e-30; LANES]);
        scratch.slots.fill(Aligned([f32::MAX.to_bits(); LANES]));
        let limits = [f32::INFINITY; LANES];
        Self { simd, tree, members, count, origin, scale, axes, floors, limits, numbered: 0, scratch }
    }

    #[inline(always)]
    fn dimension(&self) -> usize {
        if K == 0 { self.origin.len().min(MAX_DIMENSION) } else { K }
    }

    #[inline(always)]
    fn local(&self, x: f64, axis: usize) -> Floats {
        [((x - self.origin[axis]) * self.scale) as f32; LANES]
    }

    /// A computed squared distance that is at least this is truly greater than that of the key in a slot.
    #[inline(always)]
    fn beyond(&self, slot: usize) -> Floats {
        let most = cast(or(self.simd, self.scratch.slots[slot].0, [NUMBER; LANES]));
        mul_add(self.simd, most, [1.0 + 0.5f32.powi(11); LANES], self.floors)
    }

    /// The squared distance from each member to the box of a node. Rounding is monotone, so no point in it is nearer.
    #[inline(always)]
    fn gaps(&self, node: Node) -> Floats {
        let (simd, dimension, mut sums) = (self.simd, self.dimension(), [0.0; LANES]);
        let corners = &self.tree.boxes.as_slice()[2 * dimension * node.row..][..2 * dimension];
        for axis in 0..dimension {
            let (low, high) = (self.local(corners[axis], axis), self.local(corners[dimension + axis], axis));
            let gap = sub(simd, self.axes[axis], lower(simd, raise(simd, self.axes[axis], low), high));
            sums = mul_add(simd, gap, gap, sums);
        }
        sums
    }

    /// Meets every point within the limits, unless there are too many to number.
    #[inline(always)]
    fn walk(&mut self) -> Option<()> {
        // The points beside the packet on the curve give the first limits.
        let (simd, margin) = (self.simd, self.count / 2 + 3);
        let near = self.members.start.saturating_sub(margin)..(self.members.end + margin).min(self.tree.points.rows());
        for points in parallel::pieces(near.clone(), LEAF) {
            self.meet(points)?;
        }
        self.scratch.stack.clear();
        self.scratch.stack.push(([0.0; LANES], self.tree.root()));
        'nodes: while let Some((gaps, mut node)) = self.scratch.stack.pop() {
            if below(simd, gaps, self.limits) == 0 {
                continue;
            }
            while let Some([first, second]) = self.tree.children(node) {
                let (a, b) = (self.gaps(first), self.gaps(second));
                let (wants_a, wants_b) = (below(simd, a, self.limits), below(simd, b, self.limits));
                node = match (wants_a, wants_b) {
                    (0, 0) => continue 'nodes,
                    (_, 0) => first,
                    (0, _) => second,
                    // The members that have an interest vote on which child is nearer.
                    _ => {
                        let votes =
                            (below(simd, a, b) & wants_a).count_ones() >= (below(simd, b, a) & wants_b).count_ones();
                        self.scratch.stack.push(if votes { (b, second) } else { (a, first) });
                        if votes { first } else { second }
                    }
                };
            }
            let leaf = self.tree.points_of(node);
            for points in [leaf.start..leaf.end.min(near.start), leaf.start.max(near.end)..leaf.end] {
                if !points.is_empty() {
                    self.meet(points)?;
                }
            }
        }
        Some(())
    }

    /// Offers at most a leaf of points to the lists.
    #[inline(always)]
    fn meet(&mut self, points: Range<usize>) -> Option<()> {
        let (simd, dimension, first) = (self.simd, self.dimension(), self.numbered);
        if first + LEAF > NUMBER as usize {
            return None;
        }
        // No store in this loop has an address that depends on a distance, since the loads after it may have to wait.
        let (axes, limits, mut wanted) = (self.axes, self.limits, 0u32);
        let (origin, scale) = (&self.origin[..dimension], self.scale);
        let Scratch { slots, candidates, passing, .. } = &mut *self.scratch;
        let coordinates = &self.tree.points.as_slice()[points.start * dimension..points.end * dimension];
        for (coordinates, passing) in coordinates.chunks_exact(dimension).zip(&mut *passing).rev() {
            let mut squared = [0.0; LANES];
            for ((x, origin), &axis) in coordinates.iter().zip(origin).zip(&axes) {
                let gap = sub(simd, axis, [((x - origin) * scale) as f32; LANES]);
                squared = mul_add(simd, gap, gap, squared);
            }
            passing.0 = cast(squared);
            wanted = 2 * wanted + u32::from(below(simd, squared, limits) != 0);
        }
        if wanted == 0 {
            return Some(());
        }
        let kept = wanted.count_ones() as usize;
        for (place, candidate) in candidates[first..first + kept].iter_mut().enumerate() {
            let (at, number) = (wanted.trailing_zeros() as usize, (first + place) as u32);
            wanted &= wanted - 1;
            *candidate = (points.start + at) as u32;
            passing[place].0 = or(simd, and(simd, passing[at].0, [!NUMBER; LANES]), [number; LANES]);
        }
        for group in slots.as_chunks_mut::<GROUP>().0 {
            let mut held = *group;
            for Aligned(passing) in &mut passing[..kept] {
                let mut key = *passing;
                for Aligned(held) in &mut held {
                    (*held, key) = (min(simd, *held, key), max(simd, *held, key));
                }
                *passing = key;
            }
            *group = held;
        }
        self.numbered += kept;
        self.limits = self.beyond(self.count);
        Some(())
    }

    /// The lanes in which a slot may not truly come after the one before it.
    #[inline(always)]
    fn doubts(&self, slot: usize) -> u32 {
        let least = cast(and(self.simd, self.scratch.slots[slot].0, [!NUMBER; LANES]));
        below(self.simd, least, self.beyond(slot - 1))
    }

    /// Writes the list of each member, unless one has a tie.
    #[inline(always)]
    fn write(&mut self, indices: &mut [u32]) -> Option<()> {
        let (count, points) = (self.count, self.tree.points);
        let open_ended = self.doubts(count + 1);
        let mut doubtful = open_ended;
        for slot in 1..=count {
            doubtful |= self.doubts(slot);
        }
        let Scratch { slots, candidates, hits, .. } = &mut *self.scratch;
        for (lane, list) in indices.chunks_exact_mut(count).take(LANES).enumerate() {
            let point_of = |slot: &Aligned<Keys>| candidates[(slot.0[lane] & NUMBER) as usize];
            if doubtful >> lane & 1 == 0 {
                list.iter_mut().zip(&slots[1..]).for_each(|(index, slot)| *index = point_of(slot));
                continue;
            }
            let member = points.row(self.members.start + lane);
            let measure = |point: u32| (squared_distance(member, points.row(point as usize)), point);
            hits.clear();
            hits.extend(slots[..=count].iter().map(point_of).map(measure));
            if open_ended >> lane & 1 == 1 {
                let farthest = hits.iter().fold(0.0, |farthest, hit| hit.0.max(farthest));
                hits.clear();
                hits.extend(candidates[..self.numbered].iter().copied().map(measure).filter(|hit| hit.0 <= farthest));
            }
            hits.sort_by_key(|hit| hit.0.to_bits());
            if hits.windows(2).take(count + 1).any(|pair| pair[0].0 == pair[1].0) {
                return None;
            }
            list.iter_mut().zip(&hits[1..]).for_each(|(index, hit)| *index = hit.1);
        }
        Some(())
    }
}
