//! Thin clusters that are sparsely sampled.
//!
//! Where a cluster is one point wide, a point's neighbours reach across to the next cluster. Weights that fall faster
//! keep the two apart, but on any other data they chase noise. So they get a second try only where the usual ones
//! show no wide gap after k modes, and count only if they do.

use super::{Assignment, ClusterOptions, Clustering, Regularization, Stage};
use crate::graph::proximity::{Knn, Weights};
use crate::{Error, Result};

/// The factor on the sharpness of the weights.
pub(super) const FOCUS: f64 = 3.0;
/// More points than this are not sparse, and are spared the time.
const MOST_POINTS: usize = 20_000;
/// The second try must show this ratio of frequencies, and this many times that of the first.
const WIDE_GAP: f64 = 6.0;
const WIDER: f64 = 2.0;

/// Whether the options leave room for a second try.
pub(super) fn applies(options: &ClusterOptions, knn: &Knn, points: usize) -> bool {
    let is_default = options.assignment == Assignment::Auto && options.regularization == Regularization::Auto;
    is_default && !options.automatic && knn.weights == Weights::Density && points <= MOST_POINTS
}

/// `first`, or the result of `retry` if that is clearly the better.
pub(super) fn reconsider(
    first: Clustering,
    count: usize,
    retry: impl FnOnce() -> Result<Clustering>,
) -> Result<Clustering> {
    let gap = |found: &Clustering| Some(found.frequencies.get(count)? / found.frequencies[count - 1].max(0.0));
    let Some(narrow) = gap(&first).filter(|&gap| gap < WIDE_GAP && first.cut > 0.0) else { return Ok(first) };
    match retry() {
        Ok(mut second) if second.convergence.converged() && gap(&second) > Some(WIDE_GAP.max(WIDER * narrow)) => {
            second.notes.push(format!("the clusters are thin, so the weights were made to fall {FOCUS} times as fast"));
            second.stages.push(Stage::SharperWeights);
            Ok(second)
        }
        Ok(_) | Err(Error::NotConverged { .. }) => Ok(first),
        Err(error) => Err(error),
    }
}
