//! The tree in which the closest groups of vertices merge first (average linkage on a graph, as in Bonald et al. 2018).

use std::collections::BinaryHeap;

use super::labels::NONE;
use super::level::Level;
use super::refine::Pulls;
use super::tuning::TUNING;
use crate::linalg::sets::DisjointSets;

/// A tree for each component. The nodes are the vertices, and then the merges in their order.
pub(super) struct Tree {
    /// The two nodes of each merge, and the cut between them.
    pub merges: Vec<([usize; 2], f64)>,
    /// For each node its volume, its points, and the merge that takes it in, if any.
    pub masses: Vec<f64>,
    pub populations: Vec<usize>,
    pub parents: Vec<Option<usize>>,
}

/// The edges from a node to another, as they were when it arose. Positive numbers are ordered as their bits are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    closeness: u64,
    other: usize,
    cut: u64,
}

impl Tree {
    /// Two groups are as close as their cut times `scale` of their volumes, and closer within one of the `parts`.
    pub fn new(level: &Level, parts: &[u32], scale: impl Fn(f64, f64) -> f64) -> Self {
        let (n, populations) = (level.size(), level.populations.iter().map(|&count| count as usize).collect());
        let mut tree = Self { merges: Vec::new(), masses: level.masses.clone(), populations, parents: vec![None; n] };
        let link = |tree: &Self, parts: &[u32], node: usize, (other, cut): (usize, f64)| {
            let kinship = if parts[node] == parts[other] { TUNING.kinship } else { 1.0 };
            let closeness =
                if other < node { cut * kinship * scale(tree.masses[node], tree.masses[other]) } else { 0.0 };
            Link { closeness: closeness.to_bits(), other, cut: cut.to_bits() }
        };
        // The heap has an offer of each node to its closest older one. It is exact until one of the two has merged.
        let offer = |tree: &Self, node: usize, links: &[Link]| {
            let open = links.iter().filter(|link| link.other < node && tree.parents[link.other].is_none());
            open.max().map(|&link| (link, node))
        };
        let of_vertex = |i: usize| Vec::from_iter(level.edges.entries(i).map(|edge| link(&tree, parts, i, edge)));
        let (mut links, mut parts) = (Vec::from_iter((0..n).map(of_vertex)), parts.to_vec());
        let mut offers = BinaryHeap::from_iter((0..n).filter_map(|i| offer(&tree, i, &links[i])));
        // Nodes are counted from the end here, so that the root of a set is its newest.
        let (mut sets, mut pulls) = (DisjointSets::new(2 * n + 1), Pulls::new(2 * n));
        while let Some((Link { other, cut, .. }, mut node)) = offers.pop() {
            if tree.parents[node].is_some() {
                continue;
            }
            if tree.parents[other].is_none() {
                let sides = [node, other];
                parts.push(parts[sides[usize::from(tree.masses[node] < tree.masses[other])]]);
                node = tree.merge(sides, f64::from_bits(cut));
                sides.iter().for_each(|side| _ = sets.join(2 * n - side, 2 * n - node));
                let old = sides.map(|side| std::mem::take(&mut links[side]));
                let now = |link: &Link| ((2 * n - sets.root(2 * n - link.other)) as u32, f64::from_bits(link.cut));
                pulls.gather(old.iter().flatten().map(now).filter(|cut| cut.0 as usize != node));
                links.push(
                    pulls.clusters.iter().map(|&to| link(&tree, &parts, node, (to, pulls.weights[to]))).collect(),
                );
            }
            offers.extend(offer(&tree, node, &links[node]));
        }
        tree
    }

    fn merge(&mut self, [a, b]: [usize; 2], cut: f64) -> usize {
        let node = self.masses.len();
        self.merges.push(([a, b], cut));
        self.masses.push(self.masses[a] + self.masses[b]);
        self.populations.push(self.populations[a] + self.populations[b]);
        self.parents.push(None);
        (self.parents[a], self.parents[b]) = (Some(node), Some(node));
        node
    }

    pub fn leaves(&self) -> usize {
        self.masses.len() - self.merges.len()
    }

    /// The nodes that are whole components, the most points first.
    pub fn roots(&self) -> Vec<usize> {
        let mut roots = Vec::from_iter((0..self.masses.len()).filter(|&node| self.parents[node].is_none()));
        crate::linalg::order::sort_by(&mut roots, |&root| -(self.populations[root] as f64));
        roots
    }

    /// The sum of `values` over the vertices of each node.
    pub fn sums(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.merges.iter().for_each(|&([a, b], _)| values.push(values[a] + values[b]));
        values
    }

    /// For each vertex, the place in `nodes` of the highest one above it, or `NONE`.
    pub fn labels(&self, nodes: &[usize]) -> Vec<u32> {
        let mut labels = vec![NONE; self.masses.len()];
        nodes.iter().zip(0..).for_each(|(&node, label)| labels[node] = label);
        for node in (0..labels.len()).rev() {
            labels[node] =
                self.parents[node].map(|parent| labels[parent]).filter(|&l| l != NONE).unwrap_or(labels[node]);
        }
        labels.truncate(self.leaves());
        labels
    }

    /// The clusters that are left of the `roots` when some merges are undone, and all above those. A branch that
    /// merely hangs on the way down to an undone merge is no cluster.
    pub fn cores(&self, roots: &[usize], undone: &[usize]) -> Vec<usize> {
        let (mut is_split, mut cores) = (vec![false; self.masses.len()], Vec::<usize>::new());
        for &merge in undone {
            let mut above = Some(self.leaves() + merge);
            while let Some(node) = above.filter(|&node| !is_split[node]) {
                (is_split[node], above) = (true, self.parents[node]);
            }
        }
        cores.extend(roots.iter().chain(undone.iter().flat_map(|&merge| &self.merges[merge].0)));
        cores.retain(|&node| !is_split[node]);
        cores
    }

    /// The merges below the `roots` whose sides both have `least` points, the last first.
    pub fn splits(&self, roots: &[usize], least: usize) -> Vec<usize> {
        let mut is_below = vec![false; self.masses.len()];
        roots.iter().for_each(|&root| is_below[root] = true);
        let is_split = |&merge: &usize| {
            let (sides, counts) = (self.merges[merge].0, is_below[self.leaves() + merge]);
            sides.iter().for_each(|&side| is_below[side] = counts);
            counts && sides.iter().all(|&side| self.populations[side] >= least)
        };
        (0..self.merges.len()).rev().filter(is_split).collect()
    }
}
