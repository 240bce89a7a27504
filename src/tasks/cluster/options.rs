//! What a caller may ask of a clustering.

use super::KMeans;
use super::tuning::TUNING;
use crate::error::ensure_positive;
use crate::geometry::neighbors::NeighborOptions;
use crate::graph::proximity::{Knn, Weights};
use crate::{Error, ModeOptions, Monitor, Result};

/// How the modes become labels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Assignment {
    /// The multilevel method. With a given shift τ, or in the caller's own space, it is k-means alone.
    #[default]
    Auto,
    /// k-means on the first k modes.
    KMeans,
    /// A pivoted QR factorisation of the first k modes, which picks a vertex for each cluster and needs no restarts.
    Qr,
}

/// What keeps outliers and dangling trees from becoming clusters of their own.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Regularization {
    /// Sets stray groups aside and attaches them afterwards, and shifts a network by its mean degree.
    #[default]
    Auto,
    /// Sets stray groups aside, and takes the modes of (L + τI, D + τI) with this τ.
    Shift(f64),
    /// Takes the graph as it is.
    Off,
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
    /// k, or its upper limit if `automatic`.
    pub(super) count: usize,
    pub(super) automatic: bool,
    pub(super) assignment: Assignment,
    pub(super) regularization: Regularization,
    pub(super) normalize: bool,
    pub(super) keep_model: bool,
    pub(super) modes: ModeOptions,
    restarts: usize,
    knn: Option<Knn>,
}

impl ClusterOptions {
    /// The tolerance of the modes, unless [`modes`](Self::modes) gives another.
    pub const TOLERANCE: f64 = 1e-3;

    /// `count` clusters, with the defaults.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            automatic: false,
            assignment: Assignment::Auto,
            regularization: Regularization::Auto,
            normalize: true,
            keep_model: false,
            modes: ModeOptions::new().tolerance(Self::TOLERANCE),
            restarts: 10,
            knn: None,
        }
    }

    /// As many clusters, from 1 to `most`, as the data show. In the caller's own space they are at least 2, and come
    /// before the widest gap between frequencies.
    pub fn auto(most: usize) -> Self {
        Self { automatic: true, ..Self::new(most) }
    }

    /// The limit for [`auto`](Self::auto) where the user names none. Without the multilevel method each number costs a mode.
    #[doc(hidden)]
    pub fn usual_most(is_multilevel: bool) -> usize {
        if is_multilevel { 1000 } else { 30 }
    }

    /// The paper's method: k-means on the first `count` modes as they are, of the graph of [`Knn::default`].
    pub fn plain(count: usize) -> Self {
        let untuned = Self::new(count).knn(Knn::default()).regularization(Regularization::Off);
        untuned.assignment(Assignment::KMeans).normalize(false)
    }

    /// How the modes become labels.
    pub fn assignment(self, assignment: Assignment) -> Self {
        Self { assignment, ..self }
    }

    /// What is done about stray groups. It does not apply to the caller's own space.
    pub fn regularization(self, regularization: Regularization) -> Self {
        Self { regularization, ..self }
    }

    /// Whether k-means sees each vertex's features scaled to unit length, as it does by default.
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }

    /// The number of starts of k-means. The default is 10.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// The graph that is made of points, in place of [`default_knn`](Self::default_knn).
    pub fn knn(self, knn: Knn) -> Self {
        Self { knn: Some(knn), ..self }
    }

    /// Whether a clustering of points keeps a [`Model`](crate::tasks::model::Model), which holds a copy of them.
    pub fn keep_model(self, keep_model: bool) -> Self {
        Self { keep_model, ..self }
    }

    /// All options of the eigensolver. Their seed and monitor also serve the other stages.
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

    /// The graph of so many points: [`Weights::Density`] on 15 neighbours, or on half a mean cluster if that is less.
    pub fn default_knn(&self, points: usize) -> Knn {
        let search = NeighborOptions::new().seed(self.modes.seed).monitor(self.modes.monitor.clone());
        let count = points / self.expected_count().saturating_mul(2);
        let knn = Knn::new(count.clamp(3, TUNING.neighbors)).weights(Weights::Density).search(search);
        Knn { for_clusters: true, ..knn }
    }

    pub(super) fn recipe(&self, points: usize) -> Knn {
        match &self.knn {
            Some(knn) => knn.clone().monitored_by(&self.modes.monitor),
            None => self.default_knn(points),
        }
    }

    /// k, or a guess at it, for the sizes that must be chosen before the modes are known.
    pub(super) fn expected_count(&self) -> usize {
        if self.automatic { self.count.min(4) } else { self.count }.max(1)
    }

    pub(super) fn kmeans(&self, count: usize) -> KMeans {
        KMeans::new(count).restarts(self.restarts).seed(self.modes.seed).monitor(self.modes.monitor.clone())
    }

    pub(super) fn validate(&self, vertices: usize) -> Result<()> {
        if self.automatic && self.count < 2 {
            return Err(Error::option("the most clusters to consider", self.count, "at least 2"));
        }
        if !self.automatic && !(1..=vertices).contains(&self.count) {
            return Err(Error::ModeCount { requested: self.count, vertices });
        }
        if self.restarts == 0 {
            return Err(Error::option("the number of restarts", 0, "at least 1"));
        }
        if let Regularization::Shift(tau) = self.regularization {
            ensure_positive("the shift τ", tau)?;
        }
        self.modes.validate()
    }
}
