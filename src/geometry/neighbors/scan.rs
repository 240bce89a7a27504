//! Search by comparing blocks of points.
//!
//! Products in single precision give a guaranteed lower bound on each distance, and only a pair that the bound cannot
//! rule out is measured in full. The kernel is ours because the bounds are tested while they are in the first-level
//! cache; a library product would write them to memory and read them back.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{WORD, places_below};
use super::panels::{HEIGHT, Panels, Scores, WIDTH, prefetch_row};
use super::request::{Hit, Reach, Request, STAGE, sort_hits, squared_distance};
use super::rows::Rows;
use super::shortlists::Shortlists;
use crate::linalg::parallel;
use crate::{Block, Result};

/// How a scan ranks the points that it meets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ranking {
    /// By their distances in double precision.
    Exact,
    /// By their bounds alone. The distances of the result are 0.
    Rough,
}

pub(super) fn search(request: Request) -> Result<Rows> {
    let panels = Panels::whole(request.data);
    request.collect(true, &|queries, emit| {
        scan(&panels, request, Ranking::Exact, &Vec::from_iter(queries.clone()), queries.start)?
            .iter()
            .for_each(|hits| emit(hits));
        Ok(())
    })
}

/// The neighbours among all panels of a few queries, in parallel.
pub(super) fn of_sample(
    panels: &Panels,
    request: Request,
    ranking: Ranking,
    queries: &[usize],
) -> Result<Vec<Vec<Hit>>> {
    // Each task reads all panels, so they are as large as the threads allow. No list depends on the others of its task.
    let size = HEIGHT * (queries.len() / HEIGHT / rayon::current_num_threads()).clamp(1, 8);
    let parts = parallel::try_map(queries.chunks(size), |queries| scan(panels, request, ranking, queries, 0))?;
    Ok(parts.into_iter().flatten().collect())
}

/// The neighbours among all panels of some queries, after `done` others.
pub(super) fn scan(
    panels: &Panels,
    request: Request,
    ranking: Ranking,
    queries: &[usize],
    done: usize,
) -> Result<Vec<Vec<Hit>>> {
    let mut batch = Batch::new(panels, request, ranking, queries);
    let everyone = Vec::from_iter(0..queries.len() as u32);
    for part in parallel::pieces(panels.all(), 16 * panels.run()) {
        request.monitor.report(STAGE, done, done as f64 / request.queries.rows() as f64)?;
        batch.meet(&everyone, part);
    }
    Ok(batch.finish())
}

/// Some queries, with the best that each has met so far.
pub(super) struct Batch<'a> {
    /// The members in the kernel's coordinates, negated.
    negated: Block<f32>,
    scores: Box<Scores>,
    best: Best<'a>,
}

struct Best<'a> {
    panels: &'a Panels<'a>,
    request: Request<'a>,
    /// The row of `request.queries` of each member.
    rows: &'a [usize],
    half_norms: Vec<f64>,
    /// A point whose score is not below the member's bar cannot be its neighbour.
    bars: Vec<f32>,
    hits: Vec<Vec<Hit>>,
    /// In place of the bars and the hits, for a rough ranking.
    shortlists: Option<Shortlists>,
}

impl<'a> Batch<'a> {
    pub fn new(panels: &'a Panels<'a>, request: Request<'a>, ranking: Ranking, rows: &'a [usize]) -> Self {
        let mut negated = Block::zeros(rows.len(), request.queries.cols());
        let convert = |(member, &row): (usize, &usize)| {
            rows.get(member + 4).into_iter().for_each(|&ahead| prefetch_row(request.queries, ahead));
            panels.convert(request.queries.row(row), negated.row_mut(member))
        };
        let half_norms = rows.iter().enumerate().map(convert).collect();
        // A query beyond single precision scores 0 with every point; its bar lets them all pass.
        negated.as_mut_slice().iter_mut().for_each(|x| *x = if x.abs() < 1e30 { -*x } else { 0.0 });
        let (bars, hits) = (vec![f32::INFINITY; rows.len()], vec![Vec::new(); rows.len()]);
        let mut best = Best { panels, request, rows, half_norms, bars, hits, shortlists: None };
        match request.reach {
            Reach::Within(limit) => (0..rows.len()).for_each(|member| best.lower_bar(member, limit)),
            Reach::Nearest(count) if ranking == Ranking::Rough => {
                best.shortlists = Some(Shortlists::new(rows.len(), count + usize::from(request.among_themselves)));
            }
            Reach::Nearest(_) => {}
        }
        Self { negated, scores: Scores::new(), best }
    }

    /// Compares some members with the points of some panels.
    pub fn meet(&mut self, members: &[u32], panels: Range<usize>) {
        self.meet_on(Arch::new(), members, panels);
    }

    pub fn meet_on(&mut self, arch: Arch, members: &[u32], panels: Range<usize>) {
        for panels in parallel::pieces(panels, self.best.panels.run()) {
            arch.dispatch(Meeting { batch: self, members, panels });
        }
    }

    /// The neighbours of each member, nearest first.
    pub fn finish(self) -> Vec<Vec<Hit>> {
        let Best { panels, request, rows, mut hits, shortlists, .. } = self.best;
        for (member, hits) in hits.iter_mut().enumerate() {
            let (Some(shortlists), Reach::Nearest(count)) = (&shortlists, request.reach) else {
                sort_hits(hits);
                continue;
            };
            let points = shortlists.of(member).map(|slot| panels.points[slot]);
            let others = points.filter(|&point| !(request.among_themselves && point as usize == rows[member]));
            hits.reserve_exact(count);
            hits.extend(others.take(count).map(|point| (0.0, point)));
        }
        hits
    }
}

impl Best<'_> {
    fn lower_bar(&mut self, member: usize, squared: f64) {
        if self.half_norms[member] < 1e30 {
            let bar = 0.5 * squared * self.panels.scale * self.panels.scale - self.half_norms[member];
            self.bars[member] = (bar as f32).next_up().next_up();
        }
    }

    /// Takes in the points from slot `first` on whose scores pass the member's bar.
    #[inline(always)]
    fn examine<S: Simd>(&mut self, simd: S, member: usize, first: usize, scores: &[[f32; WORD]]) {
        if let Some(shortlists) = &mut self.shortlists {
            return shortlists.examine(simd, member, first, scores);
        }
        for (scores, first) in scores.iter().zip((first..).step_by(WORD)) {
            for at in places_below(simd, scores, self.bars[member]) {
                let (point, row) = (self.panels.points[first + at], self.rows[member]);
                if scores[at] < self.bars[member] && !(self.request.among_themselves && point as usize == row) {
                    let squared = squared_distance(self.request.queries.row(row), self.panels.data.row(point as usize));
                    self.offer(member, (squared, point));
                }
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
        let Self { batch: Batch { negated, scores, best }, members, panels } = self;
        let slots = panels.len() * WIDTH;
        scores.0.iter_mut().for_each(|scores| scores[slots..][..WIDTH].fill(f32::INFINITY));
        for members in members.chunks(HEIGHT) {
            let queries = std::array::from_fn(|at| negated.row(members[at.min(members.len() - 1)] as usize));
            best.panels.score(simd, queries, panels.clone(), scores);
            for (&member, scores) in members.iter().zip(&scores.0) {
                best.examine(simd, member as usize, panels.start * WIDTH, scores[..slots + WIDTH].as_chunks().0);
            }
        }
    }
}
