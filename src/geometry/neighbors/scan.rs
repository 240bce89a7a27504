//! Exact search by comparing blocks of points.
//!
//! Products in single precision give a guaranteed lower bound on each distance, and only a pair that the bound cannot
//! rule out is measured in full. The kernel is ours because it tests the bound in registers; a library product would
//! write every distance to memory and read it back.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::request::{Hit, Reach, Request, Rows, STAGE, sort_hits, squared_distance};
use super::sites;
use crate::linalg::parallel;
use crate::{Block, Result};

/// Points of a panel: two of the widest vectors.
const WIDTH: usize = 32;
/// Queries that meet a panel at once.
const HEIGHT: usize = 6;
/// Bytes of panels that stay in the second-level cache while the queries pass over them.
const CACHED_BYTES: usize = 256 << 10;
const NO_POINT: u32 = u32::MAX;

pub(super) fn search(request: Request) -> Result<Rows> {
    let panels = Panels::whole(request.data);
    Rows::collect(request, &|queries, emit| {
        let mut batch = Batch::new(&panels, request, queries.clone().collect());
        let everyone: Vec<u32> = (0..queries.len() as u32).collect();
        for part in parallel::pieces(panels.of_group(0), 256) {
            request.monitor.report(STAGE, queries.start, queries.start as f64 / request.queries.rows() as f64)?;
            batch.meet(&everyone, part);
        }
        batch.finish().iter().for_each(|hits| emit(hits));
        Ok(())
    })
}

/// Groups of points, centred, scaled and laid out for the kernel.
pub(super) struct Panels<'a> {
    data: &'a Block,
    center: Vec<f64>,
    scale: f64,
    /// A row a panel: for `WIDTH` points, their shrunken half squared norms, then each of their coordinates.
    values: Block<f32>,
    /// The row of `data` in each slot of each panel.
    points: Vec<u32>,
    /// The first panel of each group, and then the end.
    starts: Vec<usize>,
}

impl<'a> Panels<'a> {
    pub fn whole(data: &'a Block) -> Self {
        Self::new(data, &[(0..data.rows() as u32).collect()])
    }

    pub fn new(data: &'a Block, groups: &[Vec<u32>]) -> Self {
        let (mut points, mut starts) = (Vec::new(), vec![0]);
        for group in groups {
            points.extend(group);
            points.resize(points.len().next_multiple_of(WIDTH), NO_POINT);
            starts.push(points.len() / WIDTH);
        }
        let side = sites::bounds(data).iter().fold(1e-150, |side: f64, (low, high)| side.max(high - low));
        let center = typical_point(data);
        let mut panels = Self { data, center, scale: side.recip(), values: Block::zeros(0, 0), points, starts };
        let mut values = Block::zeros(panels.points.len() / WIDTH, (data.cols() + 1) * WIDTH);
        let panel_len = values.cols();
        parallel::for_chunks(values.as_mut_slice(), panel_len, &|at, panel| {
            let points = &panels.points[at * WIDTH..][..WIDTH];
            panel[..WIDTH].fill(f32::INFINITY);
            for (slot, &point) in points.iter().enumerate().filter(|slot| *slot.1 != NO_POINT) {
                let targets = panel[WIDTH + slot..].iter_mut().step_by(WIDTH);
                panel[slot] = panels.convert(data.row(point as usize), targets) as f32;
            }
        });
        panels.values = values;
        panels
    }

    pub fn of_group(&self, group: usize) -> Range<usize> {
        self.starts[group]..self.starts[group + 1]
    }

    /// Writes a point in the kernel's coordinates. Returns half its squared norm, less all that rounding can add.
    fn convert<'t>(&self, point: &[f64], targets: impl Iterator<Item = &'t mut f32>) -> f64 {
        let mut norm = 0.0;
        for ((x, center), target) in point.iter().zip(&self.center).zip(targets) {
            let scaled = (x - center) * self.scale;
            *target = scaled as f32;
            norm += scaled * scaled;
        }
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

/// Some queries, with the best that each has met so far.
pub(super) struct Batch<'a> {
    panels: &'a Panels<'a>,
    request: Request<'a>,
    /// The row of `request.queries` of each member.
    rows: Vec<usize>,
    /// The members in the kernel's coordinates, negated.
    negated: Block<f32>,
    half_norms: Vec<f64>,
    /// A point whose score ‖p‖²/2 − p·q is above the member's bar cannot be its neighbour.
    bars: Vec<f32>,
    hits: Vec<Vec<Hit>>,
}

impl<'a> Batch<'a> {
    pub fn new(panels: &'a Panels<'a>, request: Request<'a>, rows: Vec<usize>) -> Self {
        let mut negated = Block::zeros(rows.len(), request.queries.cols());
        let convert = |(member, &row): (usize, &usize)| {
            panels.convert(request.queries.row(row), negated.row_mut(member).iter_mut())
        };
        let half_norms = rows.iter().enumerate().map(convert).collect();
        // A query beyond single precision scores 0 with every point; its bar lets them all pass.
        negated.as_mut_slice().iter_mut().for_each(|x| *x = if x.abs() < 1e30 { -*x } else { 0.0 });
        let (bars, hits) = (vec![f32::MAX; rows.len()], vec![Vec::new(); rows.len()]);
        let mut batch = Self { panels, request, rows, negated, half_norms, bars, hits };
        if let Reach::Within(limit) = request.reach {
            (0..batch.rows.len()).for_each(|member| batch.lower_bar(member, limit));
        }
        batch
    }

    /// Compares some members with the points of some panels.
    pub fn meet(&mut self, members: &[u32], panels: Range<usize>) {
        let cached = (CACHED_BYTES / size_of::<f32>() / self.panels.values.cols()).max(1);
        for panels in parallel::pieces(panels, cached) {
            Arch::new().dispatch(Meeting { batch: self, members, panels });
        }
    }

    /// The neighbours of each member, nearest first.
    pub fn finish(mut self) -> Vec<Vec<Hit>> {
        self.hits.iter_mut().for_each(|hits| sort_hits(hits));
        self.hits
    }

    fn lower_bar(&mut self, member: usize, squared: f64) {
        if self.half_norms[member] < 1e30 {
            let bar = 0.5 * squared * self.panels.scale * self.panels.scale - self.half_norms[member];
            self.bars[member] = (bar as f32).next_up().min(f32::MAX);
        }
    }

    /// Measures the points from slot `first` on whose scores pass the member's bar.
    #[inline(always)]
    fn examine(&mut self, member: usize, first: usize, scores: &[f32]) {
        let bar = self.bars[member];
        let mut passing =
            scores.iter().enumerate().fold(0u32, |mask, (at, &score)| mask | u32::from(score <= bar) << at);
        while passing != 0 {
            let at = passing.trailing_zeros() as usize;
            passing &= passing - 1;
            let (point, row) = (self.panels.points[first + at], self.rows[member]);
            if scores[at] <= self.bars[member] && !(self.request.among_themselves && point as usize == row) {
                let squared = squared_distance(self.request.queries.row(row), self.panels.data.row(point as usize));
                self.offer(member, (squared, point));
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, member: usize, hit: Hit) {
        let hits = &mut self.hits[member];
        match self.request.reach {
            Reach::Within(limit) if hit.0 <= limit => hits.push(hit),
            Reach::Nearest(count) if hits.len() < count || hit < hits[count - 1] => {
                hits.truncate(count - 1);
                hits.insert(hits.partition_point(|other| *other < hit), hit);
                if let Some(&(farthest, _)) = hits.get(count - 1) {
                    self.lower_bar(member, farthest);
                }
            }
            _ => {}
        }
    }
}

struct Meeting<'a, 'b> {
    batch: &'a mut Batch<'b>,
    members: &'a [u32],
    panels: Range<usize>,
}

impl WithSimd for Meeting<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { batch, members, panels } = self;
        let (lanes, values) = (size_of::<S::f32s>() / size_of::<f32>(), &batch.panels.values);
        for members in members.chunks(HEIGHT) {
            for panel in panels.clone() {
                for pair in 0..WIDTH / (2 * lanes) {
                    let queries =
                        std::array::from_fn(|at| batch.negated.row(members[at.min(members.len() - 1)] as usize));
                    let scores = score(simd, queries, S::as_simd_f32s(values.row(panel)).0, pair);
                    for (&member, scores) in members.iter().zip(&scores) {
                        if simd.reduce_min_f32s(simd.min_f32s(scores[0], scores[1])) <= batch.bars[member as usize] {
                            let first_slot = panel * WIDTH + 2 * pair * lanes;
                            batch.examine(member as usize, first_slot, bytemuck::cast_slice(scores));
                        }
                    }
                }
            }
        }
    }
}

/// The scores of each query with one pair of vectors of a panel.
#[inline(always)]
fn score<S: Simd>(simd: S, queries: [&[f32]; HEIGHT], panel: &[S::f32s], pair: usize) -> [[S::f32s; 2]; HEIGHT] {
    let (norms, coordinates) = panel.split_at(WIDTH * size_of::<f32>() / size_of::<S::f32s>());
    let coordinates = coordinates.chunks_exact(norms.len());
    assert!(queries.iter().all(|query| query.len() == coordinates.len()));
    let mut scores = [[norms[2 * pair], norms[2 * pair + 1]]; HEIGHT];
    for (axis, points) in coordinates.enumerate() {
        let points = [points[2 * pair], points[2 * pair + 1]];
        for row in 0..HEIGHT {
            // SAFETY: `axis` is below the length of every query, as asserted above.
            let x = simd.splat_f32s(unsafe { *queries[row].get_unchecked(axis) });
            scores[row][0] = simd.mul_add_e_f32s(x, points[0], scores[row][0]);
            scores[row][1] = simd.mul_add_e_f32s(x, points[1], scores[row][1]);
        }
    }
    scores
}
