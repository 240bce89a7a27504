//! Where each vertex stands in a picture.

use std::sync::Arc;

use super::axis::Axis;
use crate::linalg::random;
use crate::{Block, Points};

/// Points that statistics are taken from.
const SAMPLE: usize = 5000;

/// A place in the plane for every vertex. It is cheap to clone.
#[derive(Debug, Clone)]
pub struct Layout(pub(super) Arc<Arrangement>);

#[derive(Debug)]
pub(super) enum Arrangement {
    Cloud(Cloud),
    Pixels { width: usize, height: usize },
}

#[derive(Debug)]
pub(super) struct Cloud {
    /// Shares of the view from its left and from its bottom, then the nearness in units of its width.
    pub places: Vec<[f32; 3]>,
    pub x: Axis,
    pub y: Axis,
    pub view: View,
    /// The width of the view over its height.
    pub aspect: f32,
    /// What the reader must know of the view.
    pub caption: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum View {
    /// The horizontal axis is the only coordinate.
    Line,
    /// The axes are two of the coordinates.
    Plane,
    /// The same for a scan from above, shaded by its height.
    Relief,
    /// A shaded view of three dimensions.
    Solid,
    /// The axes mean nothing to the reader.
    Abstract,
}

impl Layout {
    /// Plane points as they are. A flat 3-D cloud is seen from above and a solid one obliquely. Higher dimensions are
    /// projected on their first two principal components. A few far outliers are left outside the view.
    pub fn of_points(points: &Points) -> Self {
        let all = (0..points.count()).map(|index| points.point(index));
        match points.dimension() {
            1 => {
                // Spread in height, so that the points do not hide each other.
                let places = all.enumerate().map(|(index, point)| [point[0], f64::from(scatter(index)), 0.0]);
                Self::from_places(places.collect(), View::Line, "")
            }
            2 => Self::from_places(all.map(|point| [point[0], point[1], 0.0]).collect(), View::Plane, ""),
            3 => Self::of_solid(all.map(|point| [point[0], point[1], point[2]]).collect()),
            dimension => {
                let [first, second] = principal_axes(points);
                let places = all.map(|point| [dot(point, &first), dot(point, &second), 0.0]).collect();
                Self::from_places(places, View::Abstract, &format!("first two principal components of {dimension}"))
            }
        }
    }

    /// A scan as a shaded map, however tall it is. Its points have three coordinates.
    #[doc(hidden)]
    pub fn from_above(points: &Points) -> Self {
        let places = (0..points.count()).map(|index| [0, 1, 2].map(|axis| points.point(index)[axis]));
        Self::from_places(places.collect(), View::Relief, "seen from above")
    }

    /// The pixels of an image, row after row from the top.
    pub fn of_image(width: usize, height: usize) -> Self {
        Self(Arc::new(Arrangement::Pixels { width, height }))
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        match &*self.0 {
            Arrangement::Cloud(cloud) => cloud.places.len(),
            Arrangement::Pixels { width, height } => width.saturating_mul(*height),
        }
    }

    /// Looks along the coordinate that varies least, which keeps the cloud upright and is never edge-on.
    fn of_solid(mut places: Vec<[f64; 3]>) -> Self {
        let extents = [0, 1, 2].map(|axis| quantiles(&places, axis, 0.02)).map(|(low, high)| high - low);
        let depth = (0..3).min_by(|&a, &b| extents[a].total_cmp(&extents[b]).then(b.cmp(&a))).unwrap_or(2);
        let (across, up) = [(1, 2), (0, 2), (0, 1)][depth];
        if extents[depth] <= 0.2 * extents[across].min(extents[up]) {
            places.iter_mut().for_each(|p| *p = [p[across], p[up], p[depth]]);
            return Self::from_places(places, View::Plane, &format!("seen along {}", ["x", "y", "z"][depth]));
        }
        let ((turn_sin, turn_cos), (tilt_sin, tilt_cos)) = (0.45f64.sin_cos(), 0.35f64.sin_cos());
        for place in &mut places {
            // The three stay right-handed, or the picture would be a mirror image.
            let (x, y, z) = (place[across], place[up], if depth == 1 { -place[depth] } else { place[depth] });
            let (x, z) = (x * turn_cos + z * turn_sin, z * turn_cos - x * turn_sin);
            *place = [x, y * tilt_cos - z * tilt_sin, z * tilt_cos + y * tilt_sin];
        }
        Self::from_places(places, View::Solid, "oblique view of three dimensions")
    }

    pub(super) fn from_places(places: Vec<[f64; 3]>, view: View, caption: &str) -> Self {
        let (mut x, mut y) = (extent(&places, 0), extent(&places, 1));
        let mut aspect = (x.high - x.low) / (y.high - y.low);
        // Both axes keep one scale, unless their units plainly differ.
        if view == View::Line || !(0.02..50.0).contains(&aspect) {
            aspect = if view == View::Line { 3.0 } else { 1.25 };
        } else {
            let wanted = aspect.clamp(0.4, 3.0);
            let widen = |axis: &mut Axis, factor: f64| {
                let more = (factor.max(1.0) - 1.0) * (axis.high - axis.low) / 2.0;
                (axis.low, axis.high) = (axis.low - more, axis.high + more);
            };
            widen(&mut x, wanted / aspect);
            widen(&mut y, aspect / wanted);
            aspect = wanted;
        }
        let (level, is_flat) = (places.first().map_or(0.0, |p| p[2]), places.iter().all(|p| p[2] == places[0][2]));
        // Among equals a fixed shuffle decides, so that the last rows of a sorted file do not cover the first.
        let nearness = |index, z: f64| if is_flat { scatter(index) } else { ((z - level) / (x.high - x.low)) as f32 };
        let shares = |(index, p): (usize, &[f64; 3])| [x.share(p[0]), y.share(p[1]), nearness(index, p[2])];
        let places: Vec<[f32; 3]> = places.iter().enumerate().map(shares).collect();
        let outside = places.iter().filter(|p| !p[..2].iter().all(|share| (0.0..=1.0).contains(share))).count();
        let caption = match (outside, caption) {
            (0, _) => caption.to_owned(),
            (_, "") => format!("{outside} outside the view"),
            _ => format!("{caption}; {outside} outside the view"),
        };
        Self(Arc::new(Arrangement::Cloud(Cloud { places, x, y, view, aspect: aspect as f32, caption })))
    }
}

/// A number between 0 and 1 that looks random.
pub(super) fn scatter(index: usize) -> f32 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f32 / (1 << 24) as f32
}

/// The range of one coordinate, without outliers that would squeeze the rest into a tenth of it.
fn extent(places: &[[f64; 3]], axis: usize) -> Axis {
    let values = || places.iter().map(|place| place[axis]);
    let (whole, (low, high)) = (Axis::around(values(), false), quantiles(places, axis, 0.002));
    let width = high - low;
    if width == 0.0 || width > 0.1 * (whole.high - whole.low) {
        return whole;
    }
    Axis::around(values().filter(|value| (low - width..=high + width).contains(value)), false)
}

fn quantiles(places: &[[f64; 3]], axis: usize, tail: f64) -> (f64, f64) {
    let mut sample: Vec<f64> = places.iter().step_by((places.len() / SAMPLE) | 1).map(|place| place[axis]).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let cut = (tail * sample.len() as f64) as usize;
    sample.get(cut).map_or((0.0, 0.0), |&low| (low, sample[sample.len() - 1 - cut]))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Two orthonormal directions of large variance, by subspace iteration on a sample.
fn principal_axes(points: &Points) -> [Vec<f64>; 2] {
    let (stride, dimension) = ((points.count() / SAMPLE * 2) | 1, points.dimension());
    let rows = points.count().div_ceil(stride);
    let mean: Vec<f64> =
        (0..dimension).map(|c| (0..rows).map(|row| points.point(row * stride)[c]).sum::<f64>() / rows as f64).collect();
    let sample = Block::from_fn(rows, dimension, |row, c| points.point(row * stride)[c] - mean[c]);
    let add = |sum: &mut [f64], factor: f64, term: &[f64]| sum.iter_mut().zip(term).for_each(|(s, t)| *s += factor * t);
    let start = random::uniform_block(2, dimension, 0);
    let mut axes = [start.row(0).to_vec(), start.row(1).to_vec()];
    for which in (0..2).cycle().take(50) {
        let mut next = vec![0.0; dimension];
        (0..rows).for_each(|row| add(&mut next, dot(sample.row(row), &axes[which]), sample.row(row)));
        if which == 1 {
            let overlap = dot(&next, &axes[0]);
            add(&mut next, -overlap, &axes[0]);
        }
        let length = dot(&next, &next).sqrt();
        if length.is_normal() {
            axes[which] = next.iter().map(|value| value / length).collect();
        }
    }
    axes
}
