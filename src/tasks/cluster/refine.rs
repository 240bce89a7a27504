//! Better borders: moving vertices at every scale to lower a cost (Dhillon, Guan and Kulis 2007), and diffusion.

use std::collections::VecDeque;
use std::ops::Range;

use rand::rngs::ChaCha8Rng;

use super::labels::{self, NONE};
use super::level::Level;
use super::tuning::TUNING;
use crate::linalg::parallel;

/// Visits that one round of moves may pay to each vertex, on average.
const VISITS: usize = 10;
/// Clusters of which a vertex keeps a share while they diffuse.
const SHARES: usize = 8;

/// What a cluster costs.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    /// (cut + this penalty) / volume: the normalised cut.
    Normalized(f64),
    /// cut + this resolution × volume²: the likelihood of a planted partition (Newman 2016).
    Planted(f64),
}

/// The weight that leaves each cluster, and its volume.
pub(super) struct Tally {
    pub cuts: Vec<f64>,
    pub volumes: Vec<f64>,
    /// The vertices with an edge to another cluster.
    border: Vec<usize>,
}

impl Tally {
    pub fn penalty(&self) -> f64 {
        TUNING.size_penalty * self.cuts.iter().sum::<f64>() / self.cuts.len() as f64
    }

    pub fn normalized_cut(&self, penalty: f64) -> f64 {
        self.cuts
            .iter()
            .zip(&self.volumes)
            .filter(|pair| *pair.1 > 0.0)
            .map(|(cut, volume)| (cut + penalty) / volume)
            .sum()
    }

    pub fn cost(&self, cost: Cost) -> f64 {
        match cost {
            Cost::Normalized(penalty) => self.normalized_cut(penalty),
            Cost::Planted(resolution) => self.cuts.iter().zip(&self.volumes).map(|(c, v)| c + resolution * v * v).sum(),
        }
    }

    /// What adding a vertex to a cluster (`sign` 1) or taking it away (−1) costs, if adding it changes the cut by `added`.
    fn change(&self, cost: Cost, cluster: usize, sign: f64, mass: f64, added: f64) -> f64 {
        let (cut, volume) = (self.cuts[cluster], self.volumes[cluster]);
        sign * match cost {
            // This form does not cancel for a light vertex.
            Cost::Normalized(penalty) => (added - mass * (cut + penalty) / volume) / (volume + sign * mass),
            Cost::Planted(resolution) => added + resolution * mass * (2.0 * volume + sign * mass),
        }
    }
}

/// Sums for the few clusters that one vertex touches.
pub(super) struct Pulls {
    pub weights: Vec<f64>,
    pub clusters: Vec<usize>,
}

impl Pulls {
    pub fn new(count: usize) -> Self {
        Self { weights: vec![0.0; count], clusters: Vec::new() }
    }

    pub fn gather(&mut self, terms: impl Iterator<Item = (u32, f64)>) {
        self.clusters.drain(..).for_each(|cluster| self.weights[cluster] = 0.0);
        terms.filter(|term| term.1 > 0.0).for_each(|(cluster, weight)| {
            self.clusters.extend((self.weights[cluster as usize] == 0.0).then_some(cluster as usize));
            self.weights[cluster as usize] += weight;
        });
    }
}

impl Level<'_> {
    pub(super) fn tally(&self, labels: &[u32]) -> Tally {
        let (offsets, indices) = (self.edges.offsets(), self.edges.indices());
        // Most runs of vertices lie inside one cluster, which one long loop shows sooner than a loop a row.
        let is_mixed = |rows: &Range<usize>| {
            let (label, others) = (labels[rows.start], &indices[offsets[rows.start]..offsets[rows.end]]);
            labels[rows.clone()].iter().any(|&own| own != label)
                || others.iter().fold(0, |seen, &j| seen | (labels[j as usize] ^ label)) != 0
        };
        let border = |rows| parallel::pieces(rows, 32).filter(is_mixed).flatten().filter(|&i| is_mixed(&(i..i + 1)));
        let border = parallel::map_rows(self.size(), |rows| Vec::from_iter(border(rows))).concat();
        let leaving =
            |i: usize| self.edges.entries(i).filter(|edge| labels[edge.0] != labels[i]).map(|edge| edge.1).sum::<f64>();
        let (mut cuts, weights) =
            (vec![0.0; labels::count(labels)], parallel::tabulate(border.len(), |at| leaving(border[at])));
        let mut volumes = cuts.clone();
        border.iter().zip(weights).for_each(|(&i, weight)| cuts[labels[i] as usize] += weight);
        labels.iter().zip(&self.masses).for_each(|(&label, mass)| volumes[label as usize] += mass);
        Tally { cuts, volumes, border }
    }

    /// Moves ever smaller groups of vertices, and last the vertices themselves. Only a planted cluster can die out.
    pub(super) fn cycle(&self, labels: &mut Vec<u32>, cost: Cost, rng: &mut ChaCha8Rng) {
        if let Some((coarse, groups, founders)) = self.aggregate(|i, j| labels[i] == labels[j], 0, rng) {
            let mut coarse_labels = labels::pick(labels, &founders);
            coarse.cycle(&mut coarse_labels, cost, rng);
            *labels = labels::pick(&coarse_labels, &groups);
        }
        self.move_vertices(labels, cost, matches!(cost, Cost::Planted(_)));
    }

    /// Moves single vertices across the borders for as long as that lowers the cost.
    pub(super) fn move_vertices(&self, labels: &mut [u32], cost: Cost, may_empty: bool) {
        let (mut sizes, mut tally) = (labels::sizes(labels), self.tally(labels));
        let (mut queue, mut queued) = (VecDeque::from(std::mem::take(&mut tally.border)), vec![false; self.size()]);
        queue.iter().for_each(|&i| queued[i] = true);
        let mut pulls = Pulls::new(sizes.len());
        for _ in 0..VISITS * self.size() {
            let Some(i) = queue.pop_front() else { break };
            let (from, mass) = (labels[i] as usize, self.masses[i]);
            queued[i] = false;
            pulls.gather(self.edges.entries(i).map(|(j, weight)| (labels[j], weight)));
            let degree: f64 = pulls.clusters.iter().map(|&cluster| pulls.weights[cluster]).sum();
            let added = |cluster: usize| degree - 2.0 * pulls.weights[cluster];
            let change = |cluster: usize, sign: f64| tally.change(cost, cluster, sign, mass, added(cluster));
            let offers = pulls.clusters.iter().filter(|&&to| to != from).map(|&to| (to, change(to, 1.0)));
            let Some((to, joining)) = offers.min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            let is_last = sizes[from] == 1 || mass >= (1.0 - 1e-9) * tally.volumes[from];
            if joining + change(from, -1.0) < -1e-9 * joining.abs() && (may_empty || !is_last) {
                (tally.cuts[from], tally.volumes[from]) = (tally.cuts[from] - added(from), tally.volumes[from] - mass);
                (tally.cuts[to], tally.volumes[to]) = (tally.cuts[to] + added(to), tally.volumes[to] + mass);
                (labels[i], sizes[from], sizes[to]) = (to as u32, sizes[from] - 1, sizes[to] + 1);
                let stirred = self.edges.entries(i).map(|edge| edge.0).filter(|&j| labels[j] as usize != to);
                queue.extend(stirred.filter(|&j| !std::mem::replace(&mut queued[j], true)));
            }
        }
    }

    /// Filters the indicator of each cluster by a power of I − Z, and gives each vertex to the one that then exceeds its
    /// mean by most. Only a band around the borders can change.
    pub(super) fn diffused(&self, labels: &[u32], Tally { volumes, border, .. }: &Tally) -> Vec<u32> {
        let (mut band, mut slots, mut grown) = (border.clone(), vec![NONE; self.size()], 0);
        band.iter().zip(0..).for_each(|(&i, slot)| slots[i] = slot);
        for _ in 0..TUNING.diffusion_steps / 4 {
            for at in std::mem::replace(&mut grown, band.len())..grown {
                for j in self.edges.entries(band[at]).map(|edge| edge.0) {
                    if slots[j] == NONE {
                        slots[j] = band.len() as u32;
                        band.push(j);
                    }
                }
            }
        }
        let (mut shares, total) = (Vec::<[(u32, f32); SHARES]>::new(), volumes.iter().sum::<f64>());
        for _ in 0..TUNING.diffusion_steps {
            let step = |pulls: &mut Pulls, i: usize| {
                pulls.gather(self.edges.entries(i).flat_map(|(j, weight)| {
                    let (held, weight) = (shares.get(slots[j] as usize), weight / self.masses[i]);
                    let mixed = held.into_iter().flatten().take_while(|share| share.1 > 0.0);
                    let mixed = mixed.map(move |&(cluster, share)| (cluster, weight * f64::from(share)));
                    mixed.chain(held.is_none().then_some((labels[j], weight)))
                }));
                let Pulls { weights, clusters } = pulls;
                let excess = |&cluster: &usize| weights[cluster] - volumes[cluster] / total;
                clusters.sort_unstable_by(|a, b| excess(b).total_cmp(&excess(a)));
                std::array::from_fn(|at| clusters.get(at).map_or((labels[i], 0.0), |&c| (c as u32, weights[c] as f32)))
            };
            let task = |rows: Range<usize>| {
                let mut pulls = Pulls::new(volumes.len());
                Vec::from_iter(band[rows].iter().map(|&i| step(&mut pulls, i)))
            };
            shares = parallel::map_rows(band.len(), task).concat();
        }
        parallel::tabulate(self.size(), |i| shares.get(slots[i] as usize).map_or(labels[i], |shares| shares[0].0))
    }
}
