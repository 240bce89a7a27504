//! The centres of cells, by k-means.

use rand::seq::index::sample;

use super::buckets::Grouped;
use super::panels::Panels;
use super::request::{Hit, Reach, Request, squared_distance};
use super::scan::{Ranking, scan};
use crate::linalg::{order, parallel, random};
use crate::{Block, Result};

const TRAINING_ROUNDS: usize = 2;
const TRAINING_POINTS_PER_CELL: usize = 32;

/// The centres of about 2√n cells, from a few rounds of Lloyd's algorithm on a sample. Near ones come together.
pub(super) fn train(request: Request, ranking: Ranking, seed: u64) -> Result<Block> {
    let (data, n) = (request.data, request.data.rows());
    let cells = (2 * n.isqrt()).min(n / 64).max(1);
    let picks = sample(&mut random::stream(seed, 0), n, n.min(cells * TRAINING_POINTS_PER_CELL)).into_vec();
    let mut centers = Block::from_fn(cells, data.cols(), |i, j| data[(picks[i], j)]);
    for _ in 0..TRAINING_ROUNDS {
        let members = Directory::new(&centers, request, ranking).assign(data, &picks)?;
        centers.map_rows_mut(16, |cells, centers| {
            for (cell, center) in cells.zip(centers.chunks_exact_mut(data.cols())) {
                for (before, &point) in members.group(cell).iter().enumerate() {
                    let share = 1.0 / (before + 1) as f64;
                    center.iter_mut().zip(data.row(point as usize)).for_each(|(mean, x)| *mean += share * (x - *mean));
                }
            }
        });
    }
    let mut order = Vec::from_iter(0..cells);
    bisect(&centers, &mut order);
    Ok(Block::from_fn(cells, data.cols(), |i, j| centers[(order[i], j)]))
}

/// Orders some centres along the line between two far ones, and then each half in the same way.
fn bisect(centers: &Block, some: &mut [usize]) {
    if some.len() <= 2 {
        return;
    }
    let away = |a: usize, b: usize| squared_distance(centers.row(a), centers.row(b));
    let farthest = |from: usize| some[order::ranking(some.iter().map(|&other| -away(from, other)))[0]];
    let start = farthest(some[0]);
    let end = farthest(start);
    order::sort_by(some, |&center| away(center, start) - away(center, end));
    let (first, second) = some.split_at_mut(some.len() / 2);
    rayon::join(|| bisect(centers, first), || bisect(centers, second));
}

/// Finds the nearest centres of points.
pub(super) struct Directory<'a> {
    panels: Panels<'a>,
    request: Request<'a>,
    ranking: Ranking,
}

impl<'a> Directory<'a> {
    pub fn new(centers: &'a Block, request: Request<'a>, ranking: Ranking) -> Self {
        let request = Request { data: centers, among_themselves: false, ..request };
        Self { panels: Panels::whole(centers), request, ranking }
    }

    pub fn count(&self) -> usize {
        self.request.data.rows()
    }

    /// The `count` nearest centres of some rows of `points`, after `done` others.
    pub fn nearest(&self, points: &Block, rows: &[usize], count: usize, done: usize) -> Result<Vec<Vec<Hit>>> {
        let request = Request { queries: points, reach: Reach::Nearest(count), ..self.request };
        scan(&self.panels, request, self.ranking, rows, done)
    }

    /// Some rows of `points`, grouped by their nearest centres.
    pub fn assign(&self, points: &Block, rows: &[usize]) -> Result<Grouped<u32>> {
        let homes = parallel::try_map(rows.chunks(480), |rows| {
            let nearest = self.nearest(points, rows, 1, 0)?;
            Ok(Vec::from_iter(
                nearest.iter().zip(rows).map(|(hits, &row)| (hits.first().map_or(0, |hit| hit.1), row as u32)),
            ))
        })?;
        Ok(Grouped::new(self.count(), homes.iter().flatten().copied()))
    }
}
