//! The cells of all points.
//!
//! A gap is surface if either side takes it for one. The last points of a dense patch see a border where a sparse one
//! begins, so a cell at a border takes over the reach of a neighbour that it has overlooked.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cell::{Cell, Cells};
use super::scales::Scales;
use crate::geometry::neighbors::Tree;
use crate::linalg::csr::Csr;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::reorder;
use crate::{Block, Monitor, Result};

/// A sparse point that is close to the dense patch has a short reach itself, and passes on a longer one a round later.
const ROUNDS: usize = 2;

/// The cells of [`TASK_ROWS`] sites in a row.
#[derive(Default)]
struct Piece {
    cells: Vec<Cell>,
    /// Cell after cell, by rising neighbour.
    sides: Vec<(u32, f64)>,
    ends: Vec<usize>,
}

impl Piece {
    fn sides(&self, at: usize) -> &[(u32, f64)] {
        &self.sides[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    fn push(&mut self, (cell, sides): (Cell, &[(u32, f64)])) {
        self.cells.push(cell);
        self.sides.extend_from_slice(sides);
        self.ends.push(self.sides.len());
    }
}

/// The weights as each site's own cell gives them, in sorted rows, and the areas, which are 0 for strays alone.
pub(super) fn tile(sites: &Block, monitor: &Monitor) -> Result<(Csr, Vec<f64>)> {
    let (n, done) = (sites.rows(), AtomicUsize::new(0));
    let (scales, tree) = (Scales::new(sites, monitor)?, Tree::new(sites));
    let report = |sites: usize| {
        let done = done.fetch_add(sites, Ordering::Relaxed) + sites;
        monitor.report("building Voronoi cells", done, done as f64 / n as f64)
    };
    let mut pieces = parallel::try_map(parallel::pieces(0..n, TASK_ROWS), |range| {
        let (mut cells, mut piece) = (Cells::new(&scales, &tree), Piece::default());
        range.for_each(|site| piece.push(cells.measure(site, 0.0)));
        report(piece.cells.len()).map(|()| piece)
    })?;
    for _ in 0..ROUNDS {
        let reaches = overlooked(&pieces);
        pieces = parallel::try_map(pieces.into_iter().enumerate(), |(index, old)| {
            let first = index * TASK_ROWS;
            let [start, end] = [first, first + TASK_ROWS].map(|site| reaches.partition_point(|entry| entry.0 < site));
            if start == end {
                return Ok(old);
            }
            let (mut cells, mut piece) = (Cells::new(&scales, &tree), Piece::default());
            for (at, &cell) in old.cells.iter().enumerate() {
                let wanted = reaches[start..end].binary_search_by_key(&(first + at), |entry| entry.0);
                piece.push(wanted.map_or((cell, old.sides(at)), |i| cells.measure(first + at, reaches[start + i].1)));
            }
            report(0).map(|()| piece)
        })?;
    }
    drop((scales, tree));
    let row = |site: usize| pieces[site / TASK_ROWS].sides(site % TASK_ROWS);
    let sides = Csr::from_lengths(n, (0..n).map(|site| row(site).len()), |site, indices, weights| {
        row(site).iter().enumerate().for_each(|(at, &entry)| (indices[at], weights[at]) = entry);
    });
    let areas = without_islands(&sides, &pieces);
    Ok((sides, areas))
}

/// The areas, with 0 on each island: cells that agree on their sides, but are far fewer than the points that their
/// planes span. Those are strays that lie in one plane by chance.
fn without_islands(sides: &Csr, pieces: &[Piece]) -> Vec<f64> {
    let (order, components) = reorder::breadth_first(&sides.combine_with_transpose(f64::min));
    let mut areas = vec![0.0; sides.rows()];
    for members in components.into_iter().map(|component| &order[component]).filter(|members| members.len() > 1) {
        for site in members.iter().map(|&site| site as usize) {
            let cell = &pieces[site / TASK_ROWS].cells[site % TASK_ROWS];
            areas[site] = if 2 * members.len() > cell.support { cell.area } else { 0.0 };
        }
    }
    areas
}

/// Each site at a border, rising, with the longest reach among those that share a side with it in their view alone.
fn overlooked(pieces: &[Piece]) -> Vec<(usize, f64)> {
    let found = parallel::map(pieces.iter().enumerate(), |(index, piece)| {
        let mut found = Vec::new();
        for (at, cell) in piece.cells.iter().enumerate() {
            let is_blind = |&other: &usize| {
                let (theirs, there) = (&pieces[other / TASK_ROWS], other % TASK_ROWS);
                theirs.cells[there].is_at_border
                    && theirs.cells[there].reach < cell.reach
                    && theirs.sides(there).iter().all(|side| side.0 as usize != index * TASK_ROWS + at)
            };
            let others = piece.sides(at).iter().map(|side| side.0 as usize);
            found.extend(others.filter(is_blind).map(|other| (other, cell.reach)));
        }
        found
    });
    let mut reaches = BTreeMap::new();
    for (site, reach) in found.into_iter().flatten() {
        reaches.entry(site).and_modify(|known: &mut f64| *known = known.max(reach)).or_insert(reach);
    }
    reaches.into_iter().collect()
}
