//! Labels by turning the modes towards the indicators of a partition (Yu and Shi 2003).
//!
//! With the rows of the modes scaled to unit length, Y, it minimises ‖X − YR‖ in turn over the indicators X and over
//! the rotations R. The *fit* is tr XᵀYR, which rises as that distance falls.

use faer::Mat;
use rand::RngExt;

use super::rotation::{labels_along, nearest_rotation, turned_rows};
use super::{ClusterOptions, labels};
use crate::linalg::{parallel, random};
use crate::{Block, Monitor, Result};

/// Two fits that differ by less than this, a vertex, count as the same.
const SAME_FIT: f64 = 1e-7;
/// The say of the last rotation in the next, a vertex. It keeps an axis for a cluster that is empty for now.
const INERTIA: f64 = 1e-5;

/// The labels of the best start. The starts end early once one of them meets the best fit again.
pub(super) fn by_rotation(modes: &Block, count: usize, options: &ClusterOptions) -> Result<Vec<u32>> {
    let (rows, monitor) = (UnitRows::new(modes, count), &options.modes.monitor);
    let mut rng = random::stream(options.modes.seed, 0);
    let mut best = (f64::NEG_INFINITY, Mat::identity(count, count));
    for start in 0..options.restarts {
        let axes = rows.far_apart(rng.random_range(0..modes.rows() as u32) as usize);
        let found = rows.settle(nearest_rotation(&axes)?, monitor, start as f64 / options.restarts as f64)?;
        if (found.0 - best.0).abs() <= SAME_FIT {
            break;
        }
        if found.0 > best.0 {
            best = found;
        }
    }
    Ok(labels_along(modes, &best.1, |entry| entry))
}

/// Y, without a copy of the modes.
struct UnitRows<'a> {
    modes: &'a Block,
    count: usize,
    /// One over the length of each row, or 0 if it has none.
    scales: Vec<f64>,
}

impl<'a> UnitRows<'a> {
    fn new(modes: &'a Block, count: usize) -> Self {
        let scale = |i: usize| {
            let square: f64 = modes.row(i)[..count].iter().map(|x| x * x).sum();
            if square > 0.0 { square.sqrt().recip() } else { 0.0 }
        };
        Self { modes, count, scales: parallel::tabulate(modes.rows(), scale) }
    }

    fn row(&self, i: usize) -> impl Iterator<Item = f64> {
        self.modes.row(i)[..self.count].iter().map(move |x| x * self.scales[i])
    }

    /// Rows as columns: the `first`, and then always the one that is most nearly orthogonal to those before it.
    fn far_apart(&self, first: usize) -> Mat<f64> {
        let mut overlaps = Vec::from_iter(self.scales.iter().map(|&scale| if scale > 0.0 { 0.0 } else { f64::MAX }));
        let (mut axes, mut next) = (Vec::new(), first);
        for _ in 0..self.count {
            let axis = Vec::from_iter(self.row(next));
            let overlap = |i: usize| self.row(i).zip(&axis).map(|(a, b)| a * b).sum::<f64>().abs();
            overlaps = parallel::tabulate(overlaps.len(), |i| overlaps[i] + overlap(i));
            overlaps[next] = f64::MAX;
            next = labels::largest(overlaps.iter().map(|overlap| -overlap));
            axes.push(axis);
        }
        Mat::from_fn(self.count, self.count, |j, c| axes[c][j])
    }

    /// The fit a vertex, and its rotation, where the alternation ends. It must end, as that fit rises and is at most 1.
    fn settle(&self, mut rotation: Mat<f64>, monitor: &Monitor, progress: f64) -> Result<(f64, Mat<f64>)> {
        let (n, k) = (self.modes.rows(), self.count);
        let (mut last, mut round) = (f64::NEG_INFINITY, 0);
        loop {
            monitor.report("discretisation", round, progress)?;
            // XᵀY for the best X under this rotation.
            let sums = parallel::sum_rows(n, k * k, &|rows, sums| {
                turned_rows(self.modes, rows, &rotation, &mut |i, turned| {
                    let of_cluster = &mut sums[k * labels::largest(turned.iter().copied())..][..k];
                    of_cluster.iter_mut().zip(self.row(i)).for_each(|(sum, y)| *sum += y);
                });
            });
            let fit = sums.iter().enumerate().map(|(at, sum)| sum * rotation[(at % k, at / k)]).sum::<f64>() / n as f64;
            if fit - last <= SAME_FIT {
                return Ok((fit, rotation));
            }
            let wanted = Mat::from_fn(k, k, |j, c| sums[c * k + j] + INERTIA * n as f64 * rotation[(j, c)]);
            (rotation, last, round) = (nearest_rotation(&wanted)?, fit, round + 1);
        }
    }
}
