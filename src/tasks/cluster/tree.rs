//! The tree in which the closest groups of vertices merge first (average linkage on a graph, as in Bonald et al. 2018).

use std::collections::{BTreeMap, BinaryHeap};

use super::labels::NONE;
use super::level::Level;
use super::tuning::TUNING;

/// A tree for each component. The nodes are the vertices, and then the merges in their order.
pub(super) struct Tree {
    /// The two nodes of each merge, and the cut between them.
    pub merges: Vec<([usize; 2], f64)>,
    /// For each node its volume, its points, and the merge that takes it in, if any.
    pub masses: Vec<f64>,
    pub populations: Vec<usize>,
    pub parents: Vec<Option<usize>>,
}

impl Tree {
    /// Two groups are as close as their cut times `scale` of their volumes, and closer within one of the `parts`. The
    /// scale must fall as the volumes grow. So an offer in the heap bounds its pair from above, until a merge adds to
    /// the cut and makes a new one.
    pub fn new(level: &Level, parts: &[u32], scale: impl Fn(f64, f64) -> f64) -> Self {
        let (n, populations) = (level.size(), level.populations.iter().map(|&count| count as usize).collect());
        let mut tree = Self { merges: Vec::new(), masses: level.masses.clone(), populations, parents: vec![None; n] };
        // A group lives in the slot of one of its vertices, with its node and its cut to each other slot.
        let mut nodes = Vec::from_iter(0..n);
        let mut cuts = Vec::from_iter((0..n).map(|i| BTreeMap::from_iter(level.edges.entries(i))));
        // Positive numbers are ordered as their bits are.
        let offer = |masses: &[f64], nodes: &[usize], a: usize, b: usize, cut: f64| {
            let kinship = if parts[a] == parts[b] { TUNING.kinship } else { 1.0 };
            ((cut * kinship * scale(masses[nodes[a]], masses[nodes[b]])).to_bits(), a as u32, b as u32)
        };
        let pairs =
            (0..n).flat_map(|i| level.edges.entries(i).filter(move |edge| edge.0 < i).map(move |edge| (i, edge)));
        let mut offers = BinaryHeap::from_iter(pairs.map(|(i, (j, cut))| offer(&tree.masses, &nodes, i, j, cut)));
        while let Some((bound, a, b)) = offers.pop() {
            let (a, b) = (a as usize, b as usize);
            let Some(&cut) = cuts[a].get(&b) else { continue };
            let now = offer(&tree.masses, &nodes, a, b, cut);
            if now.0 < bound && offers.peek().is_some_and(|next| now < *next) {
                offers.push(now);
                continue;
            }
            let (kept, gone) = if cuts[a].len() >= cuts[b].len() { (a, b) } else { (b, a) };
            nodes[kept] = tree.merge([nodes[a], nodes[b]], cut);
            for (other, cut) in std::mem::take(&mut cuts[gone]) {
                cuts[other].remove(&gone);
                if other != kept {
                    let cut = *cuts[kept].entry(other).and_modify(|sum| *sum += cut).or_insert(cut);
                    cuts[other].insert(kept, cut);
                    offers.push(offer(&tree.masses, &nodes, kept, other, cut));
                }
            }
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
