//! From modes to labels.

use super::level::Level;
use super::{Assignment, ClusterOptions, labels, refine};
use crate::linalg::{dense, parallel};
use crate::{Block, Result};

/// Pieces for each cluster, from which the refinement merges its way down.
const PIECES: usize = 3;
/// Smoothing is taken only as a small correction: the share of vertices it may move, and the factor on the cut.
const MOST_MOVED: f64 = 0.08;
const MOST_COST: f64 = 3.0;

/// Modes beyond k let the refinement see the cuts that lose to the slow waves along a long cluster.
pub(super) fn spare_modes(count: usize) -> usize {
    (count / 2).clamp(4, 16)
}

/// Labels from the first `count` modes alone.
pub(super) fn by_features(modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    match options.assignment {
        Assignment::Qr => by_pivots(modes, count, options),
        _ => Ok(options.kmeans(count).fit_leading(modes.view(), count, options.normalize)?.labels),
    }
}

/// Labels of low normalised cut, from k-means and from finer pieces.
pub(super) fn by_cut(graph: &Level, modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    let first = by_features(modes, count, options)?;
    if count == 1 || count == modes.rows() {
        return Ok(first);
    }
    let finer = options.kmeans((PIECES * count).min(modes.rows())).restarts(2).rough();
    let pieces = finer.fit_leading(modes.view(), modes.cols(), true)?.labels;
    let best = refine::best_cut(graph, [first, pieces], count, &options.modes)?;
    let smooth = smoothed(graph, modes, &best, count);
    let moved = smooth.iter().zip(&best).filter(|(a, b)| a != b).count();
    let is_correction = moved as f64 <= MOST_MOVED * best.len() as f64
        && (moved == 0 || graph.tally(&smooth, count).cost() <= MOST_COST * graph.tally(&best, count).cost());
    Ok(if is_correction { smooth } else { best })
}

/// Projects each cluster's indicator on the modes, and gives each vertex to the largest. Where clusters overlap, the
/// least cut follows chance gaps in the sample; the modes are too smooth to do so.
fn smoothed(graph: &Level, modes: &Block, labels: &[u32], count: usize) -> Vec<u32> {
    let width = modes.cols();
    let spectra = parallel::sum_rows(modes.rows(), count * width, &|rows, sums| {
        for i in rows {
            let spectrum = sums[labels[i] as usize * width..].iter_mut();
            spectrum.zip(modes.row(i)).for_each(|(sum, u)| *sum += graph.masses[i] * u);
        }
    });
    strongest(modes, faer::MatRef::from_column_major_slice(&spectra, width, count), |score| score)
}

/// For each row of the leading modes times `mixing`, the column of the largest `strength`.
fn strongest(modes: &Block, mixing: faer::MatRef<f64>, strength: fn(f64) -> f64) -> Vec<u32> {
    let mut labels = vec![0; modes.rows()];
    parallel::for_chunks(&mut labels, 256, &|task, labels| {
        let scores = dense::multiply(dense::view(modes).submatrix(task * 256, 0, labels.len(), mixing.nrows()), mixing);
        for (i, label) in labels.iter_mut().enumerate() {
            *label = labels::largest((0..mixing.ncols()).map(|c| strength(scores[(i, c)]))) as u32;
        }
    });
    labels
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
    Ok(strongest(modes, dense::multiply(chosen.as_ref(), inverse_root.as_ref()).as_ref(), f64::abs))
}
