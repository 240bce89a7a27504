//! The distinct positions among a set of points, in an order that keeps near ones together.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use super::buckets::{Buckets, cut};
use super::curve::{Curve, MAX_DIMENSION};
use crate::Block;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::{memory, prefetch::prefetch};

/// Distinct positions, along a Z-order curve in low dimension. The order does not depend on that of the points.
pub(crate) struct Sites {
    /// A row a site.
    pub coordinates: Block,
    /// The caller's number of each point, site after site.
    pub order: Vec<u32>,
    /// Where each site starts in `order`, and then the end; empty if each site has one point.
    starts: Vec<u32>,
    /// The distinct positions that were merged into another, which they repeat to within rounding.
    pub near_repeats: usize,
}

impl Sites {
    pub fn new(points: &Block) -> Self {
        let (order, starts) = Sorting::new(points).run();
        let mut sites = Self { coordinates: Block::zeros(0, 0), order, starts, near_repeats: 0 };
        let mut coordinates = Block::zeros(sites.count(), points.cols());
        coordinates.update_each_row(|site, row| {
            if let Some(&ahead) = sites.order.get(sites.members(site).start + 24) {
                prefetch(points.as_slice(), ahead as usize * row.len());
            }
            row.copy_from_slice(points.row(sites.first_point(site)));
        });
        sites.coordinates = coordinates;
        sites
    }

    /// Sites whose positions are kept elsewhere. `starts` has an entry for each, and then the end.
    pub(super) fn without_coordinates(order: Vec<u32>, starts: Vec<u32>) -> Self {
        let starts = if starts.len() > order.len() { Vec::new() } else { starts };
        Self { coordinates: Block::zeros(0, 0), order, starts, near_repeats: 0 }
    }

    pub fn count(&self) -> usize {
        if self.has_twins() { self.starts.len() - 1 } else { self.order.len() }
    }

    #[inline]
    pub fn has_twins(&self) -> bool {
        !self.starts.is_empty()
    }

    /// The places in `order` of the points at a site.
    #[inline]
    pub fn members(&self, site: usize) -> Range<usize> {
        if self.has_twins() { self.starts[site] as usize..self.starts[site + 1] as usize } else { site..site + 1 }
    }

    /// The points at a site, but no more than twice the mean of those at its `neighbors`, if it has any.
    pub fn typical_repeats(&self, site: usize, neighbors: &[u32]) -> f64 {
        let around: usize = neighbors.iter().map(|&other| self.members(other as usize).len()).sum();
        (self.members(site).len() as f64).min(2.0 * around as f64 / neighbors.len() as f64)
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
    #[inline]
    pub fn first_point(&self, site: usize) -> usize {
        self.order[self.members(site).start] as usize
    }

    /// The place of each site in order of first appearance among the caller's points.
    pub fn appearances(&self) -> Cow<'_, [u32]> {
        if !self.has_twins() {
            return Cow::Borrowed(&self.order);
        }
        let (mut places, mut next) = (vec![u32::MAX; self.count()], 0);
        for site in self.of_points() {
            if places[site as usize] == u32::MAX {
                (places[site as usize], next) = (next, next + 1);
            }
        }
        Cow::Owned(places)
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

/// Orders points by key, then by coordinates, then by number. Equal points have equal keys.
struct Sorting<'a> {
    points: &'a Block,
    curve: Option<Curve>,
    /// The low bits of an entry, which hold the number of a point. The others hold the head of its key.
    number_mask: u64,
}

impl<'a> Sorting<'a> {
    fn new(points: &'a Block) -> Self {
        let curve = (points.cols() <= MAX_DIMENSION).then(|| Curve::around(points));
        Self { points, curve, number_mask: points.rows().next_power_of_two() as u64 - 1 }
    }

    #[inline]
    fn key(&self, point: usize) -> u64 {
        let point = self.points.row(point);
        self.curve.as_ref().map_or_else(|| hash(point), |curve| curve.key(point))
    }

    /// The `order` and the `starts` of [`Sites`].
    fn run(&self) -> (Vec<u32>, Vec<u32>) {
        let n = self.points.rows();
        let count = (n / TASK_ROWS).next_power_of_two().min(2048);
        let buckets = Buckets::new(n, count, |points| {
            let entries = points.map(|point| self.key(point) & !self.number_mask | point as u64);
            entries.map(|entry| ((((entry >> 32) * count as u64) >> 32) as u32, entry)).collect()
        });
        let lengths = parallel::map(0..count, |bucket| buckets.len_of(bucket));
        let mut order = memory::zeroed(n);
        let pieces = cut(&mut order, lengths.iter().copied()).enumerate();
        let repeats = parallel::map(pieces, |(bucket, order)| self.sort(buckets.items(bucket), order));
        let sites = n - repeats.iter().map(Vec::len).sum::<usize>();
        if sites == n {
            return (order, Vec::new());
        }
        let mut starts = memory::zeroed(sites + 1);
        let firsts = lengths.iter().scan(0, |first, length| Some(std::mem::replace(first, *first + length)));
        let pieces = cut(&mut starts, lengths.iter().zip(&repeats).map(|(length, repeats)| length - repeats.len()));
        parallel::map(pieces.zip(firsts).zip(&repeats), |((starts, first), repeats)| {
            let mut repeats = repeats.iter().peekable();
            let places = (0..).filter(|place| repeats.next_if_eq(&place).is_none());
            starts.iter_mut().zip(places).for_each(|(start, place)| *start = first as u32 + place);
        });
        starts[sites] = n as u32;
        (order, starts)
    }

    /// Writes the order of one bucket, and returns its places whose point equals the one before.
    fn sort(&self, mut entries: Vec<u64>, order: &mut [u32]) -> Vec<u32> {
        if entries.len() > 32 * TASK_ROWS {
            entries.par_sort_unstable();
        } else {
            entries.sort_unstable();
        }
        order.iter_mut().zip(&entries).for_each(|(point, entry)| *point = (entry & self.number_mask) as u32);
        let (mut repeats, mut keyed, mut end) = (Vec::new(), Vec::new(), 0);
        let row = |&(_, point): &(u64, u32)| self.points.row(point as usize);
        for run in entries.chunk_by(|a, b| a ^ b <= self.number_mask) {
            let start = end;
            end += run.len();
            if run.len() == 1 {
                continue;
            }
            keyed.clear();
            keyed.extend(order[start..end].iter().map(|&point| (self.key(point as usize), point)));
            keyed.par_sort_unstable_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| row(a).partial_cmp(row(b)).unwrap_or(Ordering::Equal).then(a.1.cmp(&b.1)))
            });
            order[start..end].iter_mut().zip(&keyed).for_each(|(point, keyed)| *point = keyed.1);
            let twins = (1..keyed.len()).filter(|&at| row(&keyed[at]) == row(&keyed[at - 1]));
            repeats.extend(twins.map(|at| (start + at) as u32));
        }
        repeats
    }
}

fn hash(point: &[f64]) -> u64 {
    // Adding zero turns −0 into 0.
    point
        .iter()
        .fold(0, |hash: u64, x| (hash.rotate_left(23) ^ (x + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}
