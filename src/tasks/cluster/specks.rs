//! Specks: groups too small to be clusters, yet so loosely attached that they would take modes for themselves.

use std::borrow::Cow;

use super::labels;
use super::level::Level;
use crate::linalg::csr::Csr;
use crate::linalg::{order, parallel};
use crate::{Basis, Graph};

/// A speck holds less than this share of the points of a mean cluster.
pub const SPECK_SHARE: f64 = 0.02;
/// A group that loses more than this share of its weight is well attached, whatever the frequencies.
const LOOSE: f64 = 0.1;
const NONE: u32 = u32::MAX;

/// The fewest points of a group that is no speck.
pub fn speck_limit(points: usize, clusters: usize) -> usize {
    (SPECK_SHARE * points as f64 / clusters as f64).ceil() as usize
}

/// How many components to keep, from the points and the vertices of each, the most points first. Those of fewer than
/// `least` points go, but half the `population` and `needed` vertices stay.
pub fn kept_components(sizes: &[(usize, usize)], population: usize, least: usize, needed: usize) -> usize {
    let mut kept = (0, 0);
    let is_kept = |&&(points, vertices): &&(usize, usize)| {
        let is_short = kept.0 < population.div_ceil(2) || kept.1 < needed;
        kept = (kept.0 + points, kept.1 + vertices);
        points >= least || is_short
    };
    sizes.iter().take_while(is_kept).count()
}

/// What is left of a graph when the specks are set aside.
pub(super) struct Core<'a> {
    pub graph: Cow<'a, Graph>,
    /// The number in the whole graph of each vertex, and the number of points that it stands for.
    pub vertices: Vec<u32>,
    pub populations: Vec<u32>,
    pub components: Vec<u32>,
}

impl<'a> Core<'a> {
    pub fn whole(graph: &'a Graph, populations: Vec<u32>) -> Self {
        let vertices = (0..graph.vertex_count() as u32).collect();
        Self { graph: Cow::Borrowed(graph), vertices, populations, components: graph.components() }
    }

    pub fn population(&self) -> usize {
        self.populations.iter().map(|&count| count as usize).sum()
    }

    /// The number of points in each component.
    pub fn component_sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; labels::count(&self.components)];
        self.components.iter().zip(&self.populations).for_each(|(&c, &count)| sizes[c as usize] += count as usize);
        sizes
    }

    /// Sets aside the components of fewer than `least` points, but keeps half the points and `needed` vertices.
    pub fn drop_small_components(&mut self, least: usize, needed: usize) {
        let (sizes, vertices) = (self.component_sizes(), labels::sizes(&self.components));
        let order = order::ranking(sizes.iter().map(|&size| -(size as f64)));
        let ranked = Vec::from_iter(order.iter().map(|&component| (sizes[component], vertices[component])));
        let (count, mut kept) = (kept_components(&ranked, self.population(), least, needed), vec![false; sizes.len()]);
        order[..count].iter().for_each(|&component| kept[component] = true);
        if count < order.len() {
            self.set_aside(&self.components.iter().map(|&component| !kept[component as usize]).collect::<Vec<_>>());
        }
    }

    pub fn set_aside(&mut self, aside: &[bool]) {
        let kept: Vec<usize> = (0..aside.len()).filter(|&i| !aside[i]).collect();
        let mut names = vec![NONE; aside.len()];
        kept.iter().enumerate().for_each(|(new, &old)| names[old] = new as u32);
        let edges = |i: usize| self.graph.csr().entries(kept[i]).filter(|edge| !aside[edge.0]);
        let lengths = parallel::tabulate(kept.len(), |i| edges(i).count());
        let induced = Csr::from_lengths(kept.len(), lengths.into_iter(), |i, indices, weights| {
            indices.iter_mut().zip(weights).zip(edges(i)).for_each(|(slot, (j, w))| (*slot.0, *slot.1) = (names[j], w));
        });
        self.graph = Cow::Owned(Graph::from_valid(induced, false));
        self.components = self.graph.components();
        self.vertices = kept.iter().map(|&i| self.vertices[i]).collect();
        self.populations = kept.iter().map(|&i| self.populations[i]).collect();
    }

    /// Marks the loosely attached groups of fewer than `least` points, if they take up one of the first `count` modes.
    ///
    /// On a cluster of volume v the rows of the modes have the squared length 1/v, so specks have the longest rows.
    /// Groups are grown from those, and each is judged by its own cut.
    pub fn find_specks(&self, level: &Level, basis: &Basis, least: usize, count: usize) -> Option<Vec<bool>> {
        let (modes, n) = (basis.modes(), level.size());
        let loose = LOOSE.min(2.0 * basis.frequencies().last()?);
        let length = |i: usize, modes_used: usize| modes.row(i).iter().take(modes_used).map(|u| u * u).sum::<f64>();
        // Lengths are ordered as their bits are.
        let mut order = parallel::tabulate(n, |i| [!length(i, usize::MAX).to_bits(), i as u64]);
        let longest = order.select_nth_unstable(n / 10).0;
        longest.sort_unstable();
        let (mut growth, mut aside) = (Growth { group_of: vec![NONE; n], groups: Vec::new() }, vec![false; n]);
        for i in longest.iter().map(|entry| entry[1] as usize) {
            let group = growth.add(level, i, self.populations[i] as usize);
            if group.points < least && group.cut <= loose * group.volume {
                group.unmarked.drain(..).for_each(|member| aside[member] = true);
            }
        }
        let taken: f64 = (0..n).filter(|&i| aside[i]).map(|i| level.masses[i] * length(i, count)).sum();
        (taken >= 0.5).then_some(aside)
    }
}

/// Connected groups among the vertices that have been added, as a union–find forest.
struct Growth {
    group_of: Vec<u32>,
    groups: Vec<Group>,
}

struct Group {
    parent: usize,
    points: usize,
    cut: f64,
    volume: f64,
    unmarked: Vec<usize>,
}

impl Growth {
    fn root(&mut self, mut group: usize) -> usize {
        while self.groups[group].parent != group {
            self.groups[group].parent = self.groups[self.groups[group].parent].parent;
            group = self.groups[group].parent;
        }
        group
    }

    /// Adds a vertex, and returns the group that it forms with those that it touches.
    fn add(&mut self, level: &Level, vertex: usize, points: usize) -> &mut Group {
        let new = self.groups.len();
        self.groups.push(Group { parent: new, points, cut: 0.0, volume: level.masses[vertex], unmarked: vec![vertex] });
        for (j, weight) in level.edges.entries(vertex) {
            if self.group_of[j] == NONE {
                self.groups[new].cut += weight;
                continue;
            }
            self.groups[new].cut -= weight;
            let root = self.root(self.group_of[j] as usize);
            if let Ok([group, other]) = self.groups.get_disjoint_mut([new, root]) {
                (group.points, group.cut, group.volume) =
                    (group.points + other.points, group.cut + other.cut, group.volume + other.volume);
                if other.unmarked.len() > group.unmarked.len() {
                    std::mem::swap(&mut group.unmarked, &mut other.unmarked);
                }
                group.unmarked.extend(std::mem::take(&mut other.unmarked));
                other.parent = new;
            }
        }
        self.group_of[vertex] = new as u32;
        &mut self.groups[new]
    }
}
