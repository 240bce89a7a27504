//! Batches of rows against the index, one span after another.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use pulp::{Arch, Simd, WithSimd};

use super::candidates::Candidates;
use super::features::Features;
use super::index::{Index, SPAN, TILE};
use crate::geometry::neighbors::lanes::{WORD, places_below};
use crate::geometry::neighbors::request::STAGE;
use crate::geometry::neighbors::rows::ensure_room_for_edges;
use crate::geometry::neighbors::{Found, Metric, NeighborOptions, Reach, Rows, Sites};
use crate::linalg::parallel;
use crate::{Result, SparseMatrix};

/// Rows that visit a span in turn, while its part of the index is in the cache.
const BATCH: usize = 128;

/// The distinct rows and their neighbours. Under the cosine metric, only rows of positive cosine are listed.
pub(crate) fn find_sparse(matrix: &SparseMatrix, reach: Reach, options: &NeighborOptions) -> Result<(Sites, Found)> {
    options.validate()?;
    reach.validate()?;
    let (features, sites) = Features::new(matrix, options)?;
    let (n, metric) = (sites.count(), options.metric);
    let reach = match reach {
        Reach::Nearest(count) => {
            ensure_room_for_edges(n as f64 * count.min(n) as f64)?;
            Reach::Nearest(count.min(n))
        }
        Reach::Within(radius) => Reach::Within(metric.squared_reach(radius)),
    };
    let (index, done, held) = (Index::new(&features), AtomicUsize::new(0), AtomicUsize::new(0));
    let parts = parallel::try_map(parallel::pieces(0..n, BATCH), |queries| {
        let mut part = Rows::new();
        for candidates in Arch::new().dispatch(Batch { features: &features, index: &index, queries, reach }) {
            part.push(&candidates.finish(metric == Metric::Euclidean), true);
        }
        part.distances.iter_mut().for_each(|value| *value = metric.of_squared_chord(*value));
        if let Reach::Within(_) = reach {
            ensure_room_for_edges((held.fetch_add(part.indices.len(), Ordering::Relaxed) + part.indices.len()) as f64)?;
        }
        let done = done.fetch_add(part.count(), Ordering::Relaxed) + part.count();
        options.monitor.report(STAGE, done, done as f64 / n as f64).map(|()| part)
    })?;
    let lists = Rows::concatenate(parts);
    Ok((sites, Found { lists, metric, symmetric: false, method: "inverted index", recall: None }))
}

struct Batch<'a> {
    features: &'a Features,
    index: &'a Index,
    queries: Range<usize>,
    reach: Reach,
}

impl<'a> WithSimd for Batch<'a> {
    type Output = Vec<Candidates<'a>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { features, index, queries, reach } = self;
        let mut all = Vec::from_iter(queries.clone().map(|row| Candidates::new(features, row, reach)));
        let mut queries = Vec::from_iter(queries.map(|row| index.query(features, row)));
        let mut scores = [0.0; SPAN];
        for span in parallel::pieces(0..features.lengths.len(), SPAN) {
            for (query, candidates) in queries.iter_mut().zip(&mut all) {
                scores.fill(0.0);
                index.add_rare(query, span.end, &mut scores);
                // The places beyond the last row score 0, and no bar is above that.
                let mut bar = -candidates.least_cosine(span.clone());
                for (tile, first) in scores.as_chunks_mut::<TILE>().0.iter_mut().zip(span.clone().step_by(TILE)) {
                    if index.add_frequent(simd, query, first, tile) >= bar {
                        continue;
                    }
                    for (word, first) in tile.as_chunks::<WORD>().0.iter().zip((first..).step_by(WORD)) {
                        for place in places_below(simd, word, bar) {
                            if candidates.offer(first + place, -word[place]) {
                                bar = -candidates.least_cosine(span.clone());
                            }
                        }
                    }
                }
            }
        }
        all
    }
}
