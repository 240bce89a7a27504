//! A mixture of Gaussians on the points themselves, by expectation and maximisation (Dempster, Laird and Rubin 1977).
//! Where such clusters overlap, the graph knows less than the coordinates do.

use faer::Mat;

use super::ClusterOptions;
use super::labels::{self, NONE};
use super::tuning::SMALLEST;
use crate::geometry::neighbors::{NeighborOptions, Reach, search};
use crate::linalg::csr::scramble;
use crate::linalg::{dense, parallel};
use crate::{Block, Result};

/// The most dimensions, and the most multiplications in a round, that are worth a fit.
const MOST_DIMENSIONS: usize = 40;
const MOST_WORK: usize = 400_000_000;
const ROUNDS: usize = 40;
const SPLIT_SAMPLE: usize = 1000;

pub(super) struct Fit {
    pub labels: Vec<u32>,
    /// The nats by which it predicts a point better than its neighbours do, in its own metric.
    pub lead: f64,
}

struct Gaussian {
    mean: Vec<f64>,
    /// The upper triangular C with CᵀΣC = I.
    whitening: Mat<f64>,
    /// The logarithm of its share and of det C.
    offset: f64,
}

impl Gaussian {
    fn new(mean: Vec<f64>, covariance: &Mat<f64>, share: f64) -> Option<Self> {
        let whitening = dense::inverse_cholesky(covariance.as_ref())?;
        let offset = share.ln() + (0..mean.len()).map(|j| whitening[(j, j)].ln()).sum::<f64>();
        offset.is_finite().then_some(Self { mean, whitening, offset })
    }

    #[inline]
    fn whitened(&self, point: &[f64], axis: usize) -> f64 {
        self.whitening.col_as_slice(axis)[..=axis]
            .iter()
            .zip(point)
            .zip(&self.mean)
            .map(|((c, x), m)| c * (x - m))
            .sum()
    }

    /// The logarithm of the density, without the constant in 2π.
    #[inline]
    fn score(&self, point: &[f64]) -> f64 {
        self.offset - 0.5 * (0..point.len()).map(|axis| self.whitened(point, axis).powi(2)).sum::<f64>()
    }
}

/// For each cluster, the weighted sums of the products of (1, x − origin) with itself; and last the log-likelihood.
struct Moments<'a> {
    sums: Vec<f64>,
    sample: &'a Block,
}

impl<'a> Moments<'a> {
    /// `weigh(i, scores)` writes the log-density of point i in each cluster.
    fn new(sample: &'a Block, count: usize, weigh: &(dyn Fn(usize, &mut [f64]) + Sync)) -> Self {
        let width = sample.cols() + 1;
        let sums = parallel::sum_rows(sample.rows(), count * width * width + 1, &|rows, sums| {
            let (mut shares, mut lifted) = (vec![0.0; count], vec![1.0; width]);
            for i in rows {
                weigh(i, &mut shares);
                let top = shares.iter().copied().fold(f64::MIN, f64::max);
                shares
                    .iter_mut()
                    .for_each(|share| *share = if *share > top - 12.0 { (*share - top).exp() } else { 0.0 });
                let total: f64 = shares.iter().sum();
                sums[count * width * width] += top + total.ln();
                lifted[1..]
                    .iter_mut()
                    .zip(sample.row(i))
                    .zip(sample.row(0))
                    .for_each(|((y, x), origin)| *y = x - origin);
                for (share, sums) in
                    shares.iter().zip(sums.chunks_exact_mut(width * width)).filter(|pair| *pair.0 > 0.0)
                {
                    for (x, sums) in lifted.iter().map(|x| x * share / total).zip(sums.chunks_exact_mut(width)) {
                        sums.iter_mut().zip(&lifted).for_each(|(sum, y)| *sum += x * y);
                    }
                }
            }
        });
        Self { sums, sample }
    }

    fn of_labels(sample: &'a Block, count: usize, labels: &[u32]) -> Self {
        Self::new(sample, count, &|i, scores| {
            scores.iter_mut().zip(0..).for_each(|(s, c)| *s = if c == labels[i] { 0.0 } else { f64::MIN })
        })
    }

    /// The Gaussians of these moments, and last one with their pooled covariance. The covariance of a small cluster
    /// leans on that. `round` ones are all the same ball, as in k-means.
    fn gaussians(&self, round: bool) -> Option<Vec<Gaussian>> {
        let (n, d) = (self.sample.rows() as f64, self.sample.cols());
        let clusters = Vec::from_iter(self.sums.chunks_exact((d + 1) * (d + 1)));
        let scatter =
            |sums: &[f64], i: usize, j: usize| sums[(i + 1) * (d + 1) + j + 1] - sums[i + 1] * sums[j + 1] / sums[0];
        let mut pooled = Mat::from_fn(d, d, |i, j| clusters.iter().map(|sums| scatter(sums, i, j)).sum::<f64>() / n);
        let variance = (0..d).map(|j| pooled[(j, j)]).sum::<f64>() / d as f64;
        // A column that is constant, or follows from the others, must not make it singular.
        (0..d).for_each(|j| pooled[(j, j)] += 1e-6 * pooled[(j, j)] + 1e-12 * variance);
        if round {
            pooled = Mat::from_fn(d, d, |i, j| if i == j { variance } else { 0.0 });
        }
        let gaussian = |sums: &&[f64]| {
            let mean =
                Vec::from_iter(self.sample.row(0).iter().zip(&sums[1..]).map(|(origin, sum)| origin + sum / sums[0]));
            let prior = (d + 2) as f64 * (d + 2) as f64 / sums[0];
            let leaning = |i, j| (scatter(sums, i, j) + prior * pooled[(i, j)]) / (sums[0] + prior);
            match round {
                true => Gaussian::new(mean, &pooled, 1.0 / clusters.len() as f64),
                false => Gaussian::new(mean, &Mat::from_fn(d, d, leaning), sums[0] / n),
            }
        };
        clusters.iter().map(gaussian).chain([Gaussian::new(self.sample.row(0).into(), &pooled, 1.0)]).collect()
    }
}

/// The mixture of `count` Gaussians that predicts the `places` that are `held` best: round ones, or those reached from k-means or from
/// the `found` labels. None if it would be too dear, a cluster dies out, or it trails the neighbours by a nat a point.
pub(super) fn fit(
    places: &Block,
    held: &[u32],
    found: &[u32],
    count: usize,
    options: &ClusterOptions,
) -> Result<Option<Fit>> {
    let (d, size) = (places.cols(), (5000 + 100 * count).min(MOST_WORK / count / (places.cols() + 4).pow(2)));

    let picks = Vec::from_iter(
        (0..places.rows()).filter(|&i| held[i] != NONE && scramble(i as u64) % (places.rows() as u64) < size as u64),
    );
    if d > MOST_DIMENSIONS || picks.len() < 5 * count {
        return Ok(None);
    }
    let (sample, n) = (&Block::from_fn(picks.len(), d, |i, j| places[(picks[i], j)]), picks.len() as f64);
    let nearest = options.kmeans(count).fit_leading(sample.view(), d, false)?.labels;
    let starts = [(&nearest, true), (&nearest, false), (&Vec::from_iter(picks.iter().map(|&i| found[i])), false)];
    let settle = |(start, round): (&Vec<u32>, bool)| {
        let (mut moments, mut best) = (Moments::of_labels(sample, count, start), None::<(f64, Vec<Gaussian>)>);
        // Each parameter costs a nat (Akaike), since the mixture is judged on the points that it was fitted to.
        let parameters = if round { count * d } else { count * (d + 1) * (d + 2) / 2 };
        for step in 0..if round { 1 } else { ROUNDS } {
            options.modes.monitor.report("fitting a mixture", step, step as f64 / ROUNDS as f64)?;
            let Some(gaussians) = moments.gaussians(round) else { return Ok(None) };
            let weigh = |i: usize, scores: &mut [f64]| {
                scores.iter_mut().zip(&gaussians).for_each(|(s, g)| *s = g.score(sample.row(i)))
            };
            moments = Moments::new(sample, count, &weigh);
            let likelihood = (moments.sums[moments.sums.len() - 1] - parameters as f64) / n;
            if best.replace((likelihood, gaussians)).is_some_and(|last| likelihood < last.0 + 1e-4) {
                break;
            }
        }
        Ok(best)
    };
    let fits = parallel::try_map(starts, settle)?.into_iter().flatten();
    let Some((likelihood, gaussians)) = fits.max_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(None) };
    let likeliest = |i: usize| labels::largest(gaussians[..count].iter().map(|g| g.score(places.row(i)))) as u32;
    let lead = likelihood - by_neighbors(sample, &gaussians[count], options)?;
    Ok((lead > -1.0).then(|| Fit { labels: parallel::tabulate(places.rows(), likeliest), lead }))
}

/// The `labels` with each cluster halved for as long as two Gaussians describe it more briefly than one, though each
/// point must name its own (Pelleg and Moore 2000). None if no cluster is.
pub(super) fn split(
    places: &Block,
    held: &[u32],
    labels: &[u32],
    options: &ClusterOptions,
) -> Result<Option<Vec<u32>>> {
    let (d, mut clusters, mut next) = (places.cols(), vec![Vec::new(); labels::count(labels)], 0);
    (0..labels.len()).filter(|&i| held[i] != NONE).for_each(|i| clusters[labels[i] as usize].push(i));
    // More halves than this are those of a curve, which no mixture fits.
    let (found, most) = (clusters.len(), options.count.min(2 * clusters.len() + 8));
    while d <= MOST_DIMENSIONS && next < clusters.len() && clusters.len() < most {
        let (members, step): (&Vec<usize>, _) = (&clusters[next], clusters[next].len().div_ceil(SPLIT_SAMPLE).max(1));
        let sample = &Block::from_fn(members.len().div_ceil(step), d, |i, j| places[(members[i * step], j)]);
        let n = sample.rows();
        let halves = (n >= 2 * SMALLEST).then(|| options.kmeans(2).restarts(2).fit_leading(sample.view(), d, false));
        let fitted = |labels: &[u32]| Moments::of_labels(sample, labels::count(labels), labels).gaussians(false);
        let fits = halves
            .transpose()?
            .and_then(|halves| Some((fitted(&halves.labels).filter(|two| two.len() > 2)?, fitted(&vec![0; n])?)));
        let gain = |(two, one): &(Vec<Gaussian>, Vec<Gaussian>), point: &[f64]| {
            two[0].score(point).max(two[1].score(point)) - one[0].score(point)
        };
        let price = ((d + 1) * (d + 2)) as f64 / 4.0 * (n as f64).ln();
        match fits.filter(|fits| (0..n).map(|i| gain(fits, sample.row(i))).sum::<f64>() > price) {
            Some((two, _)) => {
                let (first, second) =
                    members.iter().partition(|&&i| two[0].score(places.row(i)) > two[1].score(places.row(i)));
                clusters[next] = first;
                clusters.push(second);
            }
            None => next += 1,
        }
    }
    let mut labels = labels.to_vec();
    clusters.iter().zip(0..).for_each(|(members, label)| members.iter().for_each(|&i| labels[i] = label));
    Ok((clusters.len() > found).then_some(labels))
}

/// The mean log-density of the points from the distance to their fourth neighbours in the `metric` (Kozachenko and
/// Leonenko 1987), on the scale of [`Gaussian::score`].
fn by_neighbors(sample: &Block, metric: &Gaussian, options: &ClusterOptions) -> Result<f64> {
    const DIGAMMA_OF_FOUR: f64 = 1.256_117_668;
    let (n, half) = (sample.rows() as f64, 0.5 * sample.cols() as f64);
    let whitened = Block::from_fn(sample.rows(), sample.cols(), |i, axis| metric.whitened(sample.row(i), axis));
    let lists =
        search(&whitened, None, Reach::Nearest(4), &NeighborOptions::new().monitor(options.modes.monitor.clone()))?
            .lists;
    let reach = lists.values().chunks(4).map(|distances| distances[3].ln()).sum::<f64>() / n;
    Ok(metric.offset + DIGAMMA_OF_FOUR - n.ln() + half * 2f64.ln() + libm::lgamma(half + 1.0) - 2.0 * half * reach)
}
