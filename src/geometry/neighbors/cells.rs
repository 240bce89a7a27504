//! Approximate search in high dimension: k-means cuts the points into cells, and a query scans only the nearest (the
//! inverted file of Jégou, Douze and Schmid 2011, without its quantised vectors).
//!
//! How many cells that is comes from the exact neighbours of one sample, and the recall from those of another. Data
//! without structure thus costs time rather than recall. Unlike a descent on a graph of neighbours, this spends its
//! time in the scan's dense kernel, gives the same lists on any number of threads, and serves new points too.
//! Cells and scans work on the `sketch` of the points.

use rand::seq::index::sample;

use super::NeighborOptions;
use super::buckets::Grouped;
use super::centers::{self, Directory};
use super::panels::{Panels, prefetch_row};
use super::request::{Hit, Reach, Request, sort_hits, squared_distance};
use super::rows::Rows;
use super::scan::{self, Batch, Ranking};
use super::sketch::{self, Sketch};
use crate::linalg::simd::vectorized;
use crate::linalg::{parallel, random};
use crate::{Block, Result};

/// Queries in each of the two samples.
const SAMPLE: usize = 500;
/// The part of the allowed loss that the sketch may take. The rest is for the cells that are not scanned.
const SKETCH_SHARE: f64 = 0.15;

/// The `count` nearest that the search finds, and its estimated recall.
pub(super) fn search(request: Request, count: usize, options: &NeighborOptions) -> Result<(Rows, f64)> {
    let total = request.queries.rows();
    let picks = sample(&mut random::stream(options.seed, 1), total, total.min(2 * SAMPLE)).into_vec();
    let half = picks.len() / 2;
    let truth = exact_lists(request, picks.split_at(half.min(sketch::TRIED)), count)?;
    let (loss, tuning) = (allowed_loss(options.recall, half * count), (&picks[..half], &truth[..half]));
    let sketch = Sketch::choose(request, tuning, count, SKETCH_SHARE * loss, options.seed)?;
    let (sketched, ranking) = (sketch.request(request), sketch.ranking);
    let centers = centers::train(sketched, ranking, options.seed)?;
    let directory = Directory::new(&centers, sketched, ranking);
    let assign = |points: &Block| directory.assign(points, &Vec::from_iter(0..points.rows()));
    let members = assign(sketched.data)?;
    let probes = probes_needed(sketched, &centers, &members, tuning, count, loss - sketch.loss);
    let panels = Panels::new(sketched.data, (0..centers.rows()).map(|cell| members.group(cell)));

    // Queries of one cell probe much the same cells, so they are answered together.
    let order = if request.among_themselves { members } else { assign(sketched.queries)? };
    let cells = Cells { directory: &directory, panels, request, sketched, ranking, probes };
    let rows = cells.answer_all(order.all(), count)?;
    let is_found = |query: usize, hits: &[Hit]| {
        rows.distances[rows.span(query)].iter().filter(|&&squared| squared <= hits[count - 1].0).count()
    };
    let found: usize = picks.iter().zip(&truth).skip(half).map(|(&query, hits)| is_found(query, hits)).sum();
    Ok((rows, found as f64 / ((picks.len() - half) * count) as f64))
}

/// The true neighbours of some queries: the longest shortlist for those on which sketches are `tried`.
fn exact_lists(request: Request, (tried, others): (&[usize], &[usize]), count: usize) -> Result<Vec<Vec<Hit>>> {
    let (panels, longer) =
        (Panels::whole(request.data), Request { reach: Reach::Nearest(sketch::longest(count)), ..request });
    let (tried, others) = rayon::join(
        || scan::of_sample(&panels, longer, Ranking::Exact, tried),
        || scan::of_sample(&panels, request, Ranking::Exact, others),
    );
    Ok([tried?, others?].concat())
}

/// The share of a sample of neighbours that may be missed: that of the recall, less two standard errors. The misses of
/// one query go together, which about doubles their variance.
fn allowed_loss(recall: f64, sampled: usize) -> f64 {
    let loss = 1.0 - recall;
    (loss - 2.0 * (2.0 * loss * recall / sampled.max(1) as f64).sqrt()).max(0.5 * loss)
}

/// How many of the nearest cells hold all but the share `loss` of the `count` nearest of a sample.
fn probes_needed(
    request: Request,
    centers: &Block,
    members: &Grouped<u32>,
    (picks, truth): (&[usize], &[Vec<Hit>]),
    count: usize,
    loss: f64,
) -> usize {
    let mut homes = vec![0; request.data.rows()];
    (0..centers.rows())
        .for_each(|cell| members.group(cell).iter().for_each(|&point| homes[point as usize] = cell as u32));
    let ranks = parallel::map(picks.iter().zip(truth), |(&query, hits)| {
        let away = |cell: usize| squared_distance(request.queries.row(query), centers.row(cell));
        let distances = Vec::from_iter((0..centers.rows()).map(away));
        let homes = hits[..count].iter().map(|hit| homes[hit.1 as usize] as usize);
        Vec::from_iter(homes.map(|home| distances.iter().filter(|&&other| other <= distances[home]).count()))
    });
    let mut ranks = ranks.concat();
    ranks.sort_unstable();
    ranks.get(((1.0 - loss) * ranks.len() as f64) as usize).copied().unwrap_or(centers.rows())
}

struct Cells<'a> {
    directory: &'a Directory<'a>,
    /// A group a cell.
    panels: Panels<'a>,
    request: Request<'a>,
    /// The search for the shortlists.
    sketched: Request<'a>,
    ranking: Ranking,
    /// The cells that a query scans.
    probes: usize,
}

impl Cells<'_> {
    /// The `count` nearest of every query, which are sought in the given order.
    fn answer_all(&self, order: &[u32], count: usize) -> Result<Rows> {
        let sorted = self.request.collect(true, &|places, emit| {
            let queries = Vec::from_iter(order[places.clone()].iter().map(|&query| query as usize));
            let mut lists = self.shortlists(&queries, places.start)?;
            for (at, &query) in queries.iter().enumerate() {
                let mut hits = std::mem::take(&mut lists[at]);
                if hits.len() < count {
                    hits = scan::scan(&self.panels, self.sketched, self.ranking, &[query], places.start)?.remove(0);
                }
                if self.ranking == Ranking::Rough {
                    self.measure(query, &mut hits, lists.get(at + 1).map_or(&[], Vec::as_slice));
                }
                emit(&hits[..count]);
            }
            Ok(())
        })?;
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &query)| places[query as usize] = place);
        let mut rows = Rows::of_equal_length(order.len(), count, true)?;
        rows.fill(|query, indices, squared| {
            indices.copy_from_slice(sorted.row(places[query]));
            squared.copy_from_slice(&sorted.distances[sorted.span(places[query])]);
        });
        Ok(rows)
    }

    /// The best in the nearest cells of each of some queries, after `done` others.
    fn shortlists(&self, queries: &[usize], done: usize) -> Result<Vec<Vec<Hit>>> {
        let cells = self.directory.count();
        let ranked = self.directory.nearest(self.sketched.queries, queries, self.probes, done)?;
        // The nearest cells go first: they lower the bars, so that few points of the others pass.
        let round = |rank: usize| usize::from(rank > 0) + usize::from(rank > 3);
        let mut visits = Vec::with_capacity(queries.len() * self.probes);
        for (member, hits) in ranked.iter().enumerate() {
            visits.extend(
                hits.iter().enumerate().map(|(rank, hit)| ((round(rank) * cells) as u32 + hit.1, member as u32)),
            );
        }
        let visitors = Grouped::new(3 * cells, visits.into_iter());
        let mut batch = Batch::new(&self.panels, self.sketched, self.ranking, queries);
        for visit in (0..3 * cells).filter(|&visit| !visitors.group(visit).is_empty()) {
            batch.meet(visitors.group(visit), self.panels.of_group(visit % cells));
        }
        Ok(batch.finish())
    }

    /// Gives a shortlist its true distances and their order, and meanwhile fetches the points of the `next`.
    fn measure(&self, query: usize, hits: &mut [Hit], next: &[Hit]) {
        let (data, query) = (self.request.data, self.request.queries.row(query));
        vectorized(
            #[inline(always)]
            || {
                for (at, hit) in hits.iter_mut().enumerate() {
                    next.get(at).into_iter().for_each(|ahead| prefetch_row(data, ahead.1 as usize));
                    hit.0 = squared_distance(query, data.row(hit.1 as usize));
                }
            },
        );
        sort_hits(hits);
    }
}
