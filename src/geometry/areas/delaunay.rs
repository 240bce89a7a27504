//! Delaunay triangulations, through spade.
//!
//! Its bulk loading takes quadratic time while the points so far lie on one line. So the points are inserted one by one
//! into a first triangle, in rounds from coarse to fine, each along the Z-order curve of the sites (Amenta, Choi and
//! Rote 2003).

use spade::handles::{FixedVertexHandle, VertexHandle};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation as _};

use super::pair::{Pair, cross, dot, minus};
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::{Error, Result};

pub(super) struct Vertex {
    pub at: Pair,
    /// The place in the list that was triangulated.
    pub index: usize,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(self.at.into())
    }
}

pub(super) type Triangulation = DelaunayTriangulation<Vertex>;

/// The triangulation of distinct positions, in which near ones are listed together. `None` if they lie on one line.
///
/// The last four go in first, so that points that enclose the rest can be put there.
pub(super) fn triangulate(positions: &[Pair]) -> Result<Option<Triangulation>> {
    let n = positions.len();
    let off_the_line =
        |&at: &usize| cross(minus(positions[n - 2], positions[n - 1]), minus(positions[at], positions[n - 1])) != 0.0;
    let Some(third) = (0..n.saturating_sub(2)).rev().find(off_the_line) else { return Ok(None) };
    let mut first = vec![n - 1, n - 2, third];
    first.extend((n.saturating_sub(4)..n - 2).filter(|&at| at != third));
    let round = |stride: usize| (0..n).step_by(stride).filter(move |at| at % (8 * stride) != 0 || stride == 1 << 30);
    let rest = (0..=10).rev().flat_map(|level| round(1 << (3 * level))).filter(|at| !first.contains(at));
    let mut triangulation = Triangulation::with_capacity(n, 3 * n, 2 * n);
    let unusable = || Error::input("two points are too close to tell apart", "round the coordinates");
    for index in first.iter().copied().chain(rest) {
        triangulation.insert(Vertex { at: positions[index], index }).map_err(|_| unusable())?;
    }
    if triangulation.num_vertices() == n { Ok(Some(triangulation)) } else { Err(unusable()) }
}

/// `measure(scratch, vertex)` of each vertex, in the order of the list that was triangulated.
pub(super) fn measure_vertices<S: Default>(
    triangulation: &Triangulation,
    measure: impl Fn(&mut S, VertexHandle<Vertex>) -> f64 + Sync,
) -> Vec<f64> {
    let handles: Vec<FixedVertexHandle> = triangulation.fixed_vertices().collect();
    let measured = parallel::map(handles.chunks(TASK_ROWS), |handles| {
        let mut scratch = S::default();
        Vec::from_iter(handles.iter().map(|&handle| measure(&mut scratch, triangulation.vertex(handle))))
    });
    let mut values = vec![0.0; handles.len()];
    triangulation.vertices().zip(measured.concat()).for_each(|(vertex, value)| values[vertex.data().index] = value);
    values
}

/// The centre of the circle through the origin, `a` and `b`, to a few roundings of its radius however thin the triangle.
#[inline]
pub(super) fn circumcenter(a: Pair, b: Pair) -> Pair {
    let (near, far) = if dot(a, a) <= dot(b, b) { (a, b) } else { (b, a) };
    let side = minus(far, near);
    let (along_near, along_side) = (0.5 * dot(near, near), 0.5 * (dot(side, near) + dot(side, far)));
    // Kahan's determinant, which has no cancellation.
    let product = near[1] * far[0];
    let determinant = near[0].mul_add(far[1], -product) - near[1].mul_add(far[0], -product);
    [
        (along_near * side[1] - along_side * near[1]) / determinant,
        (along_side * near[0] - along_near * side[0]) / determinant,
    ]
}
