//! Fill-reducing orderings: approximate minimum fill (Rothberg and Eisenstat 1998), and nested dissection.
//!
//! Minimum fill costs a quarter more than minimum degree, and saves 5 to 55% of a factorisation's work. Nested
//! dissection costs five to twenty times as much, and saves more only on large solids; `docs/benchmarks.md` has the table.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use feral_ordering_core::quotient_graph::{self as quotient, Metric, MinFill, Workspace};
use feral_ordering_core::{CscPattern, OrderingError};

use crate::linalg::csr::Csr;
use crate::{Error, Monitor, Result};

pub(super) const REMEDY: &str = "use the solver `lobpcg` or `lanczos`, which need no factorisation";
const STAGE: &str = "ordering the matrix";

/// The places where either matrix of a pair has an entry, with sorted rows.
pub(super) struct Pattern {
    offsets: Vec<i32>,
    indices: Vec<i32>,
}

impl Pattern {
    pub fn of(matrix: &Csr, mass: Option<&Csr>) -> Result<Self> {
        let merge = |_: &mut (), i: usize, row: &mut Vec<(u32, f32)>| {
            row.extend([Some(matrix), mass].into_iter().flatten().flat_map(|part| part.row(i).0).map(|&j| (j, 0.0)));
            row.sort_unstable_by_key(|entry| entry.0);
            row.dedup_by_key(|entry| entry.0);
        };
        let union = Csr::from_rows((matrix.rows(), matrix.rows()), || (), merge);
        if union.nnz() > i32::MAX as usize {
            return Err(failed(OrderingError::IndexOverflow));
        }
        let offsets = union.offsets().iter().map(|&offset| offset as i32).collect();
        Ok(Self { offsets, indices: bytemuck::cast_slice(union.indices()).to_vec() })
    }

    pub fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        bytemuck::cast_slice(&self.indices[self.offsets[row] as usize..self.offsets[row + 1] as usize])
    }

    fn view(&self) -> CscPattern<'_> {
        CscPattern { n: self.size(), col_ptr: &self.offsets, row_idx: &self.indices }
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

/// The row that each step eliminates. The library cannot be interrupted, so it gets a thread of its own: a cancelled
/// call returns at once, and leaves that thread to end by itself.
pub(super) fn nested_dissection(pattern: &Arc<Pattern>, monitor: &Monitor) -> Result<Vec<u32>> {
    const POLL: Duration = Duration::from_millis(50);
    let ((sender, receiver), pattern) = (mpsc::channel(), pattern.clone());
    std::thread::Builder::new()
        .spawn(move || sender.send(feral_metis::metis_order(&pattern.view())))
        .map_err(failed)?;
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
