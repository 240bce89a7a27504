//! Labels and coordinates for new points, from a clustering or an embedding of old ones (after the Nyström extension of
//! Bengio et al. 2004).

mod centers;
mod format;

use self::centers::Centers;
use super::cluster::labels;
use crate::error::ensure_size;
use crate::geometry::neighbors::{Chart, Metric, NeighborOptions, Reach, Sites, search};
use crate::linalg::csr::Csr;
use crate::linalg::{memory, parallel};
use crate::{Block, BlockRef, Error, Monitor, Points, Result};

/// Old points that a new one consults, and how fast their say fades with distance.
const NEIGHBORS: usize = 10;
const SHARPNESS: f64 = 2.0;
/// Old points on which the shrinkage of averaging is measured.
const SAMPLE: usize = 1000;
const MOST_GAIN: f64 = 4.0;

/// The points of a fit with their labels or coordinates. A new point takes a weighted vote, or mean, of the nearest;
/// a point of the fit gets its own value back.
///
/// ```
/// use graphmodes::{ClusterOptions, Clustering, Points, tasks::model::Model};
/// let points = Points::from_vec(1, (0..40).map(|i| f64::from(i + 100 * (i % 2))).collect())?;
/// let fit = Clustering::of_points(&points, &ClusterOptions::new(2).keep_model(true))?;
/// let model = Model::from_bytes(&fit.model.unwrap().to_bytes())?;
/// assert_eq!(model.predict(&Points::from_vec(1, vec![150.0, -3.0])?)?, [1, 0]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model {
    chart: Chart,
    /// The distinct points, charted.
    sites: Block,
    values: Values,
    /// A name a coordinate, or none.
    names: Vec<String>,
    monitor: Monitor,
}

#[derive(Debug, Clone)]
enum Values {
    /// A label a site, each below `count`.
    Labels { labels: Vec<u32>, count: usize },
    /// A row a site, and the factor that undoes the shrinkage of averaging each column.
    Coordinates { rows: Block, gains: Vec<f64> },
}

impl Model {
    /// The model of any labels, which are numbered from 0. Of identical points, the first counts.
    pub fn of_labels(points: &Points, labels: &[u32], options: &NeighborOptions) -> Result<Self> {
        ensure_size("the number of labels (one a point)", points.count(), labels.len())?;
        if labels::count(labels) > labels.len() {
            return Err(Error::input("a label exceeds the number of points", "number the clusters from 0"));
        }
        let chart = Chart::fit(points, options)?;
        let sites = Sites::new(&*chart.apply(points)?);
        let count = labels::count(labels);
        let labels = (0..sites.count()).map(|site| labels[sites.first_point(site)]).collect();
        Ok(Self::new(chart, sites.coordinates, Values::Labels { labels, count }))
    }

    /// The model of any coordinates, a row a point. Of identical points, the first counts.
    pub fn of_coordinates<'a>(
        points: &Points,
        coordinates: impl Into<BlockRef<'a>>,
        options: &NeighborOptions,
    ) -> Result<Self> {
        let coordinates = coordinates.into();
        coordinates.ensure_signals(points.count())?;
        if coordinates.cols() == 0 {
            return Err(Error::input("there are no coordinates", "give at least one column"));
        }
        let chart = Chart::fit(points, options)?;
        let sites = Sites::new(&*chart.apply(points)?);
        let mut rows = Block::zeros(sites.count(), coordinates.cols());
        rows.update_each_row(|site, row| row.copy_from_slice(coordinates.row(sites.first_point(site))));
        let gains = gains(&sites.coordinates, &rows, &options.monitor)?;
        let values = Values::Coordinates { rows, gains };
        Ok(Self::new(chart, sites.coordinates, values))
    }

    fn new(chart: Chart, sites: Block, values: Values) -> Self {
        Self { chart, sites, values, names: Vec::new(), monitor: Monitor::default() }
    }

    /// Saves the name of each coordinate with the model, so that the columns of new points can be matched to them.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        ensure_size("the number of names (one a coordinate)", self.dimension(), names.len())?;
        if names.iter().any(|name| name.contains('\0')) {
            return Err(Error::input("the name of a coordinate holds a NUL character", "rename it"));
        }
        Ok(Self { names, ..self })
    }

    /// The names of the coordinates; empty if none were given.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Reports the progress of predictions, and may cancel them. It is not saved.
    #[must_use]
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The number of coordinates that a point must have.
    pub fn dimension(&self) -> usize {
        if self.chart.metric == Metric::GreatCircle { 2 } else { self.sites.cols() }
    }

    /// The number of clusters, unless the model is of an embedding.
    pub fn cluster_count(&self) -> Option<usize> {
        if let Values::Labels { count, .. } = self.values { Some(count) } else { None }
    }

    /// The cluster of each point. Where the vote is split, and the old points all follow their nearest centre, that
    /// centre decides.
    pub fn predict(&self, points: &Points) -> Result<Vec<u32>> {
        let Values::Labels { labels, .. } = &self.values else {
            return Err(Error::unsupported("the model is of an embedding, and has no labels", "transform the points"));
        };
        let (lists, new) = self.consult(points)?;
        let is_contested = |site: usize| {
            let (nearest, distances) = lists.row(site);
            distances[0] > 0.0 && nearest.iter().any(|&j| labels[j as usize] != labels[nearest[0] as usize])
        };
        let centers = (0..lists.rows()).any(is_contested).then(|| Centers::of(&self.sites, labels)).flatten();
        let winner = |site: usize| {
            let votes = shares(lists.row(site)).map(|(j, share)| (labels[j], share));
            let total = |label: u32| votes.clone().filter(|vote| vote.0 == label).map(|vote| vote.1).sum::<f64>();
            match &centers {
                _ if !is_contested(site) => labels[lists.row(site).0[0] as usize],
                Some(centers) => centers.nearest(new.coordinates.row(site)),
                None => labels[lists.row(site).0[labels::largest(votes.clone().map(|vote| total(vote.0)))] as usize],
            }
        };
        let winners = parallel::tabulate(lists.rows(), winner);
        Ok(new.of_points().into_iter().map(|site| winners[site as usize]).collect())
    }

    /// A row a point: its coordinates in the embedding, or the share of the vote that each cluster gets.
    pub fn transform(&self, points: &Points) -> Result<Block> {
        let columns = self.values.columns();
        memory::ensure_room("the result", 8.0 * (points.count() * columns) as f64, "give fewer points")?;
        let (lists, new) = self.consult(points)?;
        let sites = new.of_points();
        let mut result = Block::zeros(points.count(), columns);
        result.update_each_row(|i, row| {
            let neighbors = lists.row(sites[i] as usize);
            match &self.values {
                Values::Labels { labels, .. } => {
                    shares(neighbors).for_each(|(j, share)| row[labels[j] as usize] += share)
                }
                Values::Coordinates { rows, gains } => {
                    average(rows, neighbors, row);
                    if neighbors.1[0] > 0.0 {
                        row.iter_mut().zip(gains).for_each(|(x, gain)| *x = (*x * gain).clamp(f64::MIN, f64::MAX));
                    }
                }
            }
        });
        Ok(result)
    }

    /// The nearest old points of each distinct new one, and those distinct ones.
    fn consult(&self, points: &Points) -> Result<(Csr, Sites)> {
        if points.dimension() != self.dimension() {
            let (found, expected) = (points.dimension(), self.dimension());
            let cause =
                format!("the points have {found} coordinate(s), but the model was fitted in dimension {expected}");
            return Err(Error::input(cause, "give the same columns as for the fit"));
        }
        let new = Sites::new(&*self.chart.apply(points)?);
        Ok((nearest(&self.sites, &new.coordinates, NEIGHBORS, &self.monitor)?, new))
    }
}

impl Values {
    fn columns(&self) -> usize {
        match self {
            Self::Labels { count, .. } => *count,
            Self::Coordinates { gains, .. } => gains.len(),
        }
    }
}

fn nearest(sites: &Block, queries: &Block, count: usize, monitor: &Monitor) -> Result<Csr> {
    Ok(search(sites, Some(queries), Reach::Nearest(count), &NeighborOptions::new().monitor(monitor.clone()))?.lists)
}

/// The `(site, share)` of each neighbour, nearest first. One at distance 0 takes all.
fn shares<'a>((sites, distances): (&'a [u32], &'a [f64])) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
    let width = distances.last().copied().unwrap_or(0.0);
    let weight = move |&distance: &f64| match distances[0] {
        0.0 => f64::from(distance == 0.0),
        _ => (-SHARPNESS * (distance / width).powi(2)).exp(),
    };
    let total: f64 = distances.iter().map(weight).sum();
    sites.iter().zip(distances).map(move |(&site, distance)| (site as usize, weight(distance) / total))
}

fn average(rows: &Block, neighbors: (&[u32], &[f64]), mean: &mut [f64]) {
    for (site, share) in shares(neighbors) {
        mean.iter_mut().zip(rows.row(site)).for_each(|(mean, x)| *mean += share * x);
    }
}

/// Averaging over neighbours shrinks a mode. The Nyström formula undoes that by 1/(1 − λ), which holds for Q = D
/// alone; this finds the factor for any Q, by least squares on old points that are predicted from the others.
fn gains(sites: &Block, rows: &Block, monitor: &Monitor) -> Result<Vec<f64>> {
    let step = sites.rows().div_ceil(SAMPLE);
    let sample = Block::from_fn(sites.rows().div_ceil(step), sites.cols(), |i, j| sites[(i * step, j)]);
    let lists = nearest(sites, &sample, NEIGHBORS + 1, monitor)?;
    let mut sums = vec![(0.0, 0.0); rows.cols()];
    for i in 0..sample.rows() {
        let (others, mut mean) = (lists.row(i), vec![0.0; rows.cols()]);
        average(rows, (&others.0[1..], &others.1[1..]), &mut mean);
        for ((sum, mean), x) in sums.iter_mut().zip(mean).zip(rows.row(i * step)) {
            *sum = (sum.0 + x * mean, sum.1 + mean * mean);
        }
    }
    let gain = |(cross, square): (f64, f64)| {
        if (cross / square).is_finite() { (cross / square).clamp(1.0, MOST_GAIN) } else { 1.0 }
    };
    Ok(sums.into_iter().map(gain).collect())
}
