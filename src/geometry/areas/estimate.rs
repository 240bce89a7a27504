//! Volumes for point clouds of any dimension (the inverse of the density of Loftsgaarden and Quesenberry 1965).

use std::f64::consts::TAU;

use crate::geometry::neighbors::{NeighborOptions, Neighbors, Sites};
use crate::{Error, Monitor, Points, Result};

/// With k neighbours, a volume scatters by about 1/√k of itself.
const NEIGHBORS: usize = 10;

/// An estimate of the volume that each point stands for: a tenth of the ball that reaches its tenth neighbour.
///
/// The ball has the `dimension` of the set that the points lie on: 2 for a surface in space. Without one, the maximum
/// likelihood estimate of Levina and Bickel is used, rounded. On average the volume is the inverse of the local density.
/// Each one scatters by about 30%, and those at a boundary are too large. Points at one position share their volume.
///
/// ```
/// use graphmodes::{Block, Monitor, Points, geometry::areas};
/// let line = Points::new(Block::from_fn(101, 3, |i, axis| if axis == 0 { 0.01 * i as f64 } else { 0.0 }))?;
/// assert!((areas::estimate(&line, Some(1), &Monitor::default())?[50] - 0.01).abs() < 1e-12);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn estimate(points: &Points, dimension: Option<usize>, monitor: &Monitor) -> Result<Vec<f64>> {
    if let Some(dimension) = dimension.filter(|dimension| !(1..=points.dimension()).contains(dimension)) {
        let requirement = "between 1 and the number of coordinates";
        return Err(Error::option("the dimension of the volumes", dimension, requirement));
    }
    let sites = Sites::new(points.coordinates());
    if sites.count() < 2 {
        return Err(Error::input(
            "all points are at one position, which has no volume",
            "give at least two distinct points",
        ));
    }
    let distinct = Points::new(sites.coordinates.clone())?;
    let neighbors = Neighbors::find(&distinct, NEIGHBORS, &NeighborOptions::new().monitor(monitor.clone()))?;
    let dimension = dimension.unwrap_or_else(|| intrinsic_dimension(&neighbors).clamp(1, points.dimension()));
    let ball = log_unit_ball(dimension);
    let volume =
        |site| (ball + dimension as f64 * reach(&neighbors, site).ln()).exp() / neighbors.of(site).len() as f64;
    let volumes: Vec<f64> = (0..sites.count()).map(volume).collect();
    if !volumes.iter().all(|volume| volume.is_normal()) {
        let cause = format!("volumes in {dimension} dimensions leave the range of floating-point numbers");
        return Err(Error::input(
            cause,
            "scale the points so that neighbours are about 1 apart, or give a lower dimension",
        ));
    }
    Ok(sites.share_out(&volumes))
}

fn reach(neighbors: &Neighbors, site: usize) -> f64 {
    neighbors.of(site).last().map_or(0.0, |furthest| furthest.1)
}

fn intrinsic_dimension(neighbors: &Neighbors) -> usize {
    let (mut count, mut logarithms) = (0, 0.0);
    for site in 0..neighbors.point_count() {
        let reach = reach(neighbors, site);
        count += neighbors.of(site).len().saturating_sub(1);
        logarithms += neighbors.of(site).map(|(_, distance)| (reach / distance).ln()).sum::<f64>();
    }
    (count as f64 / logarithms).round() as usize
}

/// The logarithm of the volume of the unit ball.
fn log_unit_ball(dimension: usize) -> f64 {
    (dimension % 2) as f64 * 2f64.ln() + (2..=dimension).rev().step_by(2).map(|d| (TAU / d as f64).ln()).sum::<f64>()
}
