//! One level of the pyramid: the lowest return of each cell, their graph, and what its neighbours say of each.

use super::plane::{self, Place, Slope, above, length, offset};
use super::tuning::TUNING;
use crate::geometry::neighbors::NeighborOptions;
use crate::linalg::csr::Csr;
use crate::linalg::parallel;
use crate::linalg::sets::DisjointSets;
use crate::tasks::cluster::labels::NONE;
use crate::{Graph, Knn, Monitor, Points, Result};

/// Invariant: each vector has an entry a sample, except that `parents` is empty on the coarsest level.
pub(super) struct Level {
    pub samples: Vec<Place>,
    keys: Vec<u64>,
    /// The side of a cell, in finest cells.
    side: f64,
    /// Of the samples as seen from above.
    graph: Graph,
    /// The mean distance to the neighbours, and at least the side.
    pub spacings: Vec<f64>,
    /// No neighbour is at about its height, or it is a pit in their plane. It may be low noise.
    pub is_lone: Vec<bool>,
    /// It lies in one plane with all its neighbours.
    pub is_planar: Vec<bool>,
    pub is_roof: Vec<bool>,
    /// The smooth piece of surface that it lies in or borders, named by a sample; or `NONE`.
    pub patches: Vec<u32>,
    /// The slope of the patch there.
    pub slopes: Vec<Slope>,
    /// Its cell on the next coarser level.
    pub parents: Vec<u32>,
}

impl Level {
    pub fn new(samples: Vec<Place>, keys: Vec<u64>, side: f64, monitor: &Monitor) -> Result<Self> {
        let n = samples.len();
        let plan = Points::from_vec(2, parallel::tabulate(2 * n, |at| samples[at / 2][at % 2]))?;
        let graph = Graph::knn(&plan, Knn::new(TUNING.ring).search(NeighborOptions::new().monitor(monitor.clone())))?;
        let (spacings, is_lone, is_planar, patches, slopes, parents) = Default::default();
        let is_roof = vec![false; n];
        let mut level =
            Self { samples, keys, side, graph, spacings, is_lone, is_planar, is_roof, patches, slopes, parents };
        level.spacings = parallel::tabulate(n, |i| {
            let (sum, count) = level.ring(i).fold((0.0, 0.0), |sums, j| (sums.0 + level.run(i, j), sums.1 + 1.0));
            (sum / f64::max(count, 1.0)).max(side)
        });
        level.is_lone =
            parallel::tabulate(n, |i| level.ring(i).all(|j| level.rise(i, j).abs() > TUNING.company * level.run(i, j)));
        level.find_patches();
        Ok(level)
    }

    pub fn count(&self) -> usize {
        self.samples.len()
    }

    pub fn edges(&self) -> &Csr {
        self.graph.csr()
    }

    /// The neighbours of a sample, without far ones that list it only for want of nearer.
    pub fn ring(&self, i: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        self.edges().entries(i).filter(|edge| edge.1 > TUNING.ring_weight).map(|edge| edge.0)
    }

    /// The horizontal distance between two samples.
    pub fn run(&self, i: usize, j: usize) -> f64 {
        length(offset(self.samples[i], self.samples[j]))
    }

    pub fn rise(&self, from: usize, to: usize) -> f64 {
        self.samples[to][2] - self.samples[from][2]
    }

    /// The components of the inner samples, each named by its first; `NONE` for the other samples.
    ///
    /// A single good edge does not join two regions, as in DBSCAN: its ends must have good edges all round.
    pub fn regions(&self, is_inner: impl Fn(usize) -> bool) -> Vec<u32> {
        let mut sets = DisjointSets::new(self.count());
        for i in (0..self.count()).filter(|&i| is_inner(i)) {
            for j in self.ring(i).filter(|&j| j < i && is_inner(j)) {
                sets.join(i, j);
            }
        }
        sets.into_roots().into_iter().enumerate().map(|(i, root)| if is_inner(i) { root } else { NONE }).collect()
    }

    /// The slope of the neighbours' plane, whether the sample lies in it, and whether it is a pit in it.
    fn local_plane(&self, i: usize) -> (Slope, bool, bool) {
        let around = self.ring(i).filter(|&j| !self.is_lone[j]).map(|j| self.samples[j]);
        let (anchor, slope) = plane::fit(self.samples[i], around.clone().map(|place| (place, 1.0)), [0.0; 2], 1e-3);
        let limit = TUNING.planar * self.spacings[i] * length([1.0, length(slope)]).min(2.0);
        let is_plane = around.clone().count() > TUNING.ring / 2
            && around.into_iter().all(|place| above(anchor, slope, place).abs() <= limit);
        let own = self.samples[i][2] - anchor[2];
        (slope, is_plane && own.abs() <= limit, is_plane && own < -2.0 * limit)
    }

    fn find_patches(&mut self) {
        let planes = parallel::tabulate(self.count(), |i| self.local_plane(i));
        let inner = self.regions(|i| planes[i].1);
        let sources = parallel::tabulate(self.count(), |i| {
            let bordered = self.ring(i).filter(|&j| planes[j].1 && !self.is_lone[i]);
            let nearest = || bordered.min_by(|&a, &b| self.run(i, a).total_cmp(&self.run(i, b)));
            if inner[i] == NONE { nearest().unwrap_or(i) } else { i }
        });
        (self.patches, self.slopes) = sources.iter().map(|&source| (inner[source], planes[source].0)).unzip();
        self.is_planar = planes.iter().map(|plane| plane.1).collect();
        self.is_lone.iter_mut().zip(&planes).for_each(|(is_lone, plane)| *is_lone |= plane.2);
    }

    /// The level of cells twice as wide, unless it has under `fewest`. Each takes its lowest sample that is not lone,
    /// so low noise dies out on the way up, and sparse returns from under a canopy take over.
    pub fn coarser(&mut self, fewest: usize, monitor: &Monitor) -> Result<Option<Self>> {
        let (mut chosen, mut parents) = (Vec::<usize>::new(), Vec::with_capacity(self.count()));
        let rank = |i: usize| (self.is_lone[i], self.samples[i][2]);
        for i in 0..self.count() {
            match chosen.last_mut().filter(|best| self.keys[**best] >> 2 == self.keys[i] >> 2) {
                Some(best) if rank(i) < rank(*best) => *best = i,
                Some(_) => {}
                None => chosen.push(i),
            }
            parents.push(chosen.len() as u32 - 1);
        }
        if chosen.len() < fewest {
            return Ok(None);
        }
        self.parents = parents;
        let (samples, keys) = chosen.iter().map(|&i| (self.samples[i], self.keys[i] >> 2)).unzip();
        let level = Self::new(samples, keys, 2.0 * self.side, monitor)?;
        Ok(Some(Self { is_roof: chosen.iter().map(|&i| self.is_roof[i]).collect(), ..level }))
    }
}
