//! Voronoi cells in the plane.

use super::delaunay::{self, circumcenter};
use super::pair::{Pair, around, cross, dot, minus};
use super::polygon::{self, Boundary};
use crate::geometry::neighbors::Sites;
use crate::linalg::parallel;
use crate::{BlockRef, Error, Points, Result};

/// Four points too far from the unit square to own any of it. Inside them, every true cell is a closed polygon.
const GHOSTS: [Pair; 4] = [[-8.0, -8.0], [8.0, -8.0], [8.0, 8.0], [-8.0, 8.0]];

/// Moves a box into the square from −1 to 1, so that map coordinates keep their precision.
pub(super) struct Window {
    center: Pair,
    scale: f64,
}

impl Window {
    pub fn around(points: &[Pair]) -> Result<Self> {
        let [low, high] = polygon::bounds(points.iter().copied());
        let reach = 0.5 * (high[0] - low[0]).max(high[1] - low[1]);
        if !(1e-100..1e100).contains(&reach) {
            let cause = format!("the domain is {:.1e} across", 2.0 * reach.max(0.0));
            return Err(Error::input(cause, "give a rectangle or a polygon around the points, in units near 1"));
        }
        Ok(Self { center: [0, 1].map(|axis| 0.5 * (low[axis] + high[axis])), scale: reach.log2().ceil().exp2() })
    }

    /// The distinct positions of the points within the window.
    pub fn sites(&self, points: &Points) -> Sites {
        let mut moved = points.coordinates().clone();
        moved.update_each_row(|_, row| {
            let position = self.enter([row[0], row[1]]);
            row.copy_from_slice(&position);
        });
        Sites::new(&moved)
    }

    /// Adding 3 rounds all coordinates to one grid, on which their differences are exact.
    fn enter(&self, point: Pair) -> Pair {
        minus(point, self.center).map(|offset| (offset / self.scale + 3.0) - 3.0)
    }
}

pub(super) fn pairs(coordinates: &[f64]) -> &[Pair] {
    coordinates.as_chunks().0
}

/// The areas within a polygon or, without one, within the hull.
pub(super) fn areas(points: &Points, corners: Option<&[Pair]>) -> Result<Vec<f64>> {
    let given = pairs(points.coordinates().as_slice());
    let outline = corners.unwrap_or(given);
    BlockRef::new(outline.len(), 2, outline.as_flattened())?.ensure_finite("the corner of the domain")?;
    let window = Window::around(outline)?;
    let moved: Vec<Pair> = outline.iter().map(|&corner| window.enter(corner)).collect();
    let boundary =
        if corners.is_none() { Boundary::new(polygon::hull(&moved))? } else { enclosing(moved, given, &window)? };
    let sites = window.sites(points);
    let positions = [pairs(sites.coordinates.as_slice()), &GHOSTS].concat();
    let triangulation = delaunay::triangulate(&positions)?.expect("the ghosts span the plane");
    let areas = delaunay::measure_vertices(&triangulation, |cell: &mut Cell, vertex| {
        if vertex.data().index >= sites.count() {
            return 0.0;
        }
        let site = vertex.data().at;
        cell.neighbors.clear();
        cell.neighbors.extend(vertex.out_edges().map(|edge| minus(edge.to().data().at, site)));
        cell.area_within(site, &boundary) * window.scale * window.scale
    });
    Ok(sites.share_out(&areas[..sites.count()]))
}

/// The boundary through `corners`, which must hold all the points.
fn enclosing(corners: Vec<Pair>, points: &[Pair], window: &Window) -> Result<Boundary> {
    let boundary = Boundary::new(corners)?;
    let outside = |point: &Pair| {
        let moved = window.enter(*point);
        !(moved.iter().all(|offset| offset.abs() < 2.0) && boundary.holds(moved))
    };
    match parallel::find(points.len(), |at| outside(&points[at])) {
        Some(at) => {
            let cause =
                format!("point {at} (from 0), at ({}, {}), lies outside the domain", points[at][0], points[at][1]);
            Err(Error::input(cause, "enlarge the domain, use the hull, or drop the point"))
        }
        None => Ok(boundary),
    }
}

/// One cell, with its site as the origin.
#[derive(Default)]
pub(super) struct Cell {
    /// The Delaunay neighbours, anticlockwise.
    pub neighbors: Vec<Pair>,
    corners: Vec<Pair>,
}

impl Cell {
    /// The area of the whole cell.
    pub fn area(&mut self) -> f64 {
        self.corners.clear();
        self.corners.extend(around(&self.neighbors).map(|(a, b)| circumcenter(a, b)));
        polygon::area(&self.corners)
    }

    fn area_within(&mut self, site: Pair, boundary: &Boundary) -> f64 {
        let whole = self.area();
        let reach = polygon::bounds(self.corners.iter().map(|corner| [corner[0] + site[0], corner[1] + site[1]]));
        let mut edges = boundary.edges_near(reach).peekable();
        if edges.peek().is_none() {
            return whole;
        }
        // What does the clipping must be convex: the domain if it is, and otherwise the cell.
        if boundary.convex {
            for [a, b] in edges {
                let side = minus(b, a);
                polygon::clip(&mut self.corners, [side[1], -side[0]], cross(minus(a, site), side));
            }
        } else {
            self.corners = boundary.corners.iter().map(|&corner| minus(corner, site)).collect();
            self.neighbors.iter().for_each(|&other| polygon::clip(&mut self.corners, other, 0.5 * dot(other, other)));
        }
        polygon::area(&self.corners)
    }
}
