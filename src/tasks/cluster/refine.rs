//! Lowering the normalised cut Σ (cut + balance penalty) / volume, by moving vertices at every scale (Dhillon, Guan and
//! Kulis 2007) and by merging pieces.
//!
//! The modes relax this problem, and on a long cluster the relaxation is loose: a slow wave along it has a lower
//! frequency than the step at a true border, though cutting it costs far more. The cut itself tells them apart.

use std::collections::VecDeque;

use rand::rngs::ChaCha8Rng;

use super::labels;
use super::level::{Level, Tally};
use crate::linalg::{order, parallel, random};
use crate::{ModeOptions, Monitor, Result};

const STAGE: &str = "refining the cut";
/// A larger graph is coarsened once and for all before the search.
const SEARCH_SIZE: usize = 50_000;
const FINAL_CYCLES: usize = 2;
/// Visits that one round of moves may pay to each vertex, on average.
const VISITS: usize = 10;

/// The best partition into `count` clusters that is reached from either start. The first sets the balance penalty.
pub(super) fn best_cut(graph: &Level, starts: [Vec<u32>; 2], count: usize, options: &ModeOptions) -> Result<Vec<u32>> {
    let penalty = graph.tally(&starts[0], count).penalty();
    Refiner { count, penalty, seed: options.seed, monitor: &options.monitor }.best(graph, starts)
}

struct Refiner<'a> {
    count: usize,
    penalty: f64,
    seed: u64,
    monitor: &'a Monitor,
}

fn pick(values: &[u32], places: &[u32]) -> Vec<u32> {
    places.iter().map(|&place| values[place as usize]).collect()
}

fn has_shrunk(coarse: usize, fine: usize) -> bool {
    10 * coarse < 9 * fine
}

impl Refiner<'_> {
    fn best(&self, graph: &Level, [first, second]: [Vec<u32>; 2]) -> Result<Vec<u32>> {
        self.monitor.report(STAGE, 0, 0.0)?;
        if graph.size() > SEARCH_SIZE {
            let alike = |i: usize, j: usize| first[i] == first[j] && second[i] == second[j];
            let (groups, founders) = graph.aggregate(alike, &mut random::stream(self.seed, 0));
            if has_shrunk(founders.len(), graph.size()) {
                let starts = [pick(&first, &founders), pick(&second, &founders)];
                let mut labels = pick(&self.best(&graph.contract(&groups, founders.len()), starts)?, &groups);
                self.move_vertices(graph, &mut labels);
                return Ok(labels);
            }
        }
        let (first, second) = rayon::join(|| self.descend(graph, first, 1), || self.descend(graph, second, 2));
        let (first, second) = (first?, second?);
        let cost = |labels: &[u32]| graph.tally(labels, self.count).cost();
        Ok(if labels::count(&second) == self.count && cost(&second) < cost(&first) { second } else { first })
    }

    /// Merges a quarter of the clusters at a time, and lets the borders settle in between.
    fn descend(&self, graph: &Level, mut labels: Vec<u32>, stream: u64) -> Result<Vec<u32>> {
        let mut rng = random::stream(self.seed, stream);
        let mut clusters = labels::count(&labels);
        while clusters > self.count {
            self.cycle(graph, &mut labels, &mut rng)?;
            let fewer = self.count.max(3 * clusters / 4);
            labels = pick(&self.merge(graph.contract(&labels, clusters), fewer), &labels);
            clusters = fewer;
        }
        (0..FINAL_CYCLES).try_for_each(|_| self.cycle(graph, &mut labels, &mut rng))?;
        Ok(labels)
    }

    /// Moves ever smaller groups of vertices, and last the vertices themselves.
    fn cycle(&self, graph: &Level, labels: &mut Vec<u32>, rng: &mut ChaCha8Rng) -> Result<()> {
        self.monitor.report(STAGE, 1, 0.5)?;
        let (groups, founders) = graph.aggregate(|i, j| labels[i] == labels[j], rng);
        if has_shrunk(founders.len(), graph.size()) {
            let mut coarse_labels = pick(labels, &founders);
            self.cycle(&graph.contract(&groups, founders.len()), &mut coarse_labels, rng)?;
            *labels = pick(&coarse_labels, &groups);
        }
        self.move_vertices(graph, labels);
        Ok(())
    }

    /// Greedily joins the vertices of a small graph into `count` groups, and returns the group of each.
    fn merge(&self, mut graph: Level, count: usize) -> Vec<u32> {
        let mut groups: Vec<u32> = (0..graph.size() as u32).collect();
        while graph.size() > count {
            let (cuts, masses) = (graph.edges.row_sums(), &graph.masses);
            let cost = |cut: f64, mass: f64| (cut + self.penalty) / mass;
            let gain = |i: usize, j: usize, weight: f64| {
                let joined = cost(cuts[i] + cuts[j] - 2.0 * weight, masses[i] + masses[j]);
                (cost(cuts[i], masses[i]) + cost(cuts[j], masses[j]) - joined, i, j)
            };
            let mut pairs: Vec<_> = (0..graph.size())
                .flat_map(|i| graph.edges.entries(i).filter(move |edge| i < edge.0).map(move |(j, w)| gain(i, j, w)))
                .collect();
            order::sort_by(&mut pairs, |pair| -pair.0);
            pairs.extend(pairs.is_empty().then_some((0.0, 0, 1)));
            // Many clusters take several disjoint merges a step, which keeps the work near linear.
            let mut joined: Vec<u32> = (0..graph.size() as u32).collect();
            let mut taken = vec![false; graph.size()];
            for &(_, i, j) in pairs.iter().take((graph.size() - count).div_ceil(16)) {
                if !taken[i] && !taken[j] {
                    (taken[i], taken[j], joined[j]) = (true, true, i as u32);
                }
            }
            let left = labels::renumber(&mut joined).len();
            (groups, graph) = (pick(&joined, &groups), graph.contract(&joined, left));
        }
        groups
    }

    /// Moves single vertices across the borders for as long as that lowers the cut. No cluster is emptied.
    fn move_vertices(&self, graph: &Level, labels: &mut [u32]) {
        let mut sizes = labels::sizes(labels);
        let mut tally = graph.tally(labels, sizes.len());
        tally.cuts.iter_mut().for_each(|cut| *cut += self.penalty);
        let on_border = |&i: &usize| graph.edges.row(i).0.iter().any(|&j| labels[j as usize] != labels[i]);
        let border = parallel::map_rows(graph.size(), |rows| rows.filter(on_border).collect::<Vec<_>>());
        let (mut queue, mut queued) = (VecDeque::from(border.concat()), vec![false; graph.size()]);
        queue.iter().for_each(|&i| queued[i] = true);
        let mut pulls = Pulls { weights: vec![0.0; sizes.len()], clusters: Vec::new() };
        for _ in 0..VISITS * graph.size() {
            let Some(i) = queue.pop_front() else { break };
            queued[i] = false;
            let from = labels[i] as usize;
            pulls.gather(graph.edges.entries(i).map(|(j, weight)| (labels[j] as usize, weight)));
            if sizes[from] > 1
                && let Some(to) = pulls.try_move(&mut tally, from, graph.masses[i])
            {
                (labels[i], sizes[from], sizes[to]) = (to as u32, sizes[from] - 1, sizes[to] + 1);
                let stirred = graph.edges.entries(i).map(|edge| edge.0).filter(|&j| labels[j] as usize != to);
                queue.extend(stirred.filter(|&j| !std::mem::replace(&mut queued[j], true)));
            }
        }
    }
}

/// The weight from one vertex to each of the clusters that it touches.
struct Pulls {
    weights: Vec<f64>,
    clusters: Vec<usize>,
}

impl Pulls {
    fn gather(&mut self, edges: impl Iterator<Item = (usize, f64)>) {
        self.clusters.drain(..).for_each(|cluster| self.weights[cluster] = 0.0);
        for (cluster, weight) in edges {
            if self.weights[cluster] == 0.0 {
                self.clusters.push(cluster);
            }
            self.weights[cluster] += weight;
        }
    }

    /// Books the vertex's best move, if one lowers the cut, and returns its new cluster.
    fn try_move(&self, Tally { cuts, volumes }: &mut Tally, from: usize, mass: f64) -> Option<usize> {
        let degree: f64 = self.clusters.iter().map(|&cluster| self.weights[cluster]).sum();
        let added = |cluster: usize| degree - 2.0 * self.weights[cluster];
        // The change of cut/volume, in a form that does not cancel for a light vertex.
        let change = |c: usize, sign: f64| sign * (added(c) - mass * cuts[c] / volumes[c]) / (volumes[c] + sign * mass);
        let others = self.clusters.iter().filter(|&&to| to != from);
        let (to, joining) = others.map(|&to| (to, change(to, 1.0))).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_gain = joining + change(from, -1.0) < -1e-9 * joining.abs();
        (is_gain && mass < (1.0 - 1e-9) * volumes[from]).then(|| {
            (cuts[from], volumes[from]) = (cuts[from] - added(from), volumes[from] - mass);
            (cuts[to], volumes[to]) = (cuts[to] + added(to), volumes[to] + mass);
            to
        })
    }
}
