//! The steps from points to labels, and their result.

use super::fit::Ground;
use super::objects::Standing;
use super::options::GroundOptions;
use super::plane::length;
use super::tuning::TUNING;
use crate::linalg::{memory, parallel};
use crate::tasks::cluster::labels::NONE;
use crate::{Error, Points, Result};

/// A scan, parted into the ground and the objects on it. Lengths are in the unit of the coordinates.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Segmentation {
    /// For each point: 0 for the ground and what lies below it, and the objects from 1 in order of first appearance.
    pub labels: Vec<u32>,
    /// The height of each point above the ground.
    pub heights: Vec<f64>,
    /// The number of points with each label, so the ground's comes first.
    pub sizes: Vec<usize>,
    /// The height up to which a point is ground: as given, or as chosen for level ground.
    pub tolerance: f64,
    /// The side of the finest cells. The ground has no smaller detail.
    pub resolution: f64,
    /// The most iterations that a solve took.
    pub iterations: usize,
    /// What was chosen, joined or cut: sentences for the user.
    pub notes: Vec<String>,
    /// Why the cloud seems to have no ground. Without a given tolerance, that is an error.
    pub doubt: Option<String>,
}

/// Finds the ground of a scan whose third coordinate points upwards, and clusters what stands on it.
///
/// All three coordinates have one unit, which may be any. A cloud that shows no ground is refused.
///
/// ```
/// use graphmodes::tasks::ground::{GroundOptions, segment_scan};
/// // A slope, with a shed that is 4 high.
/// let is_shed = |x, y| (20..30).contains(&x) && (20..30).contains(&y);
/// let point = |x: i32, y: i32| [x.into(), y.into(), 0.2 * f64::from(x) + if is_shed(x, y) { 4.0 } else { 0.0 }];
/// let points = graphmodes::Points::from_rows((0..3600).map(|i| point(i / 60, i % 60)))?;
/// let found = segment_scan(&points, &GroundOptions::new())?;
/// assert_eq!(found.sizes, [3500, 100]);
/// assert!((found.heights[25 * 60 + 25] - 4.0).abs() < 0.05);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn segment_scan(points: &Points, options: &GroundOptions) -> Result<Segmentation> {
    options.validate()?;
    let ground = Ground::of(points, &options.monitor)?;
    let (heights, Ground { cells, surface, band }) = (ground.heights(), ground);
    if let (Some(doubt), None) = (band.doubt, options.tolerance) {
        return Err(Error::input(
            doubt,
            "give a scan with z upwards and one unit on all axes, or give a tolerance to go on all the same",
        ));
    }
    let (side, iterations, given) =
        (cells.side, surface.iterations, options.tolerance.map(|height| height / cells.side));
    // Errors lie across the surface, so they add more to a height where it is steep.
    let tolerances = parallel::tabulate(cells.count(), |cell| {
        given.unwrap_or(band.tolerance * length([1.0, length(surface.planes[cell].1).min(2.0)]))
    });
    let standing = Standing::new(&cells, &surface.level.spacings, &heights, &tolerances);
    let original = cells.original;
    drop((cells.places, surface));

    let (tolerance, mut notes) = (given.unwrap_or(band.tolerance), Vec::new());
    let low = heights.iter().filter(|&&height| height < -TUNING.least_top * tolerance.max(band.tolerance)).count();
    if low > 0 {
        notes.push(format!("{low} point(s) lie well below the ground; they have its label, and a negative height"));
    }
    let objects =
        standing.objects(if given.is_some() { 0.0 } else { TUNING.least_top * tolerance }, options, &mut notes)?;
    let (mut labels, mut in_order) = (vec![NONE; heights.len()], memory::zeroed(heights.len()));
    for ((&point, &voxel), height) in original.iter().zip(&standing.of_points).zip(heights) {
        labels[point as usize] = if voxel == NONE { NONE } else { objects[voxel as usize] };
        in_order[point as usize] = side * height;
    }
    let sizes = number_from_one(&mut labels, objects.len());
    let (tolerance, doubt) = (options.tolerance.unwrap_or(side * tolerance), band.doubt.map(String::from));
    Ok(Segmentation { labels, heights: in_order, sizes, tolerance, resolution: side, iterations, notes, doubt })
}

/// About the share of the points that are ground, from a sample; 0 if there is no ground.
#[cfg(feature = "cli")]
pub(crate) fn ground_share(points: &Points) -> f64 {
    let sample = (0..points.count()).step_by((points.count() / 20_000) | 1).map(|index| points.point(index));
    match Points::from_rows(sample).and_then(|sample| Ground::of(&sample, &crate::Monitor::default())) {
        Ok(ground) if ground.band.doubt.is_none() => {
            let heights = ground.heights();
            heights.iter().filter(|&&height| height <= ground.band.tolerance).count() as f64 / heights.len() as f64
        }
        _ => 0.0,
    }
}

/// Turns `NONE` into 0, and names below `names` into 1, 2, … in order of first appearance. Returns the count of each.
fn number_from_one(labels: &mut [u32], names: usize) -> Vec<usize> {
    let (mut numbers, mut sizes) = (vec![0; names], vec![0]);
    for label in labels {
        if *label != NONE && numbers[*label as usize] == 0 {
            numbers[*label as usize] = sizes.len() as u32;
            sizes.push(0);
        }
        *label = if *label == NONE { 0 } else { numbers[*label as usize] };
        sizes[*label as usize] += 1;
    }
    sizes
}
