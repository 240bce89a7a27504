//! Clusters that overlap in high dimension. Many edges leave each, so they have no valleys. But the first k modes are
//! still nearly constant on them (Peng, Sun and Zanetti 2015), which no modes of a single cloud are on its tiles.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use faer::Mat;

use super::ClusterOptions;
use crate::linalg::{dense, order};
use crate::{Basis, Block, Result};

/// Numbers of clusters that are tried: those after which the frequencies rise most.
const TRIALS: usize = 8;

pub(super) struct Overlapping {
    pub count: usize,
    pub labels: Vec<u32>,
    pub clarity: f64,
}

/// The most clusters, among the `counts`, on which the modes are nearer to steps than to those of tiles.
pub(super) fn most_clusters(
    basis: &Basis,
    masses: &[f64],
    counts: RangeInclusive<usize>,
    options: &ClusterOptions,
) -> Result<Option<Overlapping>> {
    let (frequencies, mut counts) = (basis.frequencies(), Vec::from_iter(counts));
    order::sort_by(&mut counts, |&count| frequencies.get(count).map_or(0.0, |next| frequencies[count - 1] - next));
    counts.truncate(TRIALS);
    order::sort_by(&mut counts, |&count| -(count as f64));
    for count in counts {
        let labels = options.kmeans(count).restarts(2).fit_leading(basis.modes().view(), count, true)?.labels;
        let clarity = clarity(basis.modes(), masses, &labels, count)?;
        if clarity > 0.5 {
            return Ok(Some(Overlapping { count, labels, clarity }));
        }
    }
    Ok(None)
}

/// From the squared cosine of the largest angle between the first `count` modes and the indicators of the clusters.
/// It is 1 where they span the same, and 0 at what equal tiles of an even line reach; those of a sheet or a ball reach less.
fn clarity(modes: &Block, masses: &[f64], labels: &[u32], count: usize) -> Result<f64> {
    let (mut sums, mut volumes) = (Block::<f64>::zeros(count, count), vec![f64::MIN_POSITIVE; count]);
    for (i, (&label, mass)) in labels.iter().zip(masses).enumerate() {
        sums.row_mut(label as usize).iter_mut().zip(modes.row(i)).for_each(|(sum, u)| *sum += mass * u);
        volumes[label as usize] += mass;
    }
    let cosines = Mat::from_fn(count, count, |cluster, mode| sums[(cluster, mode)] / volumes[cluster].sqrt());
    let squares = dense::symmetric_eigen(dense::multiply(cosines.transpose(), cosines.as_ref()).as_ref())?.0;
    let half_phase = FRAC_PI_2 * (count - 1) as f64 / count as f64;
    let of_tiles = (half_phase.sin() / half_phase).powi(2);
    Ok((squares[0] - of_tiles) / (1.0 - of_tiles))
}
