//! From modes to labels.

use super::rotation::{labels_along, nearest_rotation};
use super::{Assignment, ClusterOptions, discretize, labels};
use crate::linalg::parallel;
use crate::{Block, Result};

/// Labels from the first `count` modes alone.
pub(super) fn by_features(modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    match options.assignment {
        Assignment::Qr => by_pivots(modes, count, options),
        Assignment::Discretize => discretize::by_rotation(modes, count, options),
        _ => Ok(options.kmeans(count).fit_leading(modes.view(), count, options.normalize)?.labels),
    }
}

/// Picks the k most independent rows, and turns the modes so that those lie nearest the axes (Damle et al. 2019).
fn by_pivots(modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let row = |i: usize| &modes.row(i)[..count];
    let mut residuals = parallel::tabulate(modes.rows(), |i| dot(row(i), row(i)));
    let (mut pivots, mut axes) = (Vec::new(), Vec::<Vec<f64>>::new());
    for step in 0..count {
        options.modes.monitor.report("pivoted QR", step, step as f64 / count as f64)?;
        let pivot = labels::largest(residuals.iter().copied());
        let mut axis = row(pivot).to_vec();
        for earlier in axes.iter().chain(&axes) {
            let shared = dot(&axis, earlier);
            axis.iter_mut().zip(earlier).for_each(|(x, e)| *x -= shared * e);
        }
        let length = dot(&axis, &axis).sqrt().max(f64::MIN_POSITIVE);
        axis.iter_mut().for_each(|x| *x /= length);
        residuals = parallel::tabulate(modes.rows(), |i| residuals[i] - dot(row(i), &axis).powi(2));
        residuals[pivot] = f64::NEG_INFINITY;
        pivots.push(pivot);
        axes.push(axis);
    }
    // The lengths of the pivots' rows say only how small each cluster is, and would spoil the conditioning.
    let unit = |i: usize, j: usize| row(i)[j] / dot(row(i), row(i)).sqrt().max(f64::MIN_POSITIVE);
    let chosen = faer::Mat::from_fn(count, count, |j, c| unit(pivots[c], j));
    Ok(labels_along(modes, &nearest_rotation(&chosen)?, f64::abs))
}
