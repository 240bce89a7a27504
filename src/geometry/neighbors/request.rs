//! What every search is asked, and the lists in which it answers.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::ensure_positive;
use crate::linalg::csr::running_totals;
use crate::linalg::{memory, parallel};
use crate::{Block, Error, Monitor, Result};

pub(super) const STAGE: &str = "finding neighbours";
/// Queries that one task answers.
const TASK_QUERIES: usize = 1024;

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

/// Lists of neighbours, one after another.
#[derive(Default)]
pub(super) struct Rows {
    pub offsets: Vec<usize>,
    pub indices: Vec<u32>,
    pub squared: Vec<f64>,
}

impl Rows {
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let span = self.offsets[row]..self.offsets[row + 1];
        (&self.indices[span.clone()], &self.squared[span])
    }

    /// Gathers, in parallel, what `answer(queries, emit)` emits for each of its queries in turn.
    pub fn collect(request: Request, answer: &Answer<Range<usize>>) -> Result<Self> {
        let (total, done) = (request.queries.rows(), AtomicUsize::new(0));
        let run = |task: usize, emit: &mut dyn FnMut(&[Hit])| {
            let queries = task * TASK_QUERIES..total.min((task + 1) * TASK_QUERIES);
            answer(queries.clone(), emit)?;
            let done = done.fetch_add(queries.len(), Ordering::Relaxed) + queries.len();
            request.monitor.report(STAGE, done, done as f64 / total as f64)
        };
        match request.reach {
            Reach::Nearest(0) => Ok(Self { offsets: vec![0; total + 1], ..Self::default() }),
            Reach::Nearest(count) => Self::of_equal_length(total, count, &run),
            Reach::Within(_) => Self::of_any_length(total, &run),
        }
    }

    fn of_equal_length(total: usize, count: usize, run: &Answer<usize>) -> Result<Self> {
        ensure_room_for_edges(total as f64 * count as f64)?;
        let (mut indices, mut squared) = (memory::zeroed(total * count), memory::zeroed(total * count));
        let tasks = indices.chunks_mut(TASK_QUERIES * count).zip(squared.chunks_mut(TASK_QUERIES * count));
        parallel::try_map(tasks.enumerate(), |(task, (indices, squared))| {
            let mut slots = squared.iter_mut().zip(indices);
            run(task, &mut |hits| hits.iter().zip(&mut slots).for_each(|(&hit, slot)| (*slot.0, *slot.1) = hit))
        })?;
        Ok(Self { offsets: running_totals(std::iter::repeat_n(count, total)), indices, squared })
    }

    fn of_any_length(total: usize, run: &Answer<usize>) -> Result<Self> {
        let (stored, answered) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let gather = |task: usize| {
            let (mut lengths, mut found) = (Vec::new(), Vec::new());
            run(task, &mut |hits| {
                lengths.push(hits.len());
                found.extend_from_slice(hits);
            })?;
            let stored = stored.fetch_add(found.len(), Ordering::Relaxed) + found.len();
            // A radius that is far too large is refused while the lists are still small.
            if found.len() > 1 << 18 || answered.fetch_add(1, Ordering::Relaxed) % 64 == 63 {
                ensure_room_for_edges(stored as f64)?;
            }
            Ok((lengths, found))
        };
        let parts: Vec<_> = parallel::try_map(0..total.div_ceil(TASK_QUERIES), gather)?;
        let lengths: Vec<usize> = parts.iter().flat_map(|part| &part.0).copied().collect();
        let (squared, indices) = parts.into_iter().flat_map(|part| part.1).unzip();
        Ok(Self { offsets: running_totals(lengths.into_iter()), indices, squared })
    }
}

/// Emits the neighbours of each query of a piece of work.
type Answer<'a, Work> = dyn Fn(Work, &mut dyn FnMut(&[Hit])) -> Result<()> + Sync + 'a;

/// Room for the lists and for the graph that is made of them.
pub(super) fn ensure_room_for_edges(count: f64) -> Result<()> {
    memory::ensure_room("the graph of neighbours", 30.0 * count, "ask for fewer neighbours or a smaller radius")
}

/// The same bits for (a, b) as for (b, a), on any instruction set.
#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 16;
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
