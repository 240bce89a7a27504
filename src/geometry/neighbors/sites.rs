//! The distinct positions among a set of points, in an order that keeps near ones together.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use super::tree;
use crate::Block;
use crate::linalg::prefetch::prefetch;
use crate::linalg::{memory, parallel};

/// Distinct positions, along a Z-order curve in low dimension. The order does not depend on that of the points.
pub(crate) struct Sites {
    /// A row a site.
    pub coordinates: Block,
    /// The caller's number of each point, site after site.
    pub order: Vec<u32>,
    /// Where each site starts in `order`, and then the end.
    starts: Vec<u32>,
}

impl Sites {
    pub fn new(points: &Block) -> Self {
        let mut keys = sort_keys(points);
        let row = |&(_, point): &(u64, u32)| points.row(point as usize);
        keys.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| row(a).partial_cmp(row(b)).unwrap_or(Ordering::Equal).then(a.1.cmp(&b.1)))
        });
        let is_new = |&at: &usize| at == 0 || keys[at].0 != keys[at - 1].0 || row(&keys[at]) != row(&keys[at - 1]);
        let starts: Vec<u32> = (0..keys.len()).filter(is_new).chain([keys.len()]).map(|at| at as u32).collect();
        let mut order = memory::with_capacity(keys.len());
        order.extend(keys.into_iter().map(|key| key.1));
        let mut coordinates = Block::zeros(starts.len() - 1, points.cols());
        coordinates.update_each_row(|site, row| {
            if let Some(&ahead) = order.get(starts[site] as usize + 16) {
                prefetch(points.as_slice(), ahead as usize * row.len());
            }
            row.copy_from_slice(points.row(order[starts[site] as usize] as usize));
        });
        Self { coordinates, order, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn has_twins(&self) -> bool {
        self.count() < self.order.len()
    }

    /// The places in `order` of the points at a site.
    #[inline]
    pub fn members(&self, site: usize) -> Range<usize> {
        self.starts[site] as usize..self.starts[site + 1] as usize
    }

    /// The area of each site, divided among its points, in the caller's order.
    pub fn share_out(&self, areas: &[f64]) -> Vec<f64> {
        let mut shares = vec![0.0; self.order.len()];
        for (site, area) in areas.iter().enumerate() {
            let members = &self.order[self.members(site)];
            members.iter().for_each(|&point| shares[point as usize] = area / members.len() as f64);
        }
        shares
    }

    /// The caller's lowest number among the points at a site.
    pub fn first_point(&self, site: usize) -> usize {
        self.order[self.starts[site] as usize] as usize
    }

    /// The site of each point, in the caller's order.
    pub fn of_points(&self) -> Vec<u32> {
        let mut sites = memory::zeroed(self.order.len());
        for site in 0..self.count() {
            self.order[self.members(site)].iter().for_each(|&point| sites[point as usize] = site as u32);
        }
        sites
    }
}

/// `(key, point)`, with equal keys for equal points.
fn sort_keys(points: &Block) -> Vec<(u64, u32)> {
    let curve = (points.cols() <= tree::MAX_DIMENSION).then(|| Curve::around(points));
    let key = |i: usize| curve.as_ref().map_or_else(|| hash(points.row(i)), |curve| curve.key(points.row(i)));
    parallel::tabulate(points.rows(), |i| (key(i), i as u32))
}

fn hash(point: &[f64]) -> u64 {
    // Adding zero turns −0 into 0.
    point
        .iter()
        .fold(0, |hash: u64, x| (hash.rotate_left(23) ^ (x + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// The least and the greatest value of each column.
pub(super) fn bounds(points: &Block) -> Vec<(f64, f64)> {
    let empty = vec![(f64::INFINITY, f64::NEG_INFINITY); points.cols()];
    let widen = |range: &mut (f64, f64), (low, high): (f64, f64)| *range = (range.0.min(low), range.1.max(high));
    let parts = parallel::map_rows(points.rows(), |rows| {
        let mut bounds = empty.clone();
        rows.for_each(|i| bounds.iter_mut().zip(points.row(i)).for_each(|(range, &x)| widen(range, (x, x))));
        bounds
    });
    parts.into_iter().fold(empty, |mut bounds, part| {
        bounds.iter_mut().zip(part).for_each(|(range, other)| widen(range, other));
        bounds
    })
}

/// The Z-order curve through a cube.
struct Curve {
    corner: Vec<f64>,
    cells_per_unit: f64,
    /// Bytes of each coordinate in a key.
    bytes: usize,
    /// Each byte with its bits moved apart, to leave room for the other coordinates.
    spread: [u64; 256],
}

impl Curve {
    fn around(points: &Block) -> Self {
        let (bounds, dimension) = (bounds(points), points.cols());
        let side = bounds.iter().fold(f64::MIN_POSITIVE, |side, (low, high)| side.max(high - low));
        let bytes = (8 / dimension).min(4);
        Self {
            corner: bounds.iter().map(|range| range.0).collect(),
            cells_per_unit: (((1u64 << (8 * bytes)) - 1) as f64 / side).min(f64::MAX),
            bytes,
            spread: std::array::from_fn(|byte| (0..8).map(|bit| (byte as u64 >> bit & 1) << (bit * dimension)).sum()),
        }
    }

    #[inline]
    fn key(&self, point: &[f64]) -> u64 {
        let mut key = 0;
        for (axis, (x, low)) in point.iter().zip(&self.corner).enumerate() {
            let cell = (((x - low) * self.cells_per_unit) as u32).to_le_bytes();
            (0..self.bytes).for_each(|at| key |= self.spread[cell[at] as usize] << (8 * at * point.len() + axis));
        }
        key
    }
}
