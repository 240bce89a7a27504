//! A graph at several levels of aggregation (as in Karypis and Kumar 1998, with groups in place of pairs).

use std::borrow::Cow;

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::labels::{self, NONE};
use super::tuning::TUNING;
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::{memory, parallel, random};
use crate::solve::Origin;
use crate::{FourierSpace, Graph, InnerProduct, ModeOptions, Result, Variation};

/// Vertices are visited at random only within windows of this many, which stay in cache.
const WINDOW: usize = 4096;
const COMPANIONS: usize = 12;

/// Symmetric weights without loops, and the volume and the number of points that each vertex stands for.
pub(crate) struct Level<'a> {
    pub edges: Cow<'a, Csr>,
    pub masses: Vec<f64>,
    pub populations: Vec<u32>,
}

impl<'a> Level<'a> {
    pub fn new(edges: &'a Csr, populations: Vec<u32>) -> Self {
        Self { edges: Cow::Borrowed(edges), masses: edges.row_sums(), populations }
    }

    pub fn size(&self) -> usize {
        self.masses.len()
    }

    pub fn population(&self) -> usize {
        self.populations.iter().map(|&count| count as usize).sum()
    }

    /// The graph of the groups that the vertices form, each with the one that holds it most tightly among those that
    /// are `alike`. Each brings up to so many free `companions` that it holds at least half as tightly.
    /// The group of each vertex and one vertex of each group come too. None if that saves under a tenth.
    pub fn aggregate(
        &self,
        alike: impl Fn(usize, usize) -> bool,
        companions: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Level<'static>, Vec<u32>, Vec<u32>)> {
        let (mut groups, mut founders) = (vec![NONE; self.size()], Vec::new());
        // Each vertex keeps its founder, and a founder the mass of its group.
        let (mut leaders, mut masses) = (Vec::from_iter(0..self.size() as u32), self.masses.clone());
        for window in parallel::pieces(0..self.size(), WINDOW) {
            let mut order = Vec::from_iter(window);
            // A large level is walked in its own order, in which its rows and later those of its groups stream.
            if companions == 0 {
                order.shuffle(rng);
            }
            for i in order {
                if groups[i] != NONE {
                    continue;
                }
                let hold = |(j, weight): (usize, f64)| (weight * (1.0 + masses[i] / masses[leaders[j] as usize]), j);
                let holds = self.edges.entries(i).filter(|edge| alike(i, edge.0)).map(hold);
                let tightest = holds.fold((0.0, i), |best, next| if next.0 > best.0 { next } else { best });
                let leader = leaders[tightest.1] as usize;
                if groups[leader] == NONE {
                    groups[leader] = founders.len() as u32;
                    founders.push(leader as u32);
                }
                let least = self.edges.entries(i).find(|edge| edge.0 == tightest.1).map_or(0.0, |edge| 0.5 * edge.1);
                let close = self.edges.entries(i).filter(|edge| edge.1 >= least).map(|edge| edge.0).take(companions);
                for member in close.chain([i]) {
                    if groups[member] == NONE {
                        (groups[member], leaders[member]) = (groups[leader], leader as u32);
                        masses[leader] += self.masses[member];
                    }
                }
            }
        }
        drop((leaders, masses));
        // Contracting a large level is the peak of a whole run.
        if companions > 0 {
            memory::release_freed();
        }
        (10 * founders.len() < 9 * self.size()).then(|| (self.contract(&groups, founders.len()), groups, founders))
    }

    /// The graph of `count` groups, in which a partition has the cut that it has here. Vertices of no group are left out.
    pub fn contract(&self, groups: &[u32], count: usize) -> Level<'static> {
        let grouped = || groups.iter().map(|&group| group as usize).enumerate().filter(|entry| entry.1 < count);
        let (mut sizes, mut masses, mut populations) = (vec![0; count], vec![0.0; count], vec![0; count]);
        for (vertex, group) in grouped() {
            sizes[group] += 1;
            masses[group] += self.masses[vertex];
            populations[group] += self.populations[vertex];
        }
        let starts = running_totals(sizes.iter().copied());
        let mut members = vec![0; groups.len()];
        for (vertex, group) in grouped() {
            members[starts[group + 1] - sizes[group]] = vertex as u32;
            sizes[group] -= 1;
        }
        // A sum for each group and one for no group, and the list of those that are not zero, which takes no branch.
        let fill = |(sums, touched): &mut (Vec<f64>, Vec<u32>), group: usize, row: &mut Vec<(u32, f64)>| {
            let mut len = 0;
            for &member in &members[starts[group]..starts[group + 1]] {
                for (j, weight) in self.edges.entries(member as usize) {
                    let other = groups[j].min(count as u32);
                    touched[len] = other;
                    len += usize::from(sums[other as usize] == 0.0);
                    sums[other as usize] += weight;
                }
            }
            let entries = touched[..len].iter().map(|&other| (other, std::mem::take(&mut sums[other as usize])));
            row.extend(entries.filter(|entry| entry.0 as usize != group && entry.0 as usize != count));
        };
        let scratch = || (vec![0.0; count + 1], vec![0; count + 2]);
        Level { edges: Cow::Owned(Csr::from_rows((count, count), scratch, fill)), masses, populations }
    }

    /// What is left without the vertices that are set aside, and the number here of each of its own.
    pub fn without(&self, is_aside: impl Fn(usize) -> bool) -> (Level<'static>, Vec<u32>) {
        let (kept, mut names) =
            (Vec::from_iter((0..self.size() as u32).filter(|&i| !is_aside(i as usize))), vec![NONE; self.size()]);
        kept.iter().zip(0..).for_each(|(&vertex, name)| names[vertex as usize] = name);
        (self.contract(&names, kept.len()), kept)
    }

    /// The space of (L + τI, D + τI) on the finest level, for signals that are constant on each vertex of this one.
    /// The shift raises the frequency of a mode by more, the lower the degrees that it sits on (Zhang and Rohe 2018).
    pub fn space(&self, tau: f64) -> Result<FourierSpace> {
        let (n, shift) = (self.size(), |i: usize| tau * f64::from(self.populations[i]));
        let masses = (0..n).map(|i| self.masses[i] + shift(i)).map(|mass| if mass > 0.0 { mass } else { 1.0 });
        let masses = InnerProduct::Diagonal(masses.collect());
        let sorted = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
            row.extend(self.edges.entries(i).map(|(j, weight)| (j as u32, if tau > 0.0 { -weight } else { weight })));
            row.extend((tau > 0.0).then(|| (i as u32, shift(i) + self.edges.row(i).1.iter().sum::<f64>())));
            row.sort_unstable_by_key(|entry| entry.0);
        };
        match Csr::from_rows((n, n), || (), sorted) {
            matrix if tau > 0.0 => FourierSpace::from_stored(&matrix, masses, Origin::Graph),
            edges => FourierSpace::new(&Graph::from_valid(edges, false), Variation::Laplacian, masses),
        }
    }
}

/// Levels from the graph itself to the coarsest.
pub(super) struct Hierarchy<'a> {
    pub levels: Vec<Level<'a>>,
    /// For each vertex of each level but the last, its group in the next.
    pub groups: Vec<Vec<u32>>,
    /// For each vertex of the last level, one of the first that it stands for.
    pub founders: Vec<u32>,
}

impl<'a> Hierarchy<'a> {
    /// Aggregates while the last level has too many vertices or more than `most_edges`, but keeps `fewest` vertices.
    pub fn new(finest: Level<'a>, most_edges: usize, fewest: usize, options: &ModeOptions) -> Result<Self> {
        let (founders, mut rng) = (Vec::from_iter(0..finest.size() as u32), random::stream(options.seed, 0));
        let mut all = Self { levels: vec![finest], groups: Vec::new(), founders };
        while all.coarsest().size() > TUNING.coarse_size || all.coarsest().edges.nnz() > most_edges {
            options.monitor.report("aggregating the graph", all.groups.len(), 0.0)?;
            // Far above the coarsest level, larger groups save a level's time and memory and cost no quality.
            let companions = if all.coarsest().size() > 10 * TUNING.coarse_size { COMPANIONS } else { 0 };
            let next =
                all.coarsest().aggregate(|_, _| true, companions, &mut rng).filter(|next| next.0.size() >= fewest);
            let Some((level, groups, founders)) = next else { break };
            all.founders = labels::pick(&all.founders, &founders);
            all.levels.push(level);
            memory::release_freed();
            all.groups.push(groups);
        }
        Ok(all)
    }

    pub fn coarsest(&self) -> &Level<'a> {
        &self.levels[self.groups.len()]
    }

    /// Carries values from the coarsest level to the finest, and lets `refine` change them on each after the first.
    pub fn lift(&self, mut values: Vec<u32>, refine: impl Fn(&Level, &mut [u32])) -> Vec<u32> {
        for (level, groups) in self.levels.iter().zip(&self.groups).rev() {
            values = labels::pick(&values, groups);
            refine(level, &mut values);
        }
        values
    }
}
