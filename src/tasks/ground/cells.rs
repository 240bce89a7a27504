//! The points of a scan, sorted into square cells whose side the scan itself gives.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::plane::Place;
use super::tuning::TUNING;
use crate::geometry::neighbors::curve::{Curve, bounds};
use crate::linalg::{order, parallel};
use crate::{Error, Points, Result};

/// Heights are cut off at so many cells, where their squares still fit single precision.
const FARTHEST: f64 = 1e15;
/// Along each side of a curve in the plane.
const CELLS_OF_CURVE: f64 = u32::MAX as f64;

/// The occupied cells along a Z-order curve, so that the four quarters of a coarser cell are consecutive.
pub(super) struct Cells {
    /// The side of a cell in the caller's unit. All else in this folder is measured in cells.
    pub side: f64,
    /// The points, cell after cell, and each cell's from the lowest up.
    pub places: Vec<Place>,
    /// The caller's number of each.
    pub original: Vec<u32>,
    /// The position of each cell on the curve.
    pub keys: Vec<u64>,
    starts: Vec<u32>,
}

impl Cells {
    /// Without a `side`, the density of the points and the height of the things among them give one.
    pub fn new(points: &Points, side: Option<f64>) -> Result<Self> {
        let extent = &bounds(points.coordinates())[..2];
        let finest = extent.iter().fold(0.0, |side: f64, (low, high)| side.max(high - low)) / CELLS_OF_CURVE;
        if !finest.is_normal() {
            return Err(too_few());
        }
        let side = side.unwrap_or_else(|| choose_side(points, &along_curve(points, extent, finest), finest));
        let mut sorted = along_curve(points, extent, side);
        let runs = Vec::from_iter(sorted.chunk_by_mut(|a, b| a.0 == b.0));
        if runs.len() < TUNING.fewest_cells {
            return Err(too_few());
        }
        let keys = runs.iter().map(|run| run[0].0).collect();
        let starts = runs.iter().scan(0, |end, run| Some(std::mem::replace(end, *end + run.len() as u32)));
        let starts = starts.chain([points.count() as u32]).collect();
        let height = |index: u32| points.point(index as usize)[2];
        parallel::for_chunks(&mut { runs }, parallel::TASK_ROWS, &|_, runs| {
            runs.iter_mut().for_each(|run| run.sort_by(|a, b| height(a.1).total_cmp(&height(b.1))));
        });
        let original = parallel::tabulate(sorted.len(), |at| sorted[at].1);
        drop(sorted);
        let mut heights = Vec::from_iter((0..points.count() as u32).step_by(points.count() / 101 + 1).map(height));
        order::sort_by(&mut heights, |&height| height);
        let origin = [extent[0].0, extent[1].0, heights[heights.len() / 2]];
        let places = parallel::tabulate(original.len(), |at| {
            let point = points.point(original[at] as usize);
            [0, 1, 2].map(|c| ((point[c] - origin[c]) / side).clamp(-FARTHEST, FARTHEST))
        });
        Ok(Self { side, places, original, keys, starts })
    }

    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// The points of a cell, as positions in `places`.
    pub fn members(&self, cell: usize) -> Range<usize> {
        self.starts[cell] as usize..self.starts[cell + 1] as usize
    }

    /// The lowest return of a cell. A crowded cell is likely to hold low noise, so there it needs a few close above it.
    pub fn lowest(&self, cell: usize) -> Place {
        let places = &self.places[self.members(cell)];
        let company = (places.len() / 40).min(3);
        places.windows(company + 1).find(|run| run[company][2] - run[0][2] <= 0.5).unwrap_or(places)[0]
    }
}

fn too_few() -> Error {
    Error::input(
        "the cloud shows no ground: seen from above, its points take too few places",
        "give a scan of at least a hundred points with z upwards, without coordinates that stand for missing values",
    )
}

/// The key of each point's cell and the point's number, sorted.
fn along_curve(points: &Points, extent: &[(f64, f64)], side: f64) -> Vec<(u64, u32)> {
    let curve = Curve::over(extent, side * CELLS_OF_CURVE);
    let mut keyed = parallel::tabulate(points.count(), |index| (curve.key(&points.point(index)[..2]), index as u32));
    keyed.par_sort_unstable();
    keyed
}

/// The side at which a cell holds a few points, or a share of the height of the tall things if that is more.
/// `sorted` is for cells of the side `finest`.
fn choose_side(points: &Points, sorted: &[(u64, u32)], finest: f64) -> f64 {
    // The number of occupied cells after each doubling of the side.
    let mut counts = [0.0; 33];
    sorted.windows(2).filter_map(|pair| (pair[0].0 ^ pair[1].0).checked_ilog2()).for_each(|bit| {
        counts[bit as usize / 2] += 1.0;
    });
    counts[32] = 1.0;
    (0..32).rev().for_each(|level| counts[level] += counts[level + 1]);
    let wanted = (counts[0] / TUNING.occupancy).max(1.0);
    let level = (1..32).find(|&level| counts[level] <= wanted).unwrap_or(31);
    let between = libm::log(counts[level - 1] / wanted) / libm::log(counts[level - 1] / counts[level]);
    let side = finest * libm::exp2(level as f64 - 1.0 + if between.is_finite() { between.min(1.0) } else { 1.0 });

    // Columns of some sixteen points, without their extremes. One that is taller than any slope makes it holds a thing.
    let level = (level + 1).min(31);
    let (width, mut heights, mut tall) = (finest * libm::exp2(level as f64), Vec::new(), Vec::new());
    let stride = (counts[level] / 20_000.0) as usize + 1;
    let mut seen = 0;
    for column in sorted.chunk_by(|a, b| (a.0 ^ b.0) >> (2 * level) == 0).step_by(stride) {
        heights.clear();
        heights.extend(column.iter().map(|entry| points.point(entry.1 as usize)[2]));
        heights.sort_unstable_by(f64::total_cmp);
        let extremes = heights.len().div_ceil(8).min(heights.len() / 2);
        let spread = heights[heights.len() - 1 - extremes] - heights[extremes];
        tall.extend(std::iter::repeat_n(spread, if spread > 2.0 * width { column.len() } else { 0 }));
        seen += column.len();
    }
    let height = if 100 * tall.len() > seen { order::positive_quantile(tall, 2) } else { None };
    let widest =
        finest * libm::exp2(counts.iter().rposition(|&count| count >= TUNING.enough_cells as f64).unwrap_or(0) as f64);
    side.max((height.unwrap_or(0.0) * TUNING.cell_of_height).min(widest))
}
