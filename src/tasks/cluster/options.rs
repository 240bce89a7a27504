//! What a caller may ask of a clustering.

use super::KMeans;
use crate::graph::proximity::Knn;
use crate::{ModeOptions, Monitor};

/// How the rows of the modes become labels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Assignment {
    /// The best cut among several candidates.
    #[default]
    Auto,
    /// k-means on the first k modes.
    KMeans,
    /// A pivoted QR factorisation of the first k modes, which needs no seed.
    Qr,
}

/// Options of [`Clustering`](super::Clustering).
///
/// ```
/// use graphmodes::tasks::cluster::{Assignment, ClusterOptions};
/// let options = ClusterOptions::new(8).assignment(Assignment::Qr).seed(7);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ClusterOptions {
    pub(super) count: usize,
    pub(super) assignment: Assignment,
    pub(super) normalize: bool,
    pub(super) restarts: usize,
    pub(super) knn: Knn,
    pub(super) modes: ModeOptions,
}

impl ClusterOptions {
    /// `count` clusters, with the defaults.
    pub fn new(count: usize) -> Self {
        let modes = ModeOptions::new().tolerance(1e-2);
        Self { count, assignment: Assignment::Auto, normalize: true, restarts: 10, knn: Knn::default(), modes }
    }

    /// The paper's method: k-means on the first `count` modes as they are.
    pub fn plain(count: usize) -> Self {
        Self::new(count).assignment(Assignment::KMeans).normalize(false)
    }

    /// How the modes become labels.
    pub fn assignment(self, assignment: Assignment) -> Self {
        Self { assignment, ..self }
    }

    /// Whether k-means sees each vertex's features scaled to unit length.
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }

    /// The number of starts of k-means. The default is 10.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// The graph that is made of points.
    pub fn knn(self, knn: Knn) -> Self {
        Self { knn, ..self }
    }

    /// All options of the eigensolver, whose seed and monitor also serve the assignment. The default tolerance is 10⁻².
    pub fn modes(self, modes: ModeOptions) -> Self {
        Self { modes, ..self }
    }

    /// The seed of all random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { modes: self.modes.seed(seed), ..self }
    }

    /// Reports progress, and may cancel the work.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { modes: self.modes.monitor(monitor), ..self }
    }

    pub(super) fn kmeans(&self, count: usize) -> KMeans {
        KMeans::new(count).restarts(self.restarts).seed(self.modes.seed).monitor(self.modes.monitor.clone())
    }
}
