//! Fill-reducing orderings: approximate minimum fill (Rothberg and Eisenstat 1998), nested dissection, and a band.
//!
//! Minimum fill costs a quarter more than minimum degree, and saves 5 to 55% of a factorisation's work. Nested
//! dissection costs five to twenty times as much, and saves more only on large solids; `docs/benchmarks.md` has the figures.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use feral_ordering_core::quotient_graph::{self as quotient, Metric, MinFill, Workspace};
use feral_ordering_core::{CscPattern, OrderingError};

use crate::linalg::csr::Csr;
use crate::{Error, Monitor, Result};

pub(super) const REMEDY: &str = "use the solver `lobpcg` or `lanczos`, which need no factorisation";
const STAGE: &str = "ordering the matrix";

/// The places where either matrix of a pair has an entry.
pub(super) struct Pattern {
    offsets: Vec<i32>,
    union: Csr<f32>,
}

impl Pattern {
    pub fn of(matrix: &Csr, mass: Option<&Csr>) -> Result<Self> {
        let merge = |last_row: &mut Vec<u32>, i: usize, row: &mut Vec<(u32, f32)>| {
            row.extend(matrix.row(i).0.iter().map(|&j| (j, 0.0)));
            row.iter().for_each(|entry| last_row[entry.0 as usize] = i as u32 + 1);
            let others = mass.map_or(&[][..], |mass| mass.row(i).0);
            row.extend(others.iter().filter(|&&j| last_row[j as usize] != i as u32 + 1).map(|&j| (j, 0.0)));
        };
        let n = matrix.rows();
        let union = Csr::from_rows((n, n), || vec![0; n], merge);
        if union.nnz() > i32::MAX as usize {
            return Err(failed(OrderingError::IndexOverflow));
        }
        let offsets = union.offsets().iter().map(|&offset| offset as i32).collect();
        Ok(Self { offsets, union })
    }

    pub fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.union.nnz()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        self.union.row(row).0
    }

    fn view(&self) -> CscPattern<'_> {
        CscPattern { n: self.size(), col_ptr: &self.offsets, row_idx: bytemuck::cast_slice(self.union.indices()) }
    }
}

pub(super) struct Order {
    /// The row that each step eliminates.
    pub rows: Vec<u32>,
    /// About the entries of L, and the flops that compute them.
    pub fill: f64,
    pub flops: f64,
}

/// None as soon as it has visited more than `most_visits` entries.
pub(super) fn minimum_fill(pattern: &Pattern, most_visits: f64, monitor: &Monitor) -> Result<Option<Order>> {
    const VISITS_A_REPORT: usize = 1 << 20;
    let n = pattern.size();
    let mut graph =
        Workspace::new_with_n_buckets(&pattern.view(), &Default::default(), MinFill::n_buckets(n)).map_err(failed)?;
    // Dense rows are left for the end.
    let dense = f64::from(graph.ndense);
    let (mut fill, mut flops, mut visits, mut reports) = (dense.powi(2) / 2.0, dense.powi(3) / 3.0, 0, 0);
    while graph.nel < n
        && let Some(pivot) = quotient::select_pivot_amf(&mut graph)
    {
        let elements = graph.elen[pivot];
        let (start, end, merged, degree) = quotient::create_element_amf(&mut graph, pivot).map_err(failed)?;
        visits += graph.iw[start..end].iter().map(|&vertex| graph.len[vertex as usize] as usize).sum::<usize>();
        let step = quotient::finalize_step_amf(&mut graph, pivot, start, end, merged, degree, elements, true);
        (fill, flops) = (fill + step.ndiv, flops + step.nms_lu);
        if visits as f64 > most_visits {
            return Ok(None);
        }
        if visits >= reports * VISITS_A_REPORT {
            monitor.report(STAGE, reports, graph.nel as f64 / n as f64)?;
            reports += 1;
        }
    }
    Ok(Some(Order { rows: bytemuck::cast_slice(&quotient::finalize_permutation(&mut graph)).to_vec(), fill, flops }))
}

/// Reverse Cuthill–McKee from a cross-section through the middle, if it promises less than `most_fill`. A slender
/// body is then eliminated from both ends at once, in dense panels.
pub(super) fn band(pattern: &Pattern, most_fill: f64) -> Option<Order> {
    // The first search may start in the middle, and so see two cross-sections at once.
    let mut levels = Levels::from(pattern, &[0]).filter(|levels| levels.sum_of_powers(2) < 2.5 * most_fill)?;
    levels = Levels::from(pattern, levels.level(levels.ends.len() - 1))?;
    let (fill, flops) = (levels.sum_of_powers(2), levels.sum_of_powers(3));
    let middle = levels.ends.partition_point(|&end| 2 * end < pattern.size());
    let mut rows = (fill < most_fill).then(|| Levels::from(pattern, levels.level(middle)))??.rows;
    rows.reverse();
    Some(Order { rows, fill, flops })
}

/// The rows in breadth-first order, and where each level ends.
struct Levels {
    rows: Vec<u32>,
    ends: Vec<usize>,
}

impl Levels {
    /// None unless the `roots` reach every row.
    fn from(pattern: &Pattern, roots: &[u32]) -> Option<Self> {
        let (mut rows, mut ends, mut is_seen) = (roots.to_vec(), Vec::new(), vec![false; pattern.size()]);
        roots.iter().for_each(|&root| is_seen[root as usize] = true);
        let mut expanded = 0;
        while expanded < rows.len() {
            ends.push(rows.len());
            for at in std::mem::replace(&mut expanded, rows.len())..rows.len() {
                let neighbors = pattern.row(rows[at] as usize).iter();
                rows.extend(neighbors.filter(|&&row| !std::mem::replace(&mut is_seen[row as usize], true)));
            }
        }
        (rows.len() == pattern.size()).then_some(Self { rows, ends })
    }

    fn level(&self, level: usize) -> &[u32] {
        &self.rows[level.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[level]]
    }

    fn sum_of_powers(&self, power: i32) -> f64 {
        (0..self.ends.len()).map(|level| (self.level(level).len() as f64).powi(power)).sum()
    }
}

/// The row that each step eliminates. The library cannot be interrupted, so it gets a thread of its own: a cancelled
/// call returns at once, and leaves that thread to end by itself.
pub(super) fn nested_dissection(pattern: &Arc<Pattern>, monitor: &Monitor) -> Result<Vec<u32>> {
    const POLL: Duration = Duration::from_millis(50);
    let ((sender, receiver), pattern) = (mpsc::channel(), pattern.clone());
    let dissect = move || {
        // The transpose is the same pattern with sorted rows, which the library needs.
        let sorted = Pattern { offsets: pattern.offsets.clone(), union: pattern.union.transpose() };
        sender.send(feral_metis::metis_order(&sorted.view()))
    };
    std::thread::Builder::new().spawn(dissect).map_err(failed)?;
    let mut polls = 0;
    loop {
        monitor.report("dissecting the matrix", polls, 0.0)?;
        match receiver.recv_timeout(POLL) {
            Ok(order) => return Ok(bytemuck::cast_slice(&order.map_err(failed)?).to_vec()),
            Err(mpsc::RecvTimeoutError::Timeout) => polls += 1,
            Err(error) => return Err(failed(error)),
        }
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("the matrix cannot be ordered ({cause})"), REMEDY)
}
