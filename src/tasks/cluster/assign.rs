//! From modes to labels.

use super::{Assignment, ClusterOptions, labels};
use crate::linalg::{dense, parallel};
use crate::{Block, Result};

/// Labels from the first `count` modes alone.
pub(super) fn by_features(modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    match options.assignment {
        Assignment::Qr => by_pivots(modes, count, options),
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
    // The nearest rotation to the pivots' rows C is the polar factor C (CᵀC)^-1/2. Their lengths say only how small
    // each cluster is, and would spoil the conditioning.
    let unit = |i: usize, j: usize| row(i)[j] / dot(row(i), row(i)).sqrt().max(f64::MIN_POSITIVE);
    let chosen = faer::Mat::from_fn(count, count, |j, c| unit(pivots[c], j));
    let (values, vectors) = dense::symmetric_eigen(dense::multiply(chosen.transpose(), chosen.as_ref()).as_ref())?;
    let scaled = faer::Mat::from_fn(count, count, |i, j| vectors[(i, j)] / values[j].max(f64::EPSILON).sqrt());
    let inverse_root = dense::multiply(scaled.as_ref(), vectors.transpose());
    let (rotation, mut labels) = (dense::multiply(chosen.as_ref(), inverse_root.as_ref()), vec![0; modes.rows()]);
    parallel::for_chunks(&mut labels, 256, &|task, labels| {
        let turned =
            dense::multiply(dense::view(modes).submatrix(task * 256, 0, labels.len(), count), rotation.as_ref());
        for (i, label) in labels.iter_mut().enumerate() {
            *label = labels::largest((0..count).map(|c| turned[(i, c)].abs())) as u32;
        }
    });
    Ok(labels)
}
