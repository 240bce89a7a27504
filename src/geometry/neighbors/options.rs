//! What a caller may ask of a neighbour search.

use crate::{Error, Monitor, Result};

/// The distance between two points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Metric {
    /// The length of the straight line.
    #[default]
    Euclidean,
    /// One minus the cosine of the angle at the origin, from 0 to 2.
    Cosine,
    /// The shortest arc on a sphere, in degrees. A point is a latitude and a longitude, in degrees.
    GreatCircle,
}

/// Whether a search may miss some neighbours. Up to eight dimensions, and within a radius, it never does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Search {
    /// Exact, unless comparing all pairs would take more than about a second.
    #[default]
    Auto,
    /// Finds the true neighbours.
    Exact,
    /// Looks only in nearby cells, in as many as a sample shows that the recall needs.
    Approximate,
}

/// Options of [`Neighbors::find`](super::Neighbors::find).
///
/// ```
/// use graphmodes::geometry::neighbors::{Metric, NeighborOptions, Search};
/// let options = NeighborOptions::new().metric(Metric::Cosine).search(Search::Exact);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct NeighborOptions {
    pub(crate) metric: Metric,
    pub(crate) standardize: bool,
    pub(crate) search: Search,
    pub(crate) recall: f64,
    pub(crate) seed: u64,
    pub(crate) monitor: Monitor,
}

impl Default for NeighborOptions {
    fn default() -> Self {
        let (metric, search, monitor) = Default::default();
        Self { metric, standardize: false, search, recall: 0.98, seed: 0, monitor }
    }
}

impl NeighborOptions {
    /// The defaults: Euclidean distances between the points as they are, by the automatic choice of search.
    pub fn new() -> Self {
        Self::default()
    }

    /// The distance.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// First gives each column a mean of 0 and, unless it is constant, a standard deviation of 1.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Exact or approximate.
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// The share of the true neighbours that an approximate search aims to find. The default is 0.98.
    pub fn recall(self, recall: f64) -> Self {
        Self { recall, ..self }
    }

    /// The seed of an approximate search.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports progress, and may cancel the search.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if self.recall > 0.0 && self.recall <= 1.0 {
            return Ok(());
        }
        Err(Error::option("the recall", self.recall, "above 0 and at most 1"))
    }
}
