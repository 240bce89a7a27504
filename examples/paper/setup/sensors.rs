//! The energy of a cosine, as random sensors in a square measure it.

use std::f64::consts::{PI, TAU};

use graphmodes::geometry::areas::{Domain, voronoi};
use graphmodes::{Block, Graph, Knn, Points, Result};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

/// The paper does not give the side. Its σ = 0.3 suits this one.
const SIDE: f64 = 10.0;
const SENSORS: usize = 1000;
const PHASES: usize = 8;
pub const NORMS: [&str; 4] = ["I", "D", "normalised D", "Voronoi"];

#[derive(Clone, Copy)]
pub enum Sampling {
    Uniform,
    /// A sensor is uniform with a chance of one half, and otherwise in one of two Gaussian crowds.
    Uneven,
}

/// For one norm and one frequency, the worst over the phases.
pub struct Statistics {
    /// The deviation of the energy from one placement of the sensors to the next, over its mean.
    pub variation: f64,
    /// How far the mean energy of one phase is from that of all, as a share of it.
    pub deviation: f64,
}

pub fn sensors(sampling: Sampling, seed: u64) -> Result<Points> {
    let (mut rng, mut coordinates) = (ChaCha8Rng::seed_from_u64(seed), Block::zeros(SENSORS, 2));
    for i in 0..SENSORS {
        let crowd = matches!(sampling, Sampling::Uneven)
            .then(|| [[2.5, 3.0], [7.0, 7.5]].get(rng.random_range(0..4)))
            .flatten();
        for axis in 0..2 {
            let mut draw = || match crowd {
                Some(center) => center[axis] + rng.sample::<f64, _>(StandardNormal),
                None => rng.random_range(0.0..SIDE),
            };
            coordinates[(i, axis)] =
                std::iter::repeat_with(&mut draw).find(|x| (0.0..SIDE).contains(x)).unwrap_or_default();
        }
    }
    Points::new(coordinates)
}

/// The diagonal of Q for each of the `NORMS`.
pub fn weights(points: &Points) -> Result<[Vec<f64>; 4]> {
    let graph = Graph::knn(points, Knn::new(10).sigma(0.3))?;
    let areas = voronoi(points, &Domain::Rectangle([0.0; 2], [SIDE; 2]))?;
    Ok([vec![1.0; SENSORS], graph.degrees(), graph.density_normalized()?.degrees(), areas])
}

/// For each norm, the statistics at each frequency, given in cycles across the square.
pub fn statistics(sampling: Sampling, cycles: &[f64], draws: u64) -> Result<[Vec<Statistics>; 4]> {
    let measured: Vec<_> =
        (0..draws).into_par_iter().map(|seed| energies(&sensors(sampling, seed)?, cycles)).collect::<Result<_>>()?;
    let at = |norm: usize, frequency: usize| {
        let moments =
            (0..PHASES).map(|phase| mean_and_deviation(measured.iter().map(|draw| draw[norm][(frequency, phase)])));
        let moments: Vec<(f64, f64)> = moments.collect();
        let overall = moments.iter().map(|moment| moment.0).sum::<f64>() / PHASES as f64;
        Statistics {
            variation: moments.iter().map(|(mean, deviation)| deviation / mean).fold(0.0, f64::max),
            deviation: moments.iter().map(|(mean, _)| (1.0 - mean / overall).abs()).fold(0.0, f64::max),
        }
    };
    Ok([0, 1, 2, 3].map(|norm| (0..cycles.len()).map(|frequency| at(norm, frequency)).collect()))
}

/// For each norm, a row a frequency and a column a phase.
fn energies(points: &Points, cycles: &[f64]) -> Result<[Block; 4]> {
    let squares = Block::from_fn(cycles.len() * PHASES, SENSORS, |wave, i| {
        let phase = PI * (wave % PHASES) as f64 / PHASES as f64;
        (TAU * cycles[wave / PHASES] * points.point(i)[0] / SIDE + phase).cos().powi(2)
    });
    let energy = |q: &[f64], wave: usize| q.iter().zip(squares.row(wave)).map(|(q, square)| q * square).sum();
    Ok(weights(points)?
        .map(|q| Block::from_fn(cycles.len(), PHASES, |frequency, phase| energy(&q, frequency * PHASES + phase))))
}

fn mean_and_deviation(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt())
}
