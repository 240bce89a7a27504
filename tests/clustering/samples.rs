//! Seeded point sets, and the references that results are checked against.

use graphmodes::{Block, Points};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::common::rng;

pub fn points(n: usize, dimension: usize, coordinate: impl FnMut(usize, usize) -> f64) -> Points {
    Points::new(Block::from_fn(n, dimension, coordinate)).unwrap()
}

pub fn gaussian(n: usize, dimension: usize, seed: u64) -> Points {
    let mut rng = rng(seed);
    points(n, dimension, |_, _| rng.sample(StandardNormal))
}

/// Unit Gaussians at `gap` from the origin, each along an axis of its own. Point i belongs to blob i mod `k`.
pub fn blobs(n: usize, dimension: usize, k: usize, gap: f64, seed: u64) -> (Points, Vec<u32>) {
    let noise = gaussian(n, dimension, seed);
    let center = |blob: usize, axis: usize| if blob / 2 == axis { gap * [1.0, -1.0][blob % 2] } else { 0.0 };
    (points(n, dimension, |i, j| noise.point(i)[j] + center(i % k, j)), (0..n).map(|i| (i % k) as u32).collect())
}

pub fn euclidean(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// The `(index, distance)` of all other points, nearest first.
pub fn brute_force(points: &Points, i: usize, distance: fn(&[f64], &[f64]) -> f64) -> Vec<(usize, f64)> {
    let others = (0..points.count()).filter(|&j| j != i);
    let mut all: Vec<_> = others.map(|j| (j, distance(points.point(i), points.point(j)))).collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    all
}

/// Two noisy circles about the origin, of radii 1 and 2. Point i lies on circle i mod 2.
pub fn circles(n: usize, noise: f64, seed: u64) -> (Points, Vec<u32>) {
    let draws = gaussian(n, 4, seed);
    let coordinate = |i: usize, j: usize| {
        let draw = draws.point(i);
        (1 + i % 2) as f64 * draw[j] / draw[0].hypot(draw[1]) + noise * draw[2 + j]
    };
    (points(n, 2, coordinate), (0..n as u32).map(|i| i % 2).collect())
}

/// The adjusted Rand index of the first labels, as many as there are true ones.
pub fn agreement(truth: &[u32], labels: &[u32]) -> f64 {
    graphmodes::tasks::cluster::adjusted_rand_index(truth, &labels[..truth.len()]).unwrap()
}
