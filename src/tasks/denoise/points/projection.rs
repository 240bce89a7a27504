//! One pass over a cloud: the noise, the surface, and what becomes of each point.

use super::lanes::LANES;
use super::noise;
use super::outliers::{self, Fit, Spacing};
use super::scales::{self, Smoothed};
use super::tree::{Place, Tree};
use crate::Result;
use crate::tasks::denoise::DenoiseOptions;

/// What becomes of a distinct point.
pub(super) struct Verdict {
    pub site: usize,
    /// The noisy position minus the clean one.
    pub noise: Place,
    pub is_on_surface: bool,
    /// Set only if outliers are to be marked.
    pub is_stray: bool,
}

pub(super) struct Projection {
    pub verdicts: Vec<Verdict>,
    pub noise: f64,
    pub strength: f64,
    pub scales: usize,
}

impl Projection {
    /// That of points with no surface.
    pub fn nothing(options: &DenoiseOptions) -> Self {
        let (noise, strength) = (options.noise.unwrap_or(0.0), options.strength.unwrap_or(0.0));
        Self { verdicts: Vec::new(), noise, strength, scales: 0 }
    }
}

/// Projects the points of a tree on their surface, if they show one.
pub(super) fn project(tree: &Tree, spacings: &[Spacing], options: &DenoiseOptions) -> Result<Option<Projection>> {
    let Some(noise) = noise::estimate(tree, options.noise, &options.monitor)? else { return Ok(None) };
    let fit = |smoothed: &Smoothed, point: usize| {
        let (estimate, deviation) = (&smoothed.estimates[point / LANES], noise.by_leaf[point / LANES]);
        Fit {
            noise: estimate.noise.map(|axis| deviation * f64::from(axis.0[point % LANES])),
            deviation,
            support: estimate.support.0[point % LANES],
            divergence: estimate.divergence.0[point % LANES],
        }
    };
    // What lies on a surface is decided at the best scale, so that it does not depend on a given strength.
    let best = scales::smooth(tree, &noise.by_leaf, &DenoiseOptions { strength: None, ..options.clone() })?;
    let lone = outliers::lone_points(tree, &|point| fit(&best, point), spacings, &options.monitor)?;
    let given = options.strength.map(|_| scales::smooth(tree, &noise.by_leaf, options)).transpose()?;
    let (smoothed, mut lone) = (given.as_ref().unwrap_or(&best), lone.into_iter().peekable());
    let verdicts = tree.rows.iter().enumerate().map(|(point, &site)| {
        let (lone, own) = (lone.next_if(|lone| lone.point == point), fit(smoothed, point));
        let is_stray = options.mark_outliers && lone.as_ref().is_some_and(|lone| lone.is_stray);
        let tail = lone.and_then(|lone| lone.noise).filter(|_| given.is_none());
        let way = tail.or((own.support > 0.01).then_some(own.noise)).filter(|_| noise.typical > 0.0);
        let is_on_surface = tail.is_some() || fit(&best, point).is_supported();
        Verdict { site: site as usize, noise: way.unwrap_or_default(), is_on_surface, is_stray }
    });
    let strength = options.strength.unwrap_or(smoothed.strength);
    Ok(Some(Projection { verdicts: verdicts.collect(), noise: noise.typical, strength, scales: smoothed.scales }))
}
