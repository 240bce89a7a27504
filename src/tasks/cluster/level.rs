//! A graph with masses, as the refinement of a cut sees it at one level of coarsening.

use std::borrow::Cow;

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::parallel;

const NONE: u32 = u32::MAX;
/// Vertices are visited at random only within windows of this many, which stay in cache.
const WINDOW: usize = 4096;
/// Each cluster is charged this share of the mean cut on top of its own, which makes small clusters dear.
const BALANCE_PENALTY: f64 = 0.25;

/// Symmetric weights without loops, and the positive volume that each vertex stands for.
pub(super) struct Level<'a> {
    pub edges: Cow<'a, Csr>,
    pub masses: Cow<'a, [f64]>,
}

/// The weight that leaves each cluster, and its volume.
pub(super) struct Tally {
    pub cuts: Vec<f64>,
    pub volumes: Vec<f64>,
}

impl Tally {
    pub fn penalty(&self) -> f64 {
        BALANCE_PENALTY * self.cuts.iter().sum::<f64>() / self.cuts.len() as f64
    }

    /// The normalised cut with its balance penalty; infinite if a cluster is empty.
    pub fn cost(&self) -> f64 {
        let penalty = self.penalty();
        let term = |(cut, &volume): (&f64, &f64)| if volume > 0.0 { (cut + penalty) / volume } else { f64::INFINITY };
        self.cuts.iter().zip(&self.volumes).map(term).sum()
    }

    pub fn normalized_cut(&self) -> f64 {
        self.cuts.iter().zip(&self.volumes).map(|(cut, &volume)| if volume > 0.0 { cut / volume } else { 0.0 }).sum()
    }
}

impl<'a> Level<'a> {
    pub fn new(edges: &'a Csr, masses: &'a [f64]) -> Self {
        Self { edges: Cow::Borrowed(edges), masses: Cow::Borrowed(masses) }
    }

    pub fn size(&self) -> usize {
        self.masses.len()
    }

    pub fn tally(&self, labels: &[u32], count: usize) -> Tally {
        let mut cuts = parallel::sum_rows(self.size(), 2 * count, &|rows, sums| {
            for i in rows {
                let leaving = self.edges.entries(i).filter(|&(j, _)| labels[j] != labels[i]);
                sums[labels[i] as usize] += leaving.map(|edge| edge.1).sum::<f64>();
                sums[count + labels[i] as usize] += self.masses[i];
            }
        });
        Tally { volumes: cuts.split_off(count), cuts }
    }

    /// Joins each vertex to the group that holds it most tightly, among those that are `alike`.
    /// Returns the group of each vertex, and one vertex of each group.
    pub fn aggregate(&self, alike: impl Fn(usize, usize) -> bool, rng: &mut ChaCha8Rng) -> (Vec<u32>, Vec<u32>) {
        let (mut groups, mut founders) = (vec![NONE; self.size()], Vec::new());
        // The mass of a vertex's group is kept at its founder.
        let (mut leaders, mut masses): (Vec<u32>, _) = ((0..self.size() as u32).collect(), self.masses.to_vec());
        for window in parallel::pieces(0..self.size(), WINDOW) {
            let mut order: Vec<usize> = window.collect();
            order.shuffle(rng);
            for i in order {
                if groups[i] != NONE {
                    continue;
                }
                let (mut tightest, mut leader) = (0.0, i);
                for (j, weight) in self.edges.entries(i).filter(|&(j, _)| alike(i, j)) {
                    let hold = weight * (1.0 + masses[i] / masses[leaders[j] as usize]);
                    if hold > tightest {
                        (tightest, leader) = (hold, leaders[j] as usize);
                    }
                }
                if groups[leader] == NONE {
                    groups[leader] = founders.len() as u32;
                    founders.push(leader as u32);
                }
                (groups[i], leaders[i]) = (groups[leader], leader as u32);
                masses[leader] += if leader == i { 0.0 } else { self.masses[i] };
            }
        }
        (groups, founders)
    }

    /// The graph of `count` groups, none of them empty. A partition of it has the cut that it has here.
    pub fn contract(&self, groups: &[u32], count: usize) -> Level<'static> {
        let (mut sizes, mut masses) = (vec![0; count], vec![0.0; count]);
        for (&group, mass) in groups.iter().zip(self.masses.iter()) {
            sizes[group as usize] += 1;
            masses[group as usize] += mass;
        }
        let starts = running_totals(sizes.iter().copied());
        let mut members = vec![0; groups.len()];
        for (vertex, &group) in groups.iter().enumerate() {
            members[starts[group as usize + 1] - sizes[group as usize]] = vertex as u32;
            sizes[group as usize] -= 1;
        }
        let fill = |places: &mut Vec<u32>, group: usize, row: &mut Vec<(u32, f64)>| {
            for &member in &members[starts[group]..starts[group + 1]] {
                for (j, weight) in self.edges.entries(member as usize) {
                    // A stale place, left by an earlier row, fails this comparison.
                    let (other, place) = (groups[j], &mut places[groups[j] as usize]);
                    match row.get_mut(*place as usize) {
                        Some(entry) if entry.0 == other => entry.1 += weight,
                        _ if other as usize == group => {}
                        _ => {
                            *place = row.len() as u32;
                            row.push((other, weight));
                        }
                    }
                }
            }
        };
        Level { edges: Cow::Owned(Csr::from_rows((count, count), || vec![0; count], fill)), masses: Cow::Owned(masses) }
    }
}
