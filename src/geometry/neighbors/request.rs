//! What every search is asked, and how its answers are gathered.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::rows::{Rows, ensure_room_for_edges};
use crate::error::ensure_positive;
use crate::linalg::parallel;
use crate::{Block, Error, Monitor, Result};

pub(super) const STAGE: &str = "finding neighbours";
/// Queries that one task answers.
pub(super) const TASK_QUERIES: usize = 1024;

/// Which points count as neighbours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Nearest(usize),
    Within(f64),
}

impl Reach {
    pub fn validate(self) -> Result<()> {
        match self {
            Self::Nearest(0) => Err(Error::option("the number of neighbours", 0, "at least 1")),
            Self::Nearest(_) => Ok(()),
            Self::Within(radius) => ensure_positive("the radius", radius),
        }
    }
}

/// One search. A radius in `reach` is a squared chord, and a count is one that the data can fill.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub data: &'a Block,
    pub queries: &'a Block,
    /// The queries are the data, and none is its own neighbour.
    pub among_themselves: bool,
    pub reach: Reach,
    pub monitor: &'a Monitor,
}

/// A neighbour, as `(squared distance, index)`. Its order breaks ties by index.
pub(super) type Hit = (f64, u32);

pub(super) fn sort_hits(hits: &mut [Hit]) {
    // Squares are not negative, so their bits rise with them.
    hits.sort_unstable_by_key(|hit| u128::from(hit.0.to_bits()) << 32 | u128::from(hit.1));
}

/// Emits the neighbours of each of some queries in turn.
type Answer<'a> = dyn Fn(Range<usize>, &mut dyn FnMut(&[Hit])) -> Result<()> + Sync + 'a;

impl Request<'_> {
    /// Adds to the queries that are `done`, and reports them.
    pub fn advance(self, done: &AtomicUsize, queries: usize) -> Result<()> {
        let done = done.fetch_add(queries, Ordering::Relaxed) + queries;
        self.monitor.report(STAGE, done, done as f64 / self.queries.rows() as f64)
    }

    /// Gathers the answers to all queries in parallel, with their squared distances if those are to be `stored`.
    pub fn collect(self, stored: bool, answer: &Answer) -> Result<Rows> {
        let (total, done) = (self.queries.rows(), AtomicUsize::new(0));
        if let Reach::Nearest(count) = self.reach {
            let mut rows = Rows::of_equal_length(total, count, stored)?;
            parallel::try_map(rows.pieces(TASK_QUERIES), |(queries, indices, squared)| {
                let (mut indices, mut squared) = (indices.iter_mut(), squared.iter_mut());
                answer(queries.clone(), &mut |hits| {
                    hits.iter().zip(&mut indices).for_each(|(hit, index)| *index = hit.1);
                    hits.iter().zip(&mut squared).for_each(|(hit, squared)| *squared = hit.0);
                })?;
                self.advance(&done, queries.len())
            })?;
            return Ok(rows);
        }
        let (held, answered) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let parts = parallel::try_map(parallel::pieces(0..total, TASK_QUERIES), |queries| {
            let mut part = Rows::new();
            answer(queries.clone(), &mut |hits| part.push(hits, stored))?;
            let held = held.fetch_add(part.indices.len(), Ordering::Relaxed) + part.indices.len();
            // A radius that is far too large is refused while the lists are still small.
            if part.indices.len() > 1 << 18 || answered.fetch_add(1, Ordering::Relaxed) % 64 == 63 {
                ensure_room_for_edges(held as f64)?;
            }
            self.advance(&done, queries.len()).map(|()| part)
        })?;
        Ok(Rows::concatenate(parts))
    }
}

/// The same bits for (a, b) as for (b, a), on any instruction set.
#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 16;
    match (a, b) {
        (&[a, b], &[x, y]) => return (a - x) * (a - x) + (b - y) * (b - y),
        (&[a, b, c], &[x, y, z]) => return (a - x) * (a - x) + (b - y) * (b - y) + (c - z) * (c - z),
        _ => {}
    }
    let ((wide_a, rest_a), (wide_b, rest_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest: f64 = rest_a.iter().zip(rest_b).map(|(a, b)| (a - b) * (a - b)).sum();
    if wide_a.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in wide_a.iter().zip(wide_b) {
        (0..LANES).for_each(|lane| sums[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    sums.iter().sum::<f64>() + rest
}
