//! Polygons: their areas, their clipping (Sutherland and Hodgman 1974), and an index of a domain's boundary.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::pair::{Pair, around, cross, dot, minus};
use crate::linalg::parallel;
use crate::{Error, Result};

/// How far outside the boundary a point may lie and still count as on it, in a domain of about unit size.
const SLACK: f64 = 1e-12;

/// The area, positive if the corners run anticlockwise.
pub(super) fn area(corners: &[Pair]) -> f64 {
    0.5 * around(corners).map(|(a, b)| cross(a, b)).sum::<f64>()
}

/// The lowest and the highest corner of the box around the points.
pub(super) fn bounds(points: impl IntoIterator<Item = Pair>) -> [Pair; 2] {
    let widen =
        |[low, high]: [Pair; 2], [x, y]: Pair| [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]];
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
}

/// Keeps the part where x·normal ≤ offset. If that is several pieces, edges of no width join them.
pub(super) fn clip(corners: &mut Vec<Pair>, normal: Pair, offset: f64) {
    if corners.iter().all(|&corner| dot(corner, normal) <= offset) {
        return;
    }
    let whole = std::mem::take(corners);
    for (a, b) in around(&whole) {
        let (over_a, over_b) = (dot(a, normal) - offset, dot(b, normal) - offset);
        if over_a <= 0.0 {
            corners.push(a);
        }
        if (over_a <= 0.0) != (over_b <= 0.0) {
            let share = over_a / (over_a - over_b);
            corners.push([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]);
        }
    }
}

/// The convex hull, anticlockwise, by Andrew's monotone chains.
pub(super) fn hull(points: &[Pair]) -> Vec<Pair> {
    let mut sorted = points.to_vec();
    sorted.par_sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let chain = |points: &mut dyn Iterator<Item = &Pair>| {
        let mut chain: Vec<Pair> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if cross(minus(b, a), minus(point, a)) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [chain(&mut sorted.iter()), chain(&mut sorted.iter().rev())].concat()
}

/// A simple polygon within the square from −1 to 1, with its edges sorted into horizontal slabs.
pub(super) struct Boundary {
    /// Anticlockwise.
    pub corners: Vec<Pair>,
    pub convex: bool,
    /// The edges that meet each slab, by their first corner.
    slabs: Vec<Vec<u32>>,
}

impl Boundary {
    pub fn new(mut corners: Vec<Pair>) -> Result<Self> {
        corners.dedup();
        corners.truncate(corners.len() - usize::from(corners.len() > 1 && corners.first() == corners.last()));
        if area(&corners) < 0.0 {
            corners.reverse();
        }
        let sides: Vec<Pair> = around(&corners).map(|(a, b)| minus(b, a)).collect();
        let convex = around(&sides).all(|(a, b)| cross(a, b) >= 0.0);
        let mut boundary = Self { slabs: vec![Vec::new(); 4 * corners.len().isqrt() + 1], corners, convex };
        for edge in 0..boundary.corners.len() as u32 {
            let [low, high] = bounds(boundary.edge(edge));
            boundary.slabs_between(low[1] - SLACK, high[1] + SLACK).for_each(|slab| boundary.slabs[slab].push(edge));
        }
        if let Some((first, second)) = boundary.crossing() {
            let cause = format!("the edges {first} and {second} (from 0, anticlockwise) of the domain cross");
            return Err(Error::input(cause, "list the corners in their order around the polygon"));
        }
        if area(&boundary.corners) <= SLACK {
            return Err(Error::input("the domain has no area", "give a rectangle or a polygon around the points"));
        }
        Ok(boundary)
    }

    pub fn edge(&self, edge: u32) -> [Pair; 2] {
        let next = edge as usize + 1;
        [self.corners[edge as usize], self.corners[if next == self.corners.len() { 0 } else { next }]]
    }

    /// Whether a point is inside or on the boundary.
    pub fn holds(&self, point: Pair) -> bool {
        let mut inside = false;
        for &edge in &self.slabs[*self.slabs_between(point[1], point[1]).start()] {
            let [a, b] = self.edge(edge);
            let (side, offset) = (minus(b, a), minus(point, a));
            let share = (dot(offset, side) / dot(side, side)).clamp(0.0, 1.0);
            let apart = minus(offset, side.map(|length| share * length));
            if dot(apart, apart) <= SLACK * SLACK {
                return true;
            }
            inside ^= (a[1] > point[1]) != (b[1] > point[1]) && (cross(side, offset) > 0.0) == (side[1] > 0.0);
        }
        inside
    }

    /// The edges that may meet a box, some of them more than once.
    pub fn edges_near(&self, area: [Pair; 2]) -> impl Iterator<Item = [Pair; 2]> + '_ {
        let edges =
            self.slabs[self.slabs_between(area[0][1], area[1][1])].iter().flatten().map(|&edge| self.edge(edge));
        edges.filter(move |&[a, b]| {
            (0..2).all(|axis| a[axis].min(b[axis]) <= area[1][axis] && a[axis].max(b[axis]) >= area[0][axis])
        })
    }

    fn slabs_between(&self, low: f64, high: f64) -> RangeInclusive<usize> {
        let slab = |y: f64| ((0.5 * (y + 1.0) * self.slabs.len() as f64) as usize).min(self.slabs.len() - 1);
        slab(low)..=slab(high)
    }

    fn crossing(&self) -> Option<(u32, u32)> {
        let parts = |[a, b]: [Pair; 2], ends: [Pair; 2]| {
            let [left, right] = ends.map(|end| cross(minus(b, a), minus(end, a)));
            left.min(right) < -1e-15 && left.max(right) > 1e-15
        };
        let crosses = |&(a, b): &(u32, u32)| parts(self.edge(a), self.edge(b)) && parts(self.edge(b), self.edge(a));
        let pairs =
            |slab: &Vec<u32>| (0..slab.len()).flat_map(|i| (0..i).map(move |j| (slab[j], slab[i]))).find(crosses);
        parallel::map(&self.slabs, pairs).into_iter().flatten().next()
    }
}
