//! Coordinates in which every metric rises with the Euclidean distance, so that one search serves them all.

use std::borrow::Cow;

use super::curve::bounds;
use super::{Metric, NeighborOptions};
use crate::linalg::parallel;
use crate::{Block, Error, Points, Result};

/// Squared distances stay finite below this size of coordinate.
const LARGEST: f64 = 1e150;

/// The map from the caller's points to the coordinates that are searched. New points take the same map.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chart {
    pub metric: Metric,
    /// The mean and the deviation of each column; empty unless the columns are standardised.
    pub moments: Vec<[f64; 2]>,
}

impl Chart {
    pub fn fit(points: &Points, options: &NeighborOptions) -> Result<Self> {
        if options.standardize && options.metric == Metric::GreatCircle {
            return Err(Error::unsupported(
                "latitudes and longitudes cannot be standardised",
                "leave them as they are",
            ));
        }
        let moments = if options.standardize { column_moments(points.coordinates()) } else { Vec::new() };
        Ok(Self { metric: options.metric, moments })
    }

    pub fn apply<'a>(&self, points: &'a Points) -> Result<Cow<'a, Block>> {
        let mut coordinates = Cow::Borrowed(points.coordinates());
        ensure_squarable(&coordinates)?;
        if !self.moments.is_empty() {
            coordinates.to_mut().update_each_row(|_, row| {
                row.iter_mut().zip(&self.moments).for_each(|(x, [mean, deviation])| *x = (*x - mean) / deviation);
            });
            ensure_squarable(&coordinates)?;
        }
        match self.metric {
            Metric::Euclidean => Ok(coordinates),
            Metric::Cosine => directions(coordinates.into_owned()).map(Cow::Owned),
            Metric::GreatCircle => on_sphere(&coordinates).map(Cow::Owned),
        }
    }
}

impl Metric {
    /// The distance between points whose charted coordinates lie √`squared` apart.
    #[inline]
    pub(super) fn of_squared_chord(self, squared: f64) -> f64 {
        match self {
            Self::Euclidean => squared.sqrt(),
            Self::Cosine => 0.5 * squared,
            Self::GreatCircle => (2.0 * (0.5 * squared.sqrt()).min(1.0).asin()).to_degrees(),
        }
    }

    /// The squared chord of a radius, with a margin that keeps a pair at exactly it, whatever the rounding of the chart.
    pub(super) fn squared_reach(self, radius: f64) -> f64 {
        self.squared_chord(radius) * (1.0 + 1e-14)
    }

    /// The inverse of `of_squared_chord`.
    pub(super) fn squared_chord(self, distance: f64) -> f64 {
        match self {
            Self::Euclidean => distance * distance,
            Self::Cosine => 2.0 * distance,
            Self::GreatCircle => (2.0 * (0.5 * distance.min(180.0)).to_radians().sin()).powi(2),
        }
    }
}

fn ensure_squarable(coordinates: &Block) -> Result<()> {
    ensure_squarable_size(bounds(coordinates).iter().fold(0.0, |most: f64, (low, high)| most.max(-low).max(*high)))
}

pub(super) fn ensure_squarable_size(largest: f64) -> Result<()> {
    if largest == 0.0 || (LARGEST.recip()..LARGEST).contains(&largest) {
        return Ok(());
    }
    let cause = format!("the largest coordinate is {largest:.1e}, whose square cannot be computed with");
    Err(Error::input(cause, "scale the points towards 1"))
}

fn column_moments(coordinates: &Block) -> Vec<[f64; 2]> {
    let (n, dimension) = (coordinates.rows(), coordinates.cols());
    let mean_about = |center: &[f64], term: fn(f64) -> f64| {
        let sums = parallel::sum_rows(n, dimension, &|rows, sums| {
            for row in rows {
                sums.iter_mut().zip(coordinates.row(row)).zip(center).for_each(|((sum, x), c)| *sum += term(x - c));
            }
        });
        sums.into_iter().map(move |sum| sum / n as f64)
    };
    // Measured from the first point, a constant column has a deviation of exactly 0.
    let first = coordinates.row(0);
    let means: Vec<f64> = mean_about(first, |x| x).zip(first).map(|(offset, x)| x + offset).collect();
    let deviations = mean_about(&means, |x| x * x).map(|variance| if variance > 0.0 { variance.sqrt() } else { 1.0 });
    deviations.zip(&means).map(|(deviation, &mean)| [mean, deviation]).collect()
}

fn directions(mut coordinates: Block) -> Result<Block> {
    let length = |row: &[f64]| row.iter().map(|x| x * x).sum::<f64>().sqrt();
    if let Some(at) = parallel::find(coordinates.rows(), |i| length(coordinates.row(i)) == 0.0) {
        let cause = format!("point {at} (from 0) is the origin, which has no cosine distance");
        return Err(Error::input(cause, "remove it, or use the Euclidean distance"));
    }
    coordinates.update_each_row(|_, row| {
        let length = length(row);
        row.iter_mut().for_each(|x| *x /= length);
    });
    Ok(coordinates)
}

fn on_sphere(degrees: &Block) -> Result<Block> {
    const REMEDY: &str = "give two columns, the latitude and then the longitude, in degrees";
    if degrees.cols() != 2 {
        let cause = format!("great-circle distances need 2 coordinates, and the points have {}", degrees.cols());
        return Err(Error::input(cause, REMEDY));
    }
    if let Some(at) = (0..degrees.rows()).find(|&i| degrees[(i, 0)].abs() > 90.0) {
        return Err(Error::input(format!("point {at} (from 0) has the latitude {}", degrees[(at, 0)]), REMEDY));
    }
    let mut vectors = Block::zeros(degrees.rows(), 3);
    vectors.update_each_row(|i, vector| {
        // Two names of one place, at a pole or on the date line, must give the very same vector.
        let (height, radius) = degrees[(i, 0)].to_radians().sin_cos();
        let radius = if degrees[(i, 0)].abs() == 90.0 { 0.0 } else { radius };
        let (sin, cos) = degrees[(i, 1)].rem_euclid(360.0).to_radians().sin_cos();
        vector.copy_from_slice(&[radius * cos, radius * sin, height]);
    });
    Ok(vectors)
}
