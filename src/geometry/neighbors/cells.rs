//! Approximate search in high dimension: k-means cuts the points into cells, and a query scans only the nearest (the
//! inverted file of Jégou, Douze and Schmid 2011, without its quantised vectors).
//!
//! How many cells that is comes from the exact neighbours of one sample, and the recall from those of another. Data
//! without structure thus costs time rather than recall. Unlike a descent on a graph of neighbours, this spends its
//! time in the scan's dense kernel, gives the same lists on any number of threads, and serves new points too.

use rand::seq::index::sample;

use super::NeighborOptions;
use super::request::{Hit, Reach, Request, Rows, STAGE, squared_distance};
use super::scan::{Batch, Panels};
use crate::linalg::{order, parallel, random};
use crate::{Block, Result};

/// Queries in each of the two samples.
const SAMPLE: usize = 500;
const TRAINING_ROUNDS: usize = 4;
const TRAINING_POINTS_PER_CELL: usize = 32;

/// The `count` nearest that the search finds, and its estimated recall.
pub(super) fn search(request: Request, count: usize, options: &NeighborOptions) -> Result<(Rows, f64)> {
    let centers = train(request, options.seed)?;
    let directory = Panels::whole(&centers);
    let homes = nearest_centers(&directory, request, request.data)?;
    let mut members = vec![Vec::new(); centers.rows()];
    homes.iter().enumerate().for_each(|(point, &home)| members[home as usize].push(point as u32));
    let cells = Cells { directory: &directory, panels: Panels::new(request.data, &members), members, request };

    let total = request.queries.rows();
    let picks = sample(&mut random::stream(options.seed, 1), total, total.min(2 * SAMPLE)).into_vec();
    let truth = cells.exact(&picks)?;
    let half = picks.len() / 2;
    let ranks = parallel::map(picks[..half].iter().zip(&truth), |(&query, hits)| {
        let away = |cell: usize| squared_distance(request.queries.row(query), centers.row(cell));
        let distances: Vec<f64> = (0..centers.rows()).map(away).collect();
        let homes = hits.iter().map(|hit| homes[hit.1 as usize] as usize);
        homes.map(move |home| distances.iter().filter(|&&other| other <= distances[home]).count()).collect::<Vec<_>>()
    });
    let probes = quantile(ranks.concat(), options.recall).unwrap_or(centers.rows());

    let query_homes =
        if request.among_themselves { homes } else { nearest_centers(&directory, request, request.queries)? };
    let rows = cells.probe(&query_homes, probes, count)?;
    let is_found = |query: usize, hits: &[Hit]| rows.row(query).1.iter().filter(|&&d| d <= hits[count - 1].0).count();
    let found: usize = picks.iter().zip(&truth).skip(half).map(|(&query, hits)| is_found(query, hits)).sum();
    Ok((rows, found as f64 / ((picks.len() - half) * count) as f64))
}

fn quantile(mut values: Vec<usize>, share: f64) -> Option<usize> {
    values.sort_unstable();
    values.get((share * values.len() as f64) as usize).copied()
}

/// The centres of about 2√n cells, from a few rounds of Lloyd's algorithm on a sample.
fn train(request: Request, seed: u64) -> Result<Block> {
    let (n, dimension) = (request.data.rows(), request.data.cols());
    let cells = (2 * n.isqrt()).min(n / 64).max(1);
    let picks = sample(&mut random::stream(seed, 0), n, n.min(cells * TRAINING_POINTS_PER_CELL)).into_vec();
    let mut points = Block::zeros(picks.len(), dimension);
    points.update_each_row(|i, row| row.copy_from_slice(request.data.row(picks[i])));
    let mut centers = Block::from_fn(cells, dimension, |i, j| points[(i, j)]);
    for _ in 0..TRAINING_ROUNDS {
        let homes = nearest_centers(&Panels::whole(&centers), request, &points)?;
        let mut counts = vec![0.0; cells];
        for (point, &home) in homes.iter().enumerate() {
            counts[home as usize] += 1.0;
            let share = 1.0 / counts[home as usize];
            let center = centers.row_mut(home as usize).iter_mut();
            center.zip(points.row(point)).for_each(|(mean, x)| *mean += share * (x - *mean));
        }
    }
    Ok(centers)
}

/// The `count` nearest centres of some rows of `points`.
fn rank_centers(directory: &Panels, request: Request, points: &Block, rows: &[usize], count: usize) -> Vec<Vec<Hit>> {
    let request = Request { queries: points, among_themselves: false, reach: Reach::Nearest(count), ..request };
    let mut batch = Batch::new(directory, request, rows.to_vec());
    batch.meet(&(0..rows.len() as u32).collect::<Vec<_>>(), directory.of_group(0));
    batch.finish()
}

fn nearest_centers(directory: &Panels, request: Request, points: &Block) -> Result<Vec<u32>> {
    let rows: Vec<usize> = (0..points.rows()).collect();
    let parts = parallel::try_map(rows.chunks(240), |rows| {
        request.monitor.report(STAGE, 0, 0.0)?;
        Ok(rank_centers(directory, request, points, rows, 1).iter().map(|hits| hits[0].1).collect::<Vec<_>>())
    });
    Ok(parts?.concat())
}

struct Cells<'a> {
    directory: &'a Panels<'a>,
    /// A group a cell.
    panels: Panels<'a>,
    members: Vec<Vec<u32>>,
    request: Request<'a>,
}

impl Cells<'_> {
    /// The true neighbours of some queries.
    fn exact(&self, queries: &[usize]) -> Result<Vec<Vec<Hit>>> {
        let parts = parallel::try_map(queries.chunks(126), |queries| {
            let mut batch = Batch::new(&self.panels, self.request, queries.to_vec());
            let everyone: Vec<u32> = (0..queries.len() as u32).collect();
            for cell in 0..self.members.len() {
                self.request.monitor.report(STAGE, 0, 0.0)?;
                batch.meet(&everyone, self.panels.of_group(cell));
            }
            Ok(batch.finish())
        });
        Ok(parts?.concat())
    }

    /// The nearest `count` in the `probes` nearest cells of each query.
    fn probe(&self, homes: &[u32], probes: usize, count: usize) -> Result<Rows> {
        // Queries of one cell probe much the same cells, so they are answered together.
        let order = order::ranking(homes.iter().map(|&home| home.into()));
        let sorted = Rows::collect(self.request, &|places, emit| {
            let queries = &order[places];
            for (hits, &query) in self.answer(queries, probes).iter().zip(queries) {
                if hits.len() == count { emit(hits) } else { emit(&self.exact(&[query])?[0]) }
            }
            Ok(())
        })?;
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &query)| places[query] = place);
        let indices = places.iter().flat_map(|&place| sorted.row(place).0).copied().collect();
        let squared = places.iter().flat_map(|&place| sorted.row(place).1).copied().collect();
        Ok(Rows { offsets: sorted.offsets, indices, squared })
    }

    fn answer(&self, queries: &[usize], probes: usize) -> Vec<Vec<Hit>> {
        let ranked = rank_centers(self.directory, self.request, self.request.queries, queries, probes);
        // The nearest cell goes first: it lowers the bars, so that few points of the others need measuring.
        let mut visitors = [vec![Vec::new(); self.members.len()], vec![Vec::new(); self.members.len()]];
        for (member, cells) in ranked.iter().enumerate() {
            cells
                .iter()
                .enumerate()
                .for_each(|(rank, cell)| visitors[rank.min(1)][cell.1 as usize].push(member as u32));
        }
        let mut batch = Batch::new(&self.panels, self.request, queries.to_vec());
        for (cell, members) in visitors.iter().flat_map(|round| round.iter().enumerate()) {
            if !members.is_empty() {
                batch.meet(members, self.panels.of_group(cell));
            }
        }
        batch.finish()
    }
}
