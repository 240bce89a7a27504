//! Denoising the positions of points that lie on a surface, or on a curve in the plane.
//!
//! This is moving least squares (Alexa et al. 2003) with a fit for each cell of a tree, not for each point, and with
//! the scale chosen at each place. `noise` finds the level of the noise, `patch` fits the sheets of surface around one
//! cell, and `scales` blends them and chooses among their sizes. `outliers` judges the points that are left over.

mod lanes;
mod mixture;
mod noise;
mod outliers;
mod patch;
mod projection;
mod scales;
mod sheet;
mod tree;

use self::projection::{Projection, project};
use self::tree::Tree;
use super::{DenoiseMethod, DenoiseOptions, Denoised};
use crate::geometry::neighbors::{Chart, NeighborOptions, Reach, Sites, find_distinct};
use crate::linalg::memory;
use crate::{Error, Points, Result};

const FEWEST: usize = 13;
const BYTES_PER_POINT: f64 = 320.0;

/// Moves noisy points back to the surface (in 3-D) or the curve (in 2-D) that they sample, without shrinking it.
///
/// The scale is chosen at each place, so that thin walls, edges and corners stay. Repeats of a point count once and
/// move together. Points that lie on no surface are not denoised, and [`Denoised::off_surface`] counts them.
///
/// ```
/// use graphmodes::Points;
/// use graphmodes::tasks::denoise::{DenoiseOptions, denoise_points};
/// let on_circle = |i: u32| {
///     let (angle, radius) = (f64::from(i) * 0.02, 1.0 + 0.01 * f64::from(i * i).sin());
///     [radius * angle.cos(), radius * angle.sin()]
/// };
/// let points = Points::from_vec(2, (0..314).flat_map(on_circle).chain([0.3, 0.2]).collect())?;
/// let result = denoise_points(&points, &DenoiseOptions::new().mark_outliers(true))?;
/// assert!((result.signals[(11, 0)].hypot(result.signals[(11, 1)]) - 1.0).abs() < 0.005);
/// assert!(result.outliers[314] && !result.outliers[11]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn denoise_points(points: &Points, options: &DenoiseOptions) -> Result<Denoised> {
    options.validate(&[DenoiseMethod::Surface], "the surface method, for positions")?;
    let (n, dimension) = (points.count(), points.dimension());
    if !(2..=3).contains(&dimension) || n < FEWEST {
        let cause = format!(
            "positions are denoised for {FEWEST} points or more in 2-D or 3-D, and these are {n} in {dimension}-D"
        );
        return Err(Error::unsupported(cause, "choose the columns of the coordinates, or give a signal to denoise"));
    }
    memory::ensure_room(scales::STAGE, BYTES_PER_POINT * n as f64, "denoise the cloud in tiles")?;
    // Repeats share their noise, and would pass for a fit to it.
    let (search, reach) =
        (NeighborOptions::new().monitor(options.monitor.clone()), Reach::Nearest(outliers::NEIGHBORS));
    let (sites, found) = find_distinct(&*Chart::fit(points, &search)?.apply(points)?, reach, FEWEST, &search)?;
    let spacings = outliers::spacings(&sites.coordinates, &found);
    drop(found);

    let (missing, mut last) = (missing_returns(&sites), None::<Projection>);
    let mut is_out = Vec::from_iter((0..sites.count()).map(|site| Some(site) == missing));
    // Strays disturb the choice of scale, so the surface is found again without them.
    for _ in 0..2 {
        let tree = Tree::new(&sites.coordinates, (0..sites.count()).filter(|&site| !is_out[site]));
        let projection = if tree.count() < FEWEST { None } else { project(&tree, &spacings, options)? };
        let Some(projection) = projection else { break };
        let verdicts = &last.insert(projection).verdicts;
        verdicts.iter().for_each(|verdict| is_out[verdict.site] = verdict.is_stray);
        if !verdicts.iter().any(|verdict| verdict.is_stray) {
            break;
        }
    }

    let members = |site: usize| sites.order[sites.members(site)].iter().map(|&point| point as usize);
    let Projection { verdicts, noise, strength, scales } = last.unwrap_or_else(|| Projection::nothing(options));
    let mut result =
        Denoised::new(points.coordinates().clone(), DenoiseMethod::Surface, vec![noise], vec![strength], scales);
    result.off_surface = n - missing.map_or(0, |site| members(site).len());
    for verdict in verdicts.iter().filter(|verdict| !verdict.is_stray) {
        for point in members(verdict.site) {
            result.off_surface -= usize::from(verdict.is_on_surface);
            result.signals.row_mut(point).iter_mut().zip(verdict.noise).for_each(|(x, noise)| *x -= noise);
        }
    }
    if options.mark_outliers {
        result.outliers = Vec::from_iter(sites.of_points().iter().map(|&site| is_out[site as usize]));
    }
    Ok(result)
}

/// The origin, if it is repeated more than other points are: a sensor writes it for each ray without an echo.
fn missing_returns(sites: &Sites) -> Option<usize> {
    let origin = (0..sites.count()).find(|&site| sites.coordinates.row(site).iter().all(|&x| x == 0.0))?;
    let repeats = sites.members(origin).len();
    (repeats * (sites.count() - 1) >= 2 * (sites.order.len() - repeats) && sites.count() > 1).then_some(origin)
}
