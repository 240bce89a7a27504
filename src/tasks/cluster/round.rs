//! Round clusters that overlap.
//!
//! There a graph of neighbours knows less than the coordinates: its least cut follows chance gaps in the sample, while
//! the best border is the plane halfway between two centres. So k-means on the points themselves has the last word,
//! but only where both the shapes and the graph agree with its premise.

use super::level::Level;
use super::{ClusterOptions, adjusted_rand_index, labels};
use crate::linalg::csr::scramble;
use crate::linalg::parallel;
use crate::{Block, Result};

/// The most elongation that counts as round. A ring in space has 1.5.
const ROUND: f64 = 1.25;
/// The most that the mean squared radii of two clusters may differ by.
const EVEN: f64 = 2.5;
/// The most that straight borders may multiply the cut by: as a rule, and where they change little.
const MOST_COST: f64 = 1.75;
const MOST_COST_IF_ALIKE: f64 = 3.0;
const ALIKE: f64 = 0.8;
/// Points on which shapes are measured.
const SAMPLE: usize = 20_000;

/// The labels of k-means on the `places`, if they should replace the `found` ones.
pub(super) fn straighten(
    graph: &Level,
    places: &Block,
    found: &[u32],
    options: &ClusterOptions,
) -> Result<Option<Vec<u32>>> {
    let count = labels::count(found);
    let is_round = Shapes::new(places, found).elongation <= ROUND;
    let Some(cost) = is_round.then(|| graph.tally(found, count).cost()).filter(|&cost| cost > 0.0) else {
        return Ok(None);
    };
    let straight = options.kmeans(count).fit_leading(places.view(), places.cols(), false)?.labels;
    let Shapes { elongation, unevenness } = Shapes::new(places, &straight);
    let agreement = adjusted_rand_index(found, &straight)?;
    let most_cost = if agreement >= ALIKE { MOST_COST_IF_ALIKE } else { MOST_COST };
    let fits = elongation <= ROUND && unevenness <= EVEN && graph.tally(&straight, count).cost() <= most_cost * cost;
    Ok((fits && agreement < 1.0).then_some(straight))
}

struct Shapes {
    /// d tr(C²) / tr(C)² for the covariance C of a cluster in d dimensions, as a mean over the points.
    /// It is 1 for a ball, and d for a line.
    elongation: f64,
    /// The largest tr(C) over the smallest.
    unevenness: f64,
}

impl Shapes {
    fn new(places: &Block, labels: &[u32]) -> Self {
        let mut members = vec![Vec::new(); labels::count(labels)];
        (0..labels.len()).step_by(labels.len().div_ceil(SAMPLE)).for_each(|i| members[labels[i] as usize].push(i));
        members.retain(|members| !members.is_empty());
        let shapes = parallel::map(&members, |members| measure(places, members));
        let sampled: usize = members.iter().map(Vec::len).sum();
        let weighed = shapes.iter().zip(&members).map(|(shape, members)| shape.0 * members.len() as f64);
        let (least, most) =
            shapes.iter().fold((f64::MAX, 0.0), |ends, shape| (shape.1.min(ends.0), shape.1.max(ends.1)));
        Self { elongation: weighed.sum::<f64>() / sampled as f64, unevenness: most / least }
    }
}

/// The elongation and tr(C) of one cluster. For independent offsets u and v from its centre, (u·v)² has the mean
/// tr(C²), so C itself is never formed.
fn measure(places: &Block, members: &[usize]) -> (f64, f64) {
    const PARTNERS: usize = 16;
    let (size, dimension) = (members.len(), places.cols());
    let mut offsets = Block::from_fn(size, dimension, |i, j| places[(members[i], j)]);
    let center: Vec<f64> = (0..dimension).map(|j| offsets.column(j).iter().sum::<f64>() / size as f64).collect();
    offsets.update_each_row(|_, row| row.iter_mut().zip(&center).for_each(|(x, center)| *x -= center));
    let dot = |i: usize, j: usize| offsets.row(i).iter().zip(offsets.row(j)).map(|(a, b)| a * b).sum::<f64>();
    let spread = (0..size).map(|i| dot(i, i)).sum::<f64>() / size as f64;
    if spread == 0.0 {
        return (1.0, 0.0);
    }
    // The points are in spatial order, so partners are taken from all along it.
    let pairs = (0..size).flat_map(|i| (0..PARTNERS).map(move |turn| (i, scramble((i * PARTNERS + turn) as u64))));
    let squares = pairs.map(|(i, pick)| (dot(i, (i + 1 + pick as usize % (size - 1)) % size) / spread).powi(2));
    (dimension as f64 * squares.sum::<f64>() / (size * PARTNERS) as f64, spread)
}
