//! The choice of search.

use super::request::{Reach, Request, Rows};
use super::{NeighborOptions, Search, cells, scan, tree};
use crate::linalg::csr::Csr;
use crate::linalg::parallel;
use crate::{Block, Result};

/// Multiplications that an exact scan does in about a second.
const AFFORDABLE_SCAN: f64 = 1e11;
/// With fewer queries, forming cells costs more than it saves.
const FEW_QUERIES: usize = 4000;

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
    parallel::for_chunks(&mut squared, 1 << 14, &|_, piece| {
        piece.iter_mut().for_each(|value| *value = options.metric.of_squared_chord(*value));
    });
    Ok(Found { lists: Csr::from_parts(data.rows(), offsets, indices, squared), method, recall })
}
