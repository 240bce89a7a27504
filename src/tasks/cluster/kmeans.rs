//! k-means: greedy k-means++ (Arthur and Vassilvitskii 2007) and Lloyd's algorithm, with restarts on a weighted sample
//! (the lightweight coreset of Bachem, Lucic and Krause 2018).

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::labels::renumber;
use super::tiles::{TILE, Tiles};
use crate::linalg::{parallel, random};
use crate::{Block, BlockRef, Error, Monitor, Result};

const STAGE: &str = "k-means";
const MAX_ROUNDS: usize = 100;
/// Rounds on all rows after the starts on a sample.
const FULL_ROUNDS: usize = 10;

/// Whether Lloyd's algorithm ends after this `round`, which took the inertia from `before` to `reached`.
pub fn is_last_round(round: usize, before: f64, reached: f64) -> bool {
    round == MAX_ROUNDS || reached >= (1.0 - 1e-4) * before
}

/// k-means on the rows of a matrix, with distances in single precision.
///
/// ```
/// let groups = graphmodes::tasks::cluster::KMeans::new(2).fit(&[0.0, 10.0, 1.0, 11.0])?;
/// assert_eq!(groups.labels, [0, 1, 0, 1]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct KMeans {
    count: usize,
    restarts: usize,
    seed: u64,
    monitor: Monitor,
}

/// The result of [`KMeans::fit`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Groups {
    /// The group of each row, numbered from 0 in order of first appearance.
    pub labels: Vec<u32>,
    /// A row a group. There are fewer than k only if the rows take fewer than k values.
    pub centers: Block,
    /// The sum of the squared distances from the rows to their centres.
    pub inertia: f64,
}

impl KMeans {
    /// `count` groups, from the best of 10 starts.
    pub fn new(count: usize) -> Self {
        Self { count, restarts: 10, seed: 0, monitor: Monitor::default() }
    }

    /// The number of starts.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// The seed of the starts.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports each round, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Groups the rows. Of many rows the starts see a sample, and only the best goes on to all of them.
    pub fn fit<'a>(&self, rows: impl Into<BlockRef<'a>>) -> Result<Groups> {
        let rows = rows.into();
        self.validate(rows)?;
        self.fit_leading(rows, rows.cols(), false)
    }

    /// Groups finite rows by their first `cols` entries, scaled to unit length if `unit`.
    pub(super) fn fit_leading(&self, rows: BlockRef, cols: usize, unit: bool) -> Result<Groups> {
        let features = Features::new(rows, cols, unit);
        let (mean, spreads) = features.spreads();
        let reach = spreads.iter().fold(0.0, |most: f64, &spread| most.max(spread)).sqrt();
        if !reach.is_finite() {
            return Err(Error::input("the squares of the features overflow", "scale them towards 1"));
        }
        let scale = if reach > 0.0 { reach } else { 1.0 };
        let shrink = scale.recip();
        let scaled = |i: usize| features.row(i).zip(&mean).map(|(x, mean)| ((x - mean) * shrink) as f32);
        let all = Tiles::new(rows.rows(), cols, scaled, None);
        let sample = self
            .sample(&spreads)
            .map(|(picks, weights)| Tiles::new(picks.len(), cols, |i| scaled(picks[i]), Some(&weights)));
        let start = |index: usize| {
            let tiles = sample.as_ref().unwrap_or(&all);
            let centers = self.spread_centers(tiles, &mut random::stream(self.seed, index as u64 + 1))?;
            self.settle(tiles, centers, MAX_ROUNDS, index)
        };
        let runs: Vec<Run> = parallel::try_map(0..self.restarts, start)?;
        let mut best =
            runs.into_iter().min_by(|a, b| a.inertia.total_cmp(&b.inertia)).ok_or_else(|| self.no_starts())?;
        if sample.is_some() {
            best = self.settle(&all, best.centers, FULL_ROUNDS, self.restarts)?;
        }
        best.labels.truncate(rows.rows());
        let kept = renumber(&mut best.labels);
        let center = |c: usize, j: usize| mean[j] + scale * f64::from(best.centers[(kept[c] as usize, j)]);
        let centers = Block::from_fn(kept.len(), cols, center);
        Ok(Groups { labels: best.labels, centers, inertia: best.inertia * scale * scale })
    }

    fn validate(&self, rows: BlockRef) -> Result<()> {
        if self.count == 0 || self.count > rows.rows() {
            return Err(Error::ModeCount { requested: self.count, vertices: rows.rows() });
        }
        if rows.cols() == 0 {
            return Err(Error::input("the rows have no features", "give at least one column"));
        }
        rows.ensure_finite("the feature")
    }

    fn no_starts(&self) -> Error {
        Error::option("the number of restarts", self.restarts, "at least 1")
    }

    /// Rows drawn half uniformly and half by their spread, so that small, far groups are seen; and their weights.
    fn sample(&self, spreads: &[f64]) -> Option<(Vec<usize>, Vec<f32>)> {
        let (n, size) = (spreads.len(), 10_000 + 100 * self.count);
        if n <= 2 * size {
            return None;
        }
        let mean = spreads.iter().sum::<f64>() / n as f64 + f64::MIN_POSITIVE;
        let chance = |i: usize| (0.5 * (1.0 + spreads[i] / mean) * size as f64 / n as f64).min(1.0);
        let parts = parallel::map_rows(n, |rows| {
            let mut rng = random::stream(!self.seed, rows.start as u64);
            rows.filter(|&i| rng.random::<f64>() < chance(i)).collect::<Vec<_>>()
        });
        Some(parts.into_iter().flatten().map(|i| (i, chance(i).recip() as f32)).unzip())
    }

    /// Draws each centre by squared distance from those before it, and keeps the best of a few draws.
    fn spread_centers(&self, tiles: &Tiles, rng: &mut ChaCha8Rng) -> Result<Block<f32>> {
        let mut centers = Block::zeros(self.count, tiles.dimension());
        // No two scaled rows are more than 2 apart.
        let mut nearest = vec![[5.0; TILE]; tiles.count()];
        let (mut trial, mut best) = (nearest.clone(), nearest.clone());
        for center in 0..self.count {
            self.monitor.report(STAGE, 0, 0.0)?;
            let mut least = f64::INFINITY;
            let draws = if center == 0 { 1 } else { 2 + (self.count as f64).ln() as usize };
            for candidate in tiles.draw(&nearest, (0..draws).map(|_| rng.random())) {
                let inertia = tiles.lower(&candidate, &nearest, &mut trial);
                if inertia < least {
                    least = inertia;
                    std::mem::swap(&mut trial, &mut best);
                    centers.row_mut(center).copy_from_slice(&candidate);
                }
            }
            std::mem::swap(&mut nearest, &mut best);
        }
        Ok(centers)
    }

    /// Lloyd's algorithm. The labels that it returns are those of the centres that it returns.
    fn settle(&self, tiles: &Tiles, mut centers: Block<f32>, rounds: usize, index: usize) -> Result<Run> {
        let (mut labels, mut inertia) = (vec![0; tiles.count() * TILE], f64::INFINITY);
        for round in 1..=rounds {
            self.monitor.report(STAGE, index, index as f64 / (self.restarts + 1) as f64)?;
            let (means, reached) = tiles.assign(&centers, &mut labels);
            if is_last_round(round, std::mem::replace(&mut inertia, reached), reached) || round == rounds {
                break;
            }
            centers = means;
        }
        Ok(Run { centers, labels, inertia })
    }
}

struct Run {
    centers: Block<f32>,
    labels: Vec<u32>,
    inertia: f64,
}

/// The leading entries of each row, times a factor of the row's own.
struct Features<'a> {
    rows: BlockRef<'a>,
    cols: usize,
    factors: Vec<f64>,
}

impl<'a> Features<'a> {
    fn new(rows: BlockRef<'a>, cols: usize, unit: bool) -> Self {
        let length = |i: usize| rows.row(i)[..cols].iter().map(|x| x * x).sum::<f64>().sqrt();
        let factor = |i: usize| if unit { length(i).max(f64::MIN_POSITIVE).recip() } else { 1.0 };
        Self { rows, cols, factors: parallel::tabulate(rows.rows(), factor) }
    }

    #[inline]
    fn row(&self, i: usize) -> impl Iterator<Item = f64> {
        let factor = self.factors[i];
        self.rows.row(i)[..self.cols].iter().map(move |x| x * factor)
    }

    /// The mean row, and the squared distance of each row from it.
    fn spreads(&self) -> (Vec<f64>, Vec<f64>) {
        let n = self.rows.rows();
        let sums = parallel::sum_rows(n, self.cols, &|range, sums| {
            range.for_each(|i| sums.iter_mut().zip(self.row(i)).for_each(|(sum, x)| *sum += x));
        });
        let mean: Vec<f64> = sums.into_iter().map(|sum| sum / n as f64).collect();
        let spread = |i: usize| self.row(i).zip(&mean).map(|(x, mean)| (x - mean) * (x - mean)).sum();
        let spreads = parallel::tabulate(n, spread);
        (mean, spreads)
    }
}
