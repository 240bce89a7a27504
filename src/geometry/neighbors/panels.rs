//! Points in single precision, and the kernel that multiplies them with a few queries.

use std::ops::Range;

use pulp::Simd;

use super::curve;
use crate::Block;
use crate::linalg::{parallel, prefetch::prefetch};

/// Points of a panel: two of the widest vectors.
pub(super) const WIDTH: usize = 32;
/// Queries that meet a panel at once.
pub(super) const HEIGHT: usize = 6;
/// Panels whose scores stay in the first-level cache.
const RUN: usize = 24;
/// Bytes of panels that stay in the second-level cache while the queries pass over them.
const CACHED_BYTES: usize = 256 << 10;
/// In a slot that only fills a panel up. Its score is infinite.
const NO_POINT: u32 = u32::MAX;

/// For each query, the scores of a run of panels, with room for one panel more.
#[repr(align(64))]
pub(super) struct Scores(pub [[f32; (RUN + 1) * WIDTH]; HEIGHT]);

impl Scores {
    pub fn new() -> Box<Self> {
        Box::new(Self([[0.0; _]; _]))
    }
}

/// Groups of points, centred, scaled and laid out for the kernel.
pub(super) struct Panels<'a> {
    pub data: &'a Block,
    center: Vec<f64>,
    pub scale: f64,
    /// A row a panel: for `WIDTH` points, their shrunken half squared norms, then each of their coordinates.
    values: Block<f32>,
    /// The row of `data` in each slot of each panel.
    pub points: Vec<u32>,
    /// The first panel of each group, and then the end.
    starts: Vec<usize>,
}

impl<'a> Panels<'a> {
    pub fn whole(data: &'a Block) -> Self {
        Self::new(data, [&Vec::from_iter(0..data.rows() as u32)[..]].into_iter())
    }

    pub fn new<'g>(data: &'a Block, groups: impl Iterator<Item = &'g [u32]>) -> Self {
        let (mut points, mut starts) = (Vec::new(), vec![0]);
        for group in groups {
            points.extend(group);
            points.resize(points.len().next_multiple_of(WIDTH), NO_POINT);
            starts.push(points.len() / WIDTH);
        }
        let side = curve::bounds(data).iter().fold(1e-150, |side: f64, (low, high)| side.max(high - low));
        let center = typical_point(data);
        let mut panels = Self { data, center, scale: side.recip(), values: Block::zeros(0, 0), points, starts };
        let mut values = Block::zeros(panels.points.len() / WIDTH, (data.cols() + 1) * WIDTH);
        let panel_len = values.cols();
        parallel::for_chunks(values.as_mut_slice(), panel_len, &|at, panel| {
            let points = &panels.points[at * WIDTH..][..WIDTH];
            panel[..WIDTH].fill(f32::INFINITY);
            let mut converted = vec![0.0; data.cols()];
            for (slot, &point) in points.iter().enumerate().filter(|slot| *slot.1 != NO_POINT) {
                panels
                    .points
                    .get(at * WIDTH + slot + 4)
                    .into_iter()
                    .for_each(|&ahead| prefetch_row(data, ahead as usize));
                panel[slot] = panels.convert(data.row(point as usize), &mut converted) as f32;
                let axes = panel[WIDTH..].as_chunks_mut::<WIDTH>().0;
                axes.iter_mut().zip(&converted).for_each(|(axis, &x)| axis[slot] = x);
            }
        });
        panels.values = values;
        panels
    }

    pub fn of_group(&self, group: usize) -> Range<usize> {
        self.starts[group]..self.starts[group + 1]
    }

    /// Those of every group.
    pub fn all(&self) -> Range<usize> {
        0..self.values.rows()
    }

    /// How many panels to take at a time.
    pub fn run(&self) -> usize {
        (CACHED_BYTES / size_of::<f32>() / self.values.cols()).clamp(1, RUN)
    }

    /// Writes the score ‖p‖²/2 − p·q of each point p of some panels with each of the negated queries q.
    #[inline(always)]
    pub fn score<S: Simd>(&self, simd: S, queries: [&[f32]; HEIGHT], panels: Range<usize>, scores: &mut Scores) {
        let vectors = WIDTH * size_of::<f32>() / size_of::<S::f32s>();
        assert!(panels.len() <= RUN && queries.iter().all(|query| query.len() == self.data.cols()));
        for (at, panel) in panels.enumerate() {
            let (norms, coordinates) = S::as_simd_f32s(self.values.row(panel)).0.split_at(vectors);
            for pair in 0..vectors / 2 {
                let mut sums = [[norms[2 * pair], norms[2 * pair + 1]]; HEIGHT];
                for (axis, points) in coordinates.chunks_exact(vectors).enumerate() {
                    let points = [points[2 * pair], points[2 * pair + 1]];
                    for row in 0..HEIGHT {
                        // SAFETY: a panel has as many axes as the data, and so has every query, as asserted above.
                        let x = simd.splat_f32s(unsafe { *queries[row].get_unchecked(axis) });
                        sums[row][0] = simd.mul_add_e_f32s(x, points[0], sums[row][0]);
                        sums[row][1] = simd.mul_add_e_f32s(x, points[1], sums[row][1]);
                    }
                }
                for (scores, sums) in scores.0.iter_mut().zip(sums) {
                    S::as_mut_simd_f32s(scores).0[at * vectors + 2 * pair..][..2].copy_from_slice(&sums);
                }
            }
        }
    }

    /// Writes a point in the kernel's coordinates. Returns half its squared norm, less all that rounding can add.
    pub fn convert(&self, point: &[f64], targets: &mut [f32]) -> f64 {
        let scaled = |x: f64, center: f64| (x - center) * self.scale;
        for (target, (&x, &center)) in targets.iter_mut().zip(point.iter().zip(&self.center)) {
            *target = scaled(x, center) as f32;
        }
        let ((wide, rest), (wide_center, rest_center)) = (point.as_chunks::<8>(), self.center.as_chunks::<8>());
        let mut sums = [0.0; 8];
        for (xs, centers) in wide.iter().zip(wide_center) {
            (0..8).for_each(|lane| sums[lane] += scaled(xs[lane], centers[lane]).powi(2));
        }
        let norm: f64 = rest.iter().zip(rest_center).map(|(&x, &center)| scaled(x, center).powi(2)).chain(sums).sum();
        0.5 * norm * (1.0 - (point.len() + 8) as f64 * f64::from(f32::EPSILON)) - 1e-30
    }
}

/// The median of each column on a sample: the bound is tightest for points near it, and outliers do not move it.
fn typical_point(data: &Block) -> Vec<f64> {
    let median = |column: usize| {
        let mut sample: Vec<f64> =
            (0..data.rows()).step_by(data.rows().div_ceil(63)).map(|i| data[(i, column)]).collect();
        let middle = sample.len() / 2;
        *sample.select_nth_unstable_by(middle, f64::total_cmp).1
    };
    (0..data.cols()).map(median).collect()
}

/// Asks for the first few cache lines of a row, after which the hardware follows.
#[inline(always)]
pub(super) fn prefetch_row(points: &Block, row: usize) {
    (0..points.cols().min(64)).step_by(8).for_each(|column| prefetch(points.as_slice(), row * points.cols() + column));
}
