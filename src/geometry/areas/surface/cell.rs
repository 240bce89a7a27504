//! The Voronoi cell of a point in its tangent plane.
//!
//! A neighbour is projected on the plane. What noise and curvature do not explain of its height counts as distance, so
//! that the far face of a wall does not cut the cells of the near one.

use super::scales::{Scales, Tangent};
use crate::geometry::areas::pair::{self, Pair, around};
use crate::geometry::areas::polygon::hull;
use crate::geometry::areas::vector::{Vector, dot, minus};
use crate::geometry::neighbors::{Tree, Walk, squared_gap};

/// Two points that nearly coincide act as one long before their weight gets here, and more would only make Z stiff.
const HEAVIEST: f64 = 1e4;
/// Below this, a side is the rounding of a corner that four cells share.
const LIGHTEST: f64 = 1e-10;
/// No cell is smaller than this share of the mean around it.
const SMALLEST: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Neighbor {
    site: u32,
    at: Pair,
    /// The squared distance, with the unexplained height.
    square: f64,
}

impl Neighbor {
    fn is_on_the_same_sheet(&self) -> bool {
        self.square <= 2.0 * pair::dot(self.at, self.at)
    }

    /// Whether it shows that the surface goes on beyond a corner.
    fn is_beyond(&self, corner: Pair) -> bool {
        pair::dot(self.at, corner) >= pair::dot(corner, corner) && self.is_on_the_same_sheet()
    }
}

/// A corner, and who is across the side from it to the next one. Nobody is across a border.
type Corner = (Pair, Option<Neighbor>);

/// The cloud as one point sees it.
struct View<'a> {
    scales: &'a Scales<'a>,
    site: usize,
    origin: Vector,
    tangent: Tangent,
}

impl View<'_> {
    /// None for the point itself, a stray, and a point out of reach.
    #[inline]
    fn neighbor(&self, site: u32, place: Vector) -> Option<Neighbor> {
        let (offset, Tangent { axes, reach, slack, .. }) = (minus(place, self.origin), &self.tangent);
        if dot(offset, offset) > reach * reach || site as usize == self.site || self.scales.is_stray[site as usize] == 1
        {
            return None;
        }
        let [x, y, height] = axes.map(|axis| dot(offset, axis));
        // Points straight above each other share a cell in the order of their heights.
        let at = if x.abs().max(y.abs()) < 1e-9 * height.abs() { [1e-9 * height, 0.0] } else { [x, y] };
        Some(Neighbor { site, at, square: pair::dot(at, at) + (height * height - slack * slack).max(0.0) })
    }

    fn nearest(&self) -> impl Iterator<Item = Neighbor> {
        self.among(self.scales.nearest(self.site).iter().copied())
    }

    fn among(&self, sites: impl Iterator<Item = u32>) -> impl Iterator<Item = Neighbor> {
        sites.filter_map(|site| self.neighbor(site, self.scales.places[site as usize]))
    }

    /// The centre and the half widths, along the axes of the plane, of a box around one of the tree. None out of reach.
    #[inline]
    fn enclose(&self, bounds @ &[low, high]: &[Vector; 2]) -> Option<[Vector; 2]> {
        if squared_gap(bounds, self.origin) > self.tangent.reach.powi(2) {
            return None;
        }
        let half = minus(high, low).map(|width| 0.5 * width);
        let center = [0, 1, 2].map(|i| low[i] - self.origin[i] + half[i]);
        let axes = &self.tangent.axes;
        Some([axes.map(|axis| dot(center, axis)), axes.map(|axis| dot(half, axis.map(f64::abs)))])
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    /// 0 for a stray.
    pub area: f64,
    /// As in its [`Tangent`].
    pub reach: f64,
    pub support: usize,
    pub is_at_border: bool,
}

/// Builds one cell after another, in the same memory.
pub(super) struct Cells<'a> {
    scales: &'a Scales<'a>,
    tree: &'a Tree<3>,
    /// Of a convex polygon around the origin, anticlockwise.
    corners: Vec<Corner>,
    spare: Vec<Corner>,
    sides: Vec<(u32, f64)>,
    walk: Walk,
}

impl<'a> Cells<'a> {
    pub fn new(scales: &'a Scales<'a>, tree: &'a Tree<3>) -> Self {
        Self { scales, tree, corners: Vec::new(), spare: Vec::new(), sides: Vec::new(), walk: Walk::default() }
    }

    /// A site's cell, with at least the given reach, and its neighbours, rising, each with the length of the shared side
    /// over its distance.
    pub fn measure(&mut self, site: usize, reach: f64) -> (Cell, &[(u32, f64)]) {
        let Some(tangent) = self.scales.tangent(site) else { return (Cell::default(), &[]) };
        let tangent = Tangent { reach: tangent.reach.max(reach), ..tangent };
        let view = View { scales: self.scales, site, origin: self.scales.places[site], tangent };
        self.corners.clear();
        let square = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
        self.corners.extend(square.map(|corner: Pair| (corner.map(|x| x * view.tangent.reach), None)));
        view.nearest().for_each(|neighbor| self.bisect(neighbor));
        if self.may_shrink(&view) {
            self.complete(&view);
        }
        let is_at_border = !(0..self.corners.len()).all(|corner| self.is_inland(&view, self.corners[corner].0));
        if is_at_border {
            self.clip_to_border(&view);
        }
        let mut area = 0.0;
        self.sides.clear();
        for ((from, across), (to, _)) in around(&self.corners) {
            area += 0.5 * pair::cross(from, to);
            let side = pair::minus(to, from);
            let weight = across.map(|other| (other.site, (pair::dot(side, side) / other.square).sqrt().min(HEAVIEST)));
            self.sides.extend(weight.filter(|weight| weight.1 > LIGHTEST));
        }
        self.sides.sort_unstable_by_key(|side| side.0);
        self.sides.dedup_by_key(|side| side.0);
        let area = area.max(SMALLEST * view.tangent.mean_area);
        (Cell { area, reach: view.tangent.reach, support: view.tangent.support, is_at_border }, &self.sides)
    }

    /// Whether a point beyond the listed neighbours could cut the cell.
    fn may_shrink(&self, view: &View) -> bool {
        let last = self.scales.nearest(view.site).last().map_or(view.site, |&last| last as usize);
        let farthest = minus(self.scales.places[last], view.origin);
        let room = dot(farthest, farthest) - view.tangent.slack.powi(2);
        self.corners.iter().any(|&(corner, _)| 4.0 * pair::dot(corner, corner) > room)
    }

    /// Cuts the cell by all points in reach. Only one that is nearer to a corner than the site is can do so. The search
    /// follows the corners as they move in, so crossing the gap between two scan lines skips the many points along them.
    fn complete(&mut self, view: &View) {
        let tree = self.tree;
        self.walk.restart(tree);
        loop {
            let may_cut = |bounds: &[Vector; 2]| {
                let Some([center, half]) = view.enclose(bounds) else { return false };
                let gap = |axis: usize, at: f64| ((center[axis] - at).abs() - half[axis]).max(0.0).powi(2);
                let height = (gap(2, 0.0) - view.tangent.slack.powi(2)).max(0.0);
                self.corners.iter().any(|&([x, y], _)| gap(0, x) + gap(1, y) + height < x * x + y * y)
            };
            let Some(leaf) = self.walk.next_leaf(tree, view.origin, may_cut) else { return };
            leaf.iter().filter_map(|&(place, site)| view.neighbor(site, place)).for_each(|other| self.bisect(other));
        }
    }

    /// Whether any point in reach lies beyond a corner.
    fn is_inland(&mut self, view: &View, corner: Pair) -> bool {
        let sides = self.corners.iter().filter_map(|corner| corner.1);
        if sides.chain(view.nearest()).any(|other| other.is_beyond(corner)) {
            return true;
        }
        let may_be_beyond = |bounds: &[Vector; 2]| {
            view.enclose(bounds).is_some_and(|[center, half]| {
                let farthest = [0, 1].map(|i| center[i] + half[i].copysign(corner[i]));
                pair::dot(farthest, corner) >= pair::dot(corner, corner)
            })
        };
        self.walk.restart(self.tree);
        while let Some(leaf) = self.walk.next_leaf(self.tree, view.origin, may_be_beyond) {
            if leaf.iter().filter_map(|&(place, site)| view.neighbor(site, place)).any(|other| other.is_beyond(corner))
            {
                return true;
            }
        }
        false
    }

    /// The border is the convex hull of the neighbourhood and of those who share a side.
    fn clip_to_border(&mut self, view: &View) {
        let near =
            self.corners.iter().filter_map(|corner| corner.1).chain(view.among(self.scales.surroundings(view.site)));
        let places = near.filter(|other| other.is_on_the_same_sheet()).map(|other| other.at);
        let outline = hull(&Vec::from_iter(places.chain([[0.0; 2]])));
        if outline.len() < 3 {
            return self.corners.clear();
        }
        for (from, to) in around(&outline) {
            let outward = [to[1] - from[1], from[0] - to[0]];
            self.cut(outward, pair::dot(outward, from), None);
        }
    }

    #[inline]
    fn bisect(&mut self, neighbor: Neighbor) {
        // Rounding must not give a neighbour a second side.
        if self.corners.iter().any(|corner| pair::dot(corner.0, neighbor.at) > 0.5 * neighbor.square)
            && !self.corners.iter().any(|corner| corner.1.is_some_and(|known| known.site == neighbor.site))
        {
            self.cut(neighbor.at, 0.5 * neighbor.square, Some(neighbor));
        }
    }

    /// Keeps the part where x·normal ≤ offset.
    fn cut(&mut self, normal: Pair, offset: f64, across: Option<Neighbor>) {
        std::mem::swap(&mut self.corners, &mut self.spare);
        self.corners.clear();
        for (at, &(from, before)) in self.spare.iter().enumerate() {
            let to = self.spare.get(at + 1).unwrap_or(&self.spare[0]).0;
            let [start, end] = [from, to].map(|corner| pair::dot(corner, normal) - offset);
            if start <= 0.0 {
                self.corners.push((from, before));
            }
            if (start <= 0.0) != (end <= 0.0) {
                let crossing = [0, 1].map(|i| from[i] + start / (start - end) * (to[i] - from[i]));
                self.corners.push((crossing, if start <= 0.0 { across } else { before }));
            }
        }
    }
}
