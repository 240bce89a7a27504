//! Labels that follow the nearest centre.
//!
//! Round clusters that overlap have straight borders. A vote of a few neighbours only blurs those, the more so the
//! higher the dimension, so new points near such a border go by the centres too.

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
        let mut sums = vec![(0u32, Vec::new()); labels::count(labels)];
        for (site, &label) in labels.iter().enumerate() {
            let (size, sum) = &mut sums[label as usize];
            *size += 1;
            sum.resize(sites.cols(), 0.0);
            sum.iter_mut().zip(sites.row(site)).for_each(|(sum, x)| *sum += x);
        }
        let used = (0..).zip(sums).filter(|(_, (size, _))| *size > 0);
        let means = used.map(|(label, (size, sum))| (label, sum.iter().map(|x| x / f64::from(size)).collect()));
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
