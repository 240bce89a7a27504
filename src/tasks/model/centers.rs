//! Labels that follow the nearest centre.
//!
//! Round clusters that overlap have straight borders. A vote of a few neighbours only blurs those, the more so the
//! higher the dimension, so new points near such a border go by the centres too.

use std::collections::BTreeMap;

use crate::Block;
use crate::geometry::neighbors::squared_distance;
use crate::linalg::parallel;
use crate::tasks::cluster::labels;

/// Old points on which the rule is tried, and the share of them that it may get wrong.
const SAMPLE: usize = 5000;
const MOST_WRONG: f64 = 0.002;

pub(super) struct Centers {
    /// Each label that occurs, with the mean of its points.
    means: Vec<(u32, Vec<f64>)>,
}

impl Centers {
    /// The centres of the clusters, if they account for the labels.
    pub fn of(sites: &Block, labels: &[u32]) -> Option<Self> {
        // A file may use any numbers as labels, so they index nothing.
        let mut sums = BTreeMap::new();
        for (site, &label) in labels.iter().enumerate() {
            let (size, sum) = sums.entry(label).or_insert_with(|| (0.0, vec![0.0; sites.cols()]));
            *size += 1.0;
            sum.iter_mut().zip(sites.row(site)).for_each(|(sum, x)| *sum += x);
        }
        let means = sums.into_iter().map(|(label, (size, sum))| (label, sum.iter().map(|x| x / size).collect()));
        let (centers, step) = (Self { means: means.collect() }, labels.len().div_ceil(SAMPLE));
        let is_wrong = |i: usize| u8::from(centers.nearest(sites.row(i * step)) != labels[i * step]);
        let wrong = parallel::tabulate(labels.len().div_ceil(step), is_wrong);
        let count = wrong.iter().filter(|&&wrong| wrong > 0).count();
        (count as f64 <= MOST_WRONG * wrong.len() as f64).then_some(centers)
    }

    pub fn nearest(&self, point: &[f64]) -> u32 {
        self.means[labels::largest(self.means.iter().map(|center| -squared_distance(&center.1, point)))].0
    }
}
