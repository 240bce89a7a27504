//! The Z-order curve (Morton 1966).

use crate::Block;
use crate::linalg::parallel;

/// The curve serves up to this dimension, where a key still has a byte of each coordinate.
pub(super) const MAX_DIMENSION: usize = 8;

/// The least and the greatest value of each column.
pub(crate) fn bounds(points: &Block) -> Vec<(f64, f64)> {
    // Several rows at a time, so that a narrow block fills the vectors too.
    let width = points.cols() * (32 / points.cols()).max(1);
    let parts = parallel::map_rows(points.rows(), |rows| {
        let (mut lows, mut highs) = (vec![f64::INFINITY; width], vec![f64::NEG_INFINITY; width]);
        for values in points.span(rows).chunks(width) {
            for ((low, high), &x) in lows.iter_mut().zip(&mut highs).zip(values) {
                (*low, *high) = (if x < *low { x } else { *low }, if x > *high { x } else { *high });
            }
        }
        lows.into_iter().zip(highs)
    });
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); points.cols()];
    for ((low, high), column) in parts.into_iter().flatten().zip((0..points.cols()).cycle()) {
        bounds[column] = (bounds[column].0.min(low), bounds[column].1.max(high));
    }
    bounds
}

/// The curve through a cube.
pub(crate) struct Curve {
    corner: [f64; MAX_DIMENSION],
    pub side: f64,
    cells_per_unit: f64,
    /// Each byte with its bits moved apart, to leave room for the other coordinates.
    spread: [u64; 256],
}

/// Bytes of each coordinate in a key.
const fn bytes(dimension: usize) -> usize {
    if dimension == 1 { 4 } else { 8 / dimension }
}

impl Curve {
    pub fn around(points: &Block) -> Self {
        let bounds = bounds(points);
        Self::over(&bounds, bounds.iter().fold(f64::MIN_POSITIVE, |side, (low, high)| side.max(high - low)))
    }

    /// The cube of this side that begins where the `bounds` do.
    pub fn over(bounds: &[(f64, f64)], side: f64) -> Self {
        let dimension = bounds.len();
        Self {
            corner: std::array::from_fn(|axis| bounds.get(axis).map_or(0.0, |range| range.0)),
            side,
            cells_per_unit: (((1u64 << (8 * bytes(dimension))) - 1) as f64 / side).min(f64::MAX),
            spread: std::array::from_fn(|byte| (0..8).map(|bit| (byte as u64 >> bit & 1) << (bit * dimension)).sum()),
        }
    }

    /// The place of a point along the curve, from the highest bit down.
    #[inline]
    pub fn key(&self, point: &[f64]) -> u64 {
        match *point {
            [x, y] => self.interleave(&[x, y]),
            [x, y, z] => self.interleave(&[x, y, z]),
            _ => self.interleave(point),
        }
    }

    #[inline(always)]
    fn interleave(&self, point: &[f64]) -> u64 {
        let (mut key, bytes) = (0, bytes(point.len()));
        for (axis, (x, low)) in point.iter().zip(&self.corner).enumerate() {
            let cell = (((x - low) * self.cells_per_unit) as u32).to_le_bytes();
            (0..bytes).for_each(|at| key |= self.spread[cell[at] as usize] << (8 * at * point.len() + axis));
        }
        key << (64 - 8 * bytes * point.len())
    }
}
