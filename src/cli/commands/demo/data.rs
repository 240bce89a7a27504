//! Generated data whose truth is known.

use std::f64::consts::TAU;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::{Points, Result};

pub const ARMS: usize = 6;

/// Points on the interleaved arms of a spiral, and the arm of each. The arms differ in size, and their fringes touch.
pub fn spiral(count: usize, seed: u64) -> Result<(Points, Vec<u32>)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (mut coordinates, mut arms) = (Vec::with_capacity(2 * count), Vec::with_capacity(count));
    for _ in 0..count {
        let arm = (rng.random::<f64>().powf(1.25) * ARMS as f64).floor();
        let radius = rng.random_range(0.35..1.0);
        let angle = TAU * arm / ARMS as f64 + 3.0 * radius;
        let blur = [(); 2].map(|()| 0.033 * rng.sample::<f64, _>(StandardNormal));
        coordinates.extend([radius * angle.cos() + blur[0], radius * angle.sin() + blur[1]]);
        arms.push(arm as u32);
    }
    Ok((Points::from_vec(2, coordinates)?, arms))
}

pub struct Survey {
    pub sensors: Points,
    pub truth: Vec<f64>,
    pub readings: Vec<f64>,
}

/// Sensors that crowd towards one corner, a smooth field, and readings with as much noise as signal.
pub fn survey(count: usize, seed: u64) -> Result<Survey> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let sensors = Points::from_vec(2, (0..2 * count).map(|_| (3f64.powf(rng.random()) - 1.0) / 2.0).collect())?;
    let field = |x: f64, y: f64| (24.0 * (x - 0.3).hypot(y - 0.35)).cos() + (9.0 * x + 4.0 * (5.0 * y).sin()).sin();
    let truth: Vec<f64> = (0..count).map(|i| field(sensors.point(i)[0], sensors.point(i)[1])).collect();
    let readings = truth.iter().map(|value| value + rng.sample::<f64, _>(StandardNormal)).collect();
    Ok(Survey { sensors, truth, readings })
}

/// The ratio of signal to error, in decibels.
pub fn signal_to_noise(truth: &[f64], estimate: &[f64]) -> f64 {
    let error: f64 = truth.iter().zip(estimate).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (truth.iter().map(|value| value * value).sum::<f64>() / error).log10()
}
