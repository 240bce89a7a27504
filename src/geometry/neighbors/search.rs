//! The choice of search, and what the searches share.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{NeighborOptions, STAGE, Search, cells, scan, tree};
use crate::error::ensure_positive;
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::memory;
use crate::{Block, Error, Monitor, Result};

/// Multiplications that an exact scan does in about a second.
const AFFORDABLE_SCAN: f64 = 1e11;
/// With fewer queries, forming cells costs more than it saves.
const FEW_QUERIES: usize = 4000;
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

/// The result of a search.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    /// A row a query, of distances to sites in rising order.
    pub lists: Csr,
    pub method: &'static str,
    /// Estimated on a sample; absent after an exact search.
    pub recall: Option<f64>,
}

/// The neighbours among the distinct, charted points `data` of each query, or of each of `data` itself.
pub(crate) fn search(data: &Block, queries: Option<&Block>, reach: Reach, options: &NeighborOptions) -> Result<Found> {
    options.validate()?;
    reach.validate()?;
    let (among_themselves, queries) = (queries.is_none(), queries.unwrap_or(data));
    let reach = match reach {
        Reach::Nearest(count) => Reach::Nearest(count.min(data.rows() - usize::from(among_themselves))),
        // The margin keeps a pair at exactly the radius, whatever the rounding of the chart.
        Reach::Within(radius) => Reach::Within(options.metric.squared_chord(radius) * (1.0 + 1e-14)),
    };
    let request = Request { data, queries, among_themselves, reach, monitor: &options.monitor };
    let work = queries.rows() as f64 * data.rows() as f64 * (data.cols() + 16) as f64;
    let approximate = match options.search {
        Search::Auto => work > AFFORDABLE_SCAN && queries.rows() >= FEW_QUERIES,
        chosen => chosen == Search::Approximate,
    };
    let (rows, method, recall) = match reach {
        _ if data.cols() <= tree::MAX_DIMENSION => (tree::search(request)?, "k-d tree", None),
        Reach::Nearest(count) if approximate && count > 0 => {
            let (rows, recall) = cells::search(request, count, options)?;
            (rows, "approximate", Some(recall))
        }
        _ => (scan::search(request)?, "exact scan", None),
    };
    let Rows { offsets, indices, mut squared } = rows;
    squared.par_chunks_mut(1 << 14).for_each(|piece| {
        piece.iter_mut().for_each(|value| *value = options.metric.of_squared_chord(*value));
    });
    Ok(Found { lists: Csr::from_parts(data.rows(), offsets, indices, squared), method, recall })
}

/// A neighbour, as `(squared distance, index)`. Its order breaks ties by index.
pub(super) type Hit = (f64, u32);

pub(super) fn sort_hits(hits: &mut [Hit]) {
    hits.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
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
        let tasks = indices.par_chunks_mut(TASK_QUERIES * count).zip(squared.par_chunks_mut(TASK_QUERIES * count));
        tasks.enumerate().try_for_each(|(task, (indices, squared))| {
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
        let parts: Vec<_> = (0..total.div_ceil(TASK_QUERIES)).into_par_iter().map(gather).collect::<Result<_>>()?;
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
