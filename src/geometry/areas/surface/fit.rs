//! The plane that fits a neighbourhood, by principal components (Hoppe et al. 1992).

use std::f64::consts::TAU;

use crate::geometry::areas::vector::{Vector, cross, dot, length, minus};

/// A neighbourhood is a line if its variance across is below this share of that along. A half disc has 0.28.
const NARROW: f64 = 0.12;
/// Or if four times the points reach this many times as far: twice on a surface, four times on a line, even a bent one.
const LINEAR_GROWTH: f64 = 3.2;
/// Roughness below which no closer fit is tried.
const SMOOTH: f64 = 0.02;

#[derive(Debug, Clone, Copy)]
pub(super) struct Plane {
    pub center: Vector,
    /// Of unit length, with its largest coordinate positive.
    pub normal: Vector,
    /// The distance to the farthest neighbour.
    pub radius: f64,
    /// The standard deviation of the heights above the plane: noise and curvature.
    pub deviation: f64,
    /// Their variance over the lesser one within the plane: 0 on a plane, 0.28 at a right-angled crease, 1 in a ball.
    pub roughness: f64,
    pub is_line: bool,
}

impl Plane {
    /// `around` is not empty, lists the nearest first, and lacks the point itself, which may be a stray.
    pub fn fit(places: &[Vector], point: usize, around: &[u32]) -> Self {
        let offset = |other: u32| minus(places[other as usize], places[point]);
        let radius = length(offset(around[around.len() - 1]));
        let (mut total, mut sum, mut products) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
        for &other in around {
            let offset = offset(other).map(|x| x * radius.recip());
            // It falls towards the rim, so that close points get nearly the same plane.
            let weight = 1.1 - dot(offset, offset);
            total += weight;
            for i in 0..3 {
                sum[i] += weight * offset[i];
                (0..3).for_each(|j| products[i][j] += weight * offset[i] * offset[j]);
            }
        }
        let mean = sum.map(|x| x / total);
        let spread = [0, 1, 2].map(|i| [0, 1, 2].map(|j| products[i][j] / total - mean[i] * mean[j]));
        let [along, across, off] = eigenvalues(spread);
        let grows_as_line = radius > LINEAR_GROWTH * length(offset(around[(around.len() - 1) / 4]));
        Self {
            center: [0, 1, 2].map(|i| places[point][i] + radius * mean[i]),
            normal: eigenvector(spread, off),
            radius,
            deviation: radius * off.sqrt(),
            // A straight line lies in any plane, and must not pass for a flat one. `min` takes NaN away.
            roughness: ((off + 1e-3 * along) / across).min(1.0),
            is_line: across < NARROW * along || grows_as_line,
        }
    }

    /// The same, but from the nearer half of `around` if that is much flatter, as beside a crease or a second sheet.
    pub fn fit_closely(places: &[Vector], point: usize, around: &[u32]) -> Self {
        let plane = Self::fit(places, point, around);
        if plane.roughness <= SMOOTH {
            return plane;
        }
        let near = Self::fit(places, point, &around[..around.len().div_ceil(2)]);
        if 3.0 * near.roughness < plane.roughness {
            Self { radius: plane.radius, is_line: plane.is_line, ..near }
        } else {
            plane
        }
    }

    /// The distance of a place from the plane.
    pub fn distance(&self, place: Vector) -> f64 {
        dot(minus(place, self.center), self.normal).abs()
    }
}

/// Two orthonormal directions across a normal, and then the normal, at unit length.
pub(super) fn axes(normal: Vector) -> [Vector; 3] {
    let normal = unit(normal);
    let seed = if normal[0].abs() < 0.6 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    let first = unit(cross(normal, seed));
    [first, cross(normal, first), normal]
}

/// Of a positive semi-definite matrix, falling, by the trigonometric roots of the cubic (Smith 1961).
fn eigenvalues(matrix: [Vector; 3]) -> [f64; 3] {
    let mean = (matrix[0][0] + matrix[1][1] + matrix[2][2]) / 3.0;
    let [a, b, c] = shifted(matrix, mean);
    let width = ((dot(a, a) + dot(b, b) + dot(c, c)) / 6.0).sqrt();
    let cosine = if width > 0.0 { dot(a, cross(b, c)) / (2.0 * width.powi(3)) } else { 0.0 };
    let angle = libm::acos(cosine.clamp(-1.0, 1.0));
    let [most, least] = [angle, angle + TAU].map(|angle| mean + 2.0 * width * libm::cos(angle / 3.0));
    [most, 3.0 * mean - most - least, least].map(|value| value.max(0.0))
}

/// Any direction if the eigenvalue is repeated.
fn eigenvector(matrix: [Vector; 3], eigenvalue: f64) -> Vector {
    let [a, b, c] = shifted(matrix, eigenvalue);
    // These are the rows of the adjugate, a positive multiple of vvᵀ.
    let rows = [cross(b, c), cross(c, a), cross(a, b)];
    let best = (1..3).fold(0, |best, i| if rows[i][i] > rows[best][best] { i } else { best });
    if rows[best][best] > 1e-100 { unit(rows[best]) } else { [0.0, 0.0, 1.0] }
}

fn shifted(mut matrix: [Vector; 3], shift: f64) -> [Vector; 3] {
    (0..3).for_each(|i| matrix[i][i] -= shift);
    matrix
}

fn unit(direction: Vector) -> Vector {
    let length = length(direction);
    direction.map(|x| x / length)
}
