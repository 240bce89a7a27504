//! The choice of search.

use super::arcs::Arcs;
use super::curve::MAX_DIMENSION;
use super::request::{Reach, Request};
use super::rows::Rows;
use super::{Metric, NeighborOptions, Search, cells, scan, tree};
use crate::linalg::csr::Csr;
use crate::linalg::parallel;
use crate::{Block, Result};

/// Multiplications that an exact scan does in about a second.
const AFFORDABLE_SCAN: f64 = 1e11;
/// With fewer queries, forming cells costs more than it saves.
const FEW_QUERIES: usize = 4000;

/// The result of a search.
#[derive(Debug, Clone)]
pub(crate) struct Found<L = Rows> {
    /// A row a query, of sites by rising distance.
    pub lists: L,
    pub metric: Metric,
    /// Each point is listed by all that it lists, as within a radius.
    pub symmetric: bool,
    pub method: &'static str,
    /// Estimated on a sample; absent after an exact search.
    pub recall: Option<f64>,
}

impl Found {
    /// The lists with their distances, given the charted point of each row.
    pub fn arcs<'a>(&'a self, places: &'a Block) -> Arcs<'a> {
        Arcs { rows: &self.lists, from: places, to: places, metric: self.metric }
    }
}

/// [`find`], with the lists as a matrix of distances.
pub(crate) fn search(
    data: &Block,
    queries: Option<&Block>,
    reach: Reach,
    options: &NeighborOptions,
) -> Result<Found<Csr>> {
    let Found { lists, metric, symmetric, method, recall } = find(data, queries, reach, options)?;
    let arcs = Arcs { rows: &lists, from: queries.unwrap_or(data), to: data, metric };
    let lengths = (0..lists.count()).map(|query| lists.span(query).len());
    let lists = Csr::from_lengths(data.rows(), lengths, |query, indices, distances| {
        indices.copy_from_slice(lists.row(query));
        distances.iter_mut().zip(arcs.of(query)).for_each(|(distance, arc)| *distance = arc.1);
    });
    Ok(Found { lists, metric, symmetric, method, recall })
}

/// The neighbours among the distinct, charted points `data` of each query, or of each of `data` itself.
pub(crate) fn find(data: &Block, queries: Option<&Block>, reach: Reach, options: &NeighborOptions) -> Result<Found> {
    options.validate()?;
    reach.validate()?;
    let (among_themselves, queries) = (queries.is_none(), queries.unwrap_or(data));
    let reach = match reach {
        Reach::Nearest(count) => Reach::Nearest(count.min(data.rows() - usize::from(among_themselves))),
        Reach::Within(radius) => Reach::Within(options.metric.squared_reach(radius)),
    };
    let request = Request { data, queries, among_themselves, reach, monitor: &options.monitor };
    let work = queries.rows() as f64 * data.rows() as f64 * (data.cols() + 16) as f64;
    let approximate = match options.search {
        Search::Auto => work > AFFORDABLE_SCAN && queries.rows() >= FEW_QUERIES,
        chosen => chosen == Search::Approximate,
    };
    let is_low = data.cols() <= MAX_DIMENSION;
    let (mut lists, method, recall) = match reach {
        Reach::Nearest(0) => {
            (Rows::of_equal_length(queries.rows(), 0, false)?, if is_low { "k-d tree" } else { "exact scan" }, None)
        }
        _ if is_low => (tree::search(request)?, "k-d tree", None),
        Reach::Nearest(count) if approximate => {
            let (rows, recall) = cells::search(request, count, options)?;
            (rows, "approximate", Some(recall))
        }
        _ => (scan::search(request)?, "exact scan", None),
    };
    parallel::for_chunks(&mut lists.distances, 1 << 14, &|_, piece| {
        piece.iter_mut().for_each(|value| *value = options.metric.of_squared_chord(*value));
    });
    let symmetric = among_themselves && matches!(reach, Reach::Within(_));
    Ok(Found { lists, metric: options.metric, symmetric, method, recall })
}
