//! A piece of surface within a ball: a quadratic height over the principal plane of weighted points.
//!
//! Lengths are in radii of the ball, from its center. A curve in the plane is a sheet that is straight along z.

use std::array::from_fn;

use super::lanes::{Lanes, Vectors, dot};
use super::tree::{Place, Tree};
use crate::linalg::simd::vectorized;

/// Points that spread less than this across, over their spread along, are a line, which no one plane holds.
const NARROWEST: f32 = 0.25;
/// A factor on the leverage, which leaves out that the frame and the weights follow the noise too.
const CAUTION: f32 = 1.4;

/// The points of the leaves that a ball touches.
#[derive(Default)]
pub(super) struct Ball {
    pub leaves: Vec<u32>,
    pub offsets: Vec<Vectors>,
    pub is_planar: bool,
}

impl Ball {
    pub fn gather(&mut self, tree: &Tree, center: Place, radius: f64) {
        self.is_planar = tree.dimension == 2;
        self.leaves.clear();
        tree.touched(center, radius, &mut self.leaves);
        self.offsets.resize(self.leaves.len(), Vectors::default());
        vectorized(
            #[inline(always)]
            || {
                for (offsets, &leaf) in self.offsets.iter_mut().zip(&self.leaves) {
                    *offsets = tree.offsets(leaf as usize, center, radius);
                }
            },
        );
    }

    /// Sets `weights` to `weight(index, offsets)` for each leaf. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn weigh(&self, weights: &mut Vec<Lanes>, mut weight: impl FnMut(usize, &Vectors) -> Lanes) {
        weights.resize(self.offsets.len(), Lanes::default());
        vectorized(
            #[inline(always)]
            || {
                for (index, (target, x)) in weights.iter_mut().zip(&self.offsets).enumerate() {
                    *target = weight(index, x);
                }
            },
        );
    }

    /// The sums over the points of `terms(index, offsets)`. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn sums<const N: usize>(&self, terms: impl Fn(usize, &Vectors) -> [Lanes; N]) -> [f32; N] {
        let mut sums = [Lanes::default(); N];
        vectorized(
            #[inline(always)]
            || {
                let mut partial = sums;
                for (index, x) in self.offsets.iter().enumerate() {
                    let terms = terms(index, x);
                    for at in 0..N {
                        partial[at] += terms[at];
                    }
                }
                sums = partial;
            },
        );
        sums.map(Lanes::sum)
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sheet {
    /// The tangents u and v, and the normal.
    pub axes: [[f32; 3]; 3],
    /// The height along the normal, in the terms 1, u, v, u², uv and v².
    pub height: [f32; 6],
    /// The sum of the weights.
    pub mass: f32,
    /// The deviation of the points along the tangent in which it is least.
    pub width: f32,
    /// The share of its own noise that a point leaves in the fit, on average under the biweight.
    pub leverage: f32,
}

/// Where points lie from a sheet.
pub(super) struct Residuals {
    /// The squared distance from the axis of the ball, along the sheet.
    pub aside: Lanes,
    /// The squared distance from the sheet, to first order.
    pub squared: Lanes,
    /// The way from the sheet to the point.
    pub vectors: Vectors,
}

pub(super) fn cross(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn inner(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn unit(vector: [f32; 3]) -> Option<[f32; 3]> {
    let square = inner(vector, vector);
    square.is_normal().then(|| vector.map(|x| x / square.sqrt()))
}

impl Sheet {
    /// The plane through a point, unless the normal is zero.
    pub fn through(point: [f32; 3], normal: [f32; 3]) -> Option<Self> {
        let normal = unit(normal)?;
        let u = unit(cross(normal, if normal[2].abs() < 0.8 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }))?;
        let height = [inner(point, normal), 0.0, 0.0, 0.0, 0.0, 0.0];
        Some(Self { axes: [u, cross(normal, u), normal], height, ..Self::default() })
    }

    /// The principal plane, unless the points are a line.
    pub fn plane(ball: &Ball, weights: &[Lanes]) -> Option<Self> {
        let [mass, x, y, z, xx, xy, xz, yy, yz, zz] = ball.sums(
            #[inline(always)]
            |index, &[x, y, z]| {
                let w = weights[index];
                let (wx, wy, wz) = (w * x, w * y, w * z);
                [w, wx, wy, wz, wx * x, wx * y, wx * z, wy * y, wy * z, wz * z]
            },
        );
        let (mean, products) = ([x, y, z].map(|sum| sum / mass), [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]);
        let mut spread: [[f32; 3]; 3] = from_fn(|i| from_fn(|j| products[i][j] / mass - mean[i] * mean[j]));
        if ball.is_planar {
            spread[2][2] = 2.0 * (spread[0][0] + spread[1][1]);
        }
        let plane = Self::through(mean, thinnest_direction(spread))?;
        let form = |a: usize, b: usize| inner(plane.axes[a], spread.map(|row| inner(row, plane.axes[b])));
        let (uu, uv, vv) = (form(0, 0), form(0, 1), form(1, 1));
        let (middle, half) = (0.5 * (uu + vv), (0.25 * (uu - vv).powi(2) + uv * uv).sqrt());
        let is_wide = middle - half > NARROWEST.powi(2) * (middle + half);
        is_wide.then(|| Self { mass, width: (middle - half).sqrt(), ..plane })
    }

    /// The quadric of least squares. Its bending is shrunk as far as noise of the deviation `noise` explains it.
    pub fn fit(ball: &Ball, weights: &[Lanes], noise: f32) -> Option<Self> {
        let mut sheet = Self::plane(ball, weights)?;
        let ([along, across, normal], level) = (sheet.axes, sheet.height[0]);
        // Two passes, so that the sums of each stay in registers.
        let [u, v, uu, uv, vv, right @ ..] = ball.sums(
            #[inline(always)]
            |index, x| {
                let (w, u, v, h) = (weights[index], dot(x, &along), dot(x, &across), dot(x, &normal) - level);
                let (wu, wv) = (w * u, w * v);
                let (wuu, wuv, wvv) = (wu * u, wu * v, wv * v);
                [wu, wv, wuu, wuv, wvv, w * h, wu * h, wv * h, wuu * h, wuv * h, wvv * h]
            },
        );
        let [u3, u2v, uv2, v3, u4, u3v, u2v2, uv3, v4] = ball.sums(
            #[inline(always)]
            |index, x| {
                let (u, v) = (dot(x, &along), dot(x, &across));
                let (wuu, wvv) = (weights[index] * u * u, weights[index] * v * v);
                let (u3, u2v, uv2, v3) = (wuu * u, wuu * v, wvv * u, wvv * v);
                [u3, u2v, uv2, v3, u3 * u, u3 * v, u2v * v, v3 * u, v3 * v]
            },
        );
        let lower: [&[f32]; 6] = [
            &[sheet.mass],
            &[u, uu],
            &[v, uv, vv],
            &[uu, u3, u2v, u4],
            &[uv, u2v, uv2, u3v, u2v2],
            &[vv, uv2, v3, u2v2, uv3, v4],
        ];
        // L D Lᵀ of the normal equations. A term that those before it span, as v² on two scan lines, is left out.
        let (mut factor, mut scaled, mut inverses) = ([[0.0; 6]; 6], [0.0; 6], [0.0; 6]);
        let mut solved = right.map(f64::from);
        for i in 0..6 {
            for j in 0..=i {
                scaled[j] = f64::from(lower[i][j]) - (0..j).map(|k| scaled[k] * factor[j][k]).sum::<f64>();
                factor[i][j] = scaled[j] * inverses[j];
            }
            inverses[i] = if scaled[i] > 1e-4 * f64::from(lower[i][i]) + 1e-12 { scaled[i].recip() } else { 0.0 };
            solved[i] -= (0..i).map(|k| factor[i][k] * solved[k]).sum::<f64>();
        }
        // The sums of leverage × biweight over the terms of a plane, and over those that bend it.
        let (flat, bent) = if ball.is_planar { (1.25, 0.43) } else { (1.4, 1.0) };
        let bending: f64 = (3..6).map(|i| solved[i] * solved[i] * inverses[i]).sum();
        let kept = (1.0 - f64::from(bent * noise * noise) / bending).max(0.0);
        for i in (0..6).rev() {
            let own = solved[i] * inverses[i] * if i < 3 { 1.0 } else { kept };
            solved[i] = own - (i + 1..6).map(|k| factor[k][i] * solved[k]).sum::<f64>();
            sheet.height[i] += solved[i] as f32;
        }
        let freedom = flat + if kept > 0.0 { bent * (2.0 + kept as f32) / 3.0 } else { 0.0 };
        Some(Self { leverage: (CAUTION * freedom / sheet.mass).min(1.0), ..sheet })
    }

    /// The coordinates u and v, and the height above the sheet.
    #[inline(always)]
    pub fn chart(&self, x: &Vectors) -> Vectors {
        let (u, v, c) = (dot(x, &self.axes[0]), dot(x, &self.axes[1]), &self.height);
        [u, v, dot(x, &self.axes[2]) - (u * (u * c[3] + v * c[4] + c[1]) + v * (v * c[5] + c[2]) + c[0])]
    }

    #[inline(always)]
    pub fn residuals(&self, x: &Vectors) -> Residuals {
        let ([u, v, height], c, [along, across, normal]) = (self.chart(x), &self.height, &self.axes);
        let (du, dv) = (u * (2.0 * c[3]) + v * c[4] + c[1], v * (2.0 * c[5]) + u * c[4] + c[2]);
        let step = height / (du * du + dv * dv + 1.0);
        let mut vectors = Vectors::default();
        for i in 0..3 {
            vectors[i] = step * (Lanes::from(normal[i]) - du * along[i] - dv * across[i]);
        }
        Residuals { aside: u * u + v * v, squared: step * height, vectors }
    }
}

/// An eigenvector of the least eigenvalue of a covariance, of any length; zero or NaN if there is no single one.
fn thinnest_direction(spread: [[f32; 3]; 3]) -> [f32; 3] {
    let trace = spread[0][0] + spread[1][1] + spread[2][2];
    let adjugate = |m: [[f32; 3]; 3]| [cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])];
    let spread = spread.map(|row| row.map(|entry| entry / trace));
    let minors = adjugate(spread);
    let (linear, constant) = (minors[0][0] + minors[1][1] + minors[2][2], inner(spread[0], minors[0]));
    // Newton's method rises from zero to the least root of the characteristic polynomial.
    let mut least = 0.0;
    for _ in 0..12 {
        let step = (constant - least * (linear - least * (1.0 - least))) / (linear - least * (2.0 - 3.0 * least));
        if !(1e-5..1.0).contains(&step) {
            break;
        }
        least += step;
    }
    let rows = adjugate(from_fn(|i| from_fn(|j| spread[i][j] - if i == j { least } else { 0.0 })));
    rows[(1..3).fold(0, |best, i| if rows[i][i].abs() > rows[best][best].abs() { i } else { best })]
}
