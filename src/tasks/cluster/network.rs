//! Networks: small worlds, which have no valleys. Their clusters are those of a planted partition with any degrees
//! (Karrer and Newman 2011), and their number is the one that describes the edges most briefly (Peixoto 2013).

use super::labels;
use super::level::Level;
use super::refine::{Cost, Tally};
use super::tree::Tree;
use super::tuning::TUNING;
use crate::linalg::csr::Csr;
use crate::linalg::random;
use crate::{Graph, ModeOptions, Result};

/// Resolutions that are tried, and times that the communities of each are improved.
const ROUNDS: usize = 2;

/// Whether the graph has few triangles, and most of its edges within log₂ n steps of its busiest vertex.
pub(super) fn is_network(graph: &Graph) -> bool {
    let (edges, n) = (graph.csr(), graph.vertex_count());
    let (mut front, mut is_near) = (vec![labels::largest((0..n).map(|i| edges.row_len(i) as f64))], vec![false; n]);
    for _ in 0..n.ilog2() {
        let around = front.iter().flat_map(|&i| edges.entries(i).map(|edge| edge.0));
        front = around.filter(|&j| !std::mem::replace(&mut is_near[j], true)).collect();
    }
    let near: usize = (0..n).filter(|&i| is_near[i]).map(|i| edges.row_len(i)).sum();
    2 * near > edges.nnz() && has_few_triangles(edges)
}

/// Whether few of the pairs around a vertex are joined, on a sample. A leaf has none.
pub(crate) fn has_few_triangles(edges: &Csr) -> bool {
    let around = |i: usize| {
        let neighbors = edges.row(i).0;
        let few: Vec<u32> = neighbors.iter().step_by(neighbors.len().div_ceil(12).max(1)).copied().collect();
        let joined = |&a: &u32| few.iter().filter(|b| edges.row(a as usize).0.binary_search(b).is_ok()).count();
        few.iter().map(joined).sum::<usize>() as f64 / (few.len() * few.len().saturating_sub(1)).max(1) as f64
    };
    let sample = (0..edges.rows()).step_by(edges.rows().div_ceil(1000));
    sample.clone().map(around).sum::<f64>() < TUNING.closed_share * sample.len() as f64
}

impl Tally {
    /// The cost under the planted partition that fits these clusters best.
    pub fn planted(&self) -> Cost {
        let total: f64 = self.volumes.iter().sum();
        let inside = (1.0 - self.cuts.iter().sum::<f64>() / total).min(0.999);
        let by_chance: f64 = self.volumes.iter().map(|volume| (volume / total).powi(2)).sum();
        let (within, between) = (inside / by_chance, (1.0 - inside) / (1.0 - by_chance));
        let resolution = (within - between) / (within / between).ln();
        Cost::Planted(if resolution.is_normal() && within > between { resolution } else { 1.0 } / total)
    }
}

/// Communities by moves and contractions (Blondel et al. 2008), whose parts move again (Traag et al. 2019), at the
/// resolution that they imply themselves.
pub(super) fn communities(level: &Level, options: &ModeOptions) -> Result<Vec<u32>> {
    let (mut found, mut rng) = (vec![0; level.size()], random::stream(options.seed, 1));
    for fit in 0..ROUNDS {
        let cost = level.tally(&found).planted();
        found = Vec::from_iter(0..level.size() as u32);
        for _ in 0..ROUNDS {
            options.monitor.report("finding communities", fit, fit as f64 / ROUNDS as f64)?;
            gather(level, &mut found, cost);
            level.cycle(&mut found, cost, &mut rng);
        }
        labels::renumber(&mut found);
    }
    Ok(found)
}

fn gather(level: &Level, found: &mut Vec<u32>, cost: Cost) {
    level.move_vertices(found, cost, true);
    let count = labels::renumber(found).len();
    if count < level.size() {
        let mut merged = Vec::from_iter(0..count as u32);
        gather(&level.contract(found, count), &mut merged, cost);
        *found = labels::pick(&merged, found);
    }
}

/// The `splits` of a tree of the `communities` of a level, each with the nats a vertex that the clusters save once it
/// and those before it are undone: what they tell of the edges, less what it takes to name them.
pub(super) fn savings(level: &Level, communities: &[u32], tree: &Tree, splits: &[usize]) -> Vec<(usize, f64)> {
    let (n, total) = (level.size() as f64, level.masses.iter().sum::<f64>());
    // Unequal weights count as fewer edges.
    let edges = 0.5 / level.edges.values().iter().map(|weight| (weight / total).powi(2)).sum::<f64>();
    let sizes = tree.sums(labels::sizes(communities).into_iter().map(|size| size as f64).collect());
    let (square, naming) = (
        |node: usize| (tree.masses[node] / total).powi(2),
        |node: usize| sizes[node] * (n / sizes[node]).ln() + n.ln(),
    );
    let (mut outside, mut by_chance, mut names) = (0.0, tree.roots().into_iter().map(square).sum::<f64>(), 0.0);
    let divergence = |p: f64, q: f64| if p > 0.0 && q > 0.0 { p * (p / q).ln() } else { 0.0 };
    let of_components = divergence(1.0, by_chance);
    let undo = |&merge: &usize| {
        let (([a, b], cut), whole) = (tree.merges[merge], tree.leaves() + merge);
        outside += 2.0 * cut / total;
        by_chance += square(a) + square(b) - square(whole);
        names += naming(a) + naming(b) - naming(whole);
        let told = divergence(1.0 - outside, by_chance) + divergence(outside, 1.0 - by_chance) - of_components;
        (merge, (edges * told - names) / n)
    };
    splits.iter().map(undo).collect()
}
