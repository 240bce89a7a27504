//! What a caller may ask of the segmentation of a scan.

use crate::error::ensure_positive;
use crate::{Error, Monitor, Result};

#[derive(Debug, Clone, Copy)]
pub(super) enum Count {
    Exactly(usize),
    AtMost(usize),
}

/// Options of [`segment_scan`](super::segment_scan).
#[derive(Debug, Clone)]
#[must_use]
pub struct GroundOptions {
    pub(super) count: Count,
    pub(super) tolerance: Option<f64>,
    pub(super) seed: u64,
    pub(super) monitor: Monitor,
}

impl Default for GroundOptions {
    fn default() -> Self {
        Self { count: Count::AtMost(usize::MAX), tolerance: None, seed: 0, monitor: Monitor::default() }
    }
}

impl GroundOptions {
    /// The defaults: as many objects as the scan shows, and a tolerance that it shows too.
    pub fn new() -> Self {
        Self::default()
    }

    /// Exactly so many objects, beside the ground. It replaces [`max_objects`](Self::max_objects).
    pub fn objects(self, count: usize) -> Self {
        Self { count: Count::Exactly(count), ..self }
    }

    /// As many objects as the scan shows, but at most so many. It replaces [`objects`](Self::objects).
    pub fn max_objects(self, most: usize) -> Self {
        Self { count: Count::AtMost(most), ..self }
    }

    /// The ground is exactly the points up to this height above its surface, in the unit of the coordinates.
    /// A cloud that shows no ground is then not refused, and [`doubt`](super::Segmentation::doubt) says so.
    pub fn tolerance(self, height: f64) -> Self {
        Self { tolerance: Some(height), ..self }
    }

    /// The seed of the clustering that finds more objects than stand apart.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports progress, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if let Count::Exactly(0) | Count::AtMost(0) = self.count {
            return Err(Error::option("the number of objects", 0, "at least 1"));
        }
        self.tolerance.map_or(Ok(()), |height| ensure_positive("the ground's tolerance", height))
    }
}
