//! The left-looking supernodal LDLᵀ (Ng and Peyton 1993).
//!
//! faer has one, but it cannot be cancelled, and must run on one thread to round the same way each time. Here the work
//! is cut by the structure alone, so any number of threads gives the same bits.

use std::hint::select_unpredictable;
use std::ops::Range;

use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{MatMut, MatRef, Par};

use super::panels::{MAX_WIDTH, Panel, Structure, Task};
use super::update::{Rows, Scratch, Update};
use crate::linalg::csr::Csr;
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;
use crate::{Monitor, Result};

const STAGE: &str = "factorising the matrix";

/// A − shift·B. No B is the identity.
#[derive(Clone, Copy)]
pub(super) struct Shifted<'a> {
    pub matrix: &'a Csr,
    pub mass: Option<&'a Csr>,
    pub shift: f64,
}

impl Shifted<'_> {
    /// Calls `add(column, term)` with terms that add up to one row.
    #[inline(always)]
    pub fn row(self, row: usize, mut add: impl FnMut(usize, f64)) {
        self.matrix.entries(row).for_each(|(column, entry)| add(column, entry));
        match self.mass {
            Some(mass) => mass.entries(row).for_each(|(column, entry)| add(column, -self.shift * entry)),
            None => add(row, -self.shift),
        }
    }
}

/// Overwrites `values` with the factor. A zero pivot leaves pivots that are not finite.
pub(super) fn factor(structure: &Structure, matrix: Shifted, values: &mut [f64], monitor: &Monitor) -> Result<()> {
    let mut rest = &mut *values;
    let parts = structure.tasks.iter().map(|task| (task, rest.split_off_mut(..task.values.len()).unwrap_or_default()));
    let run = |task: &Task, values: &mut [f64], base: usize, is_shared: bool| {
        const ENTRIES_A_REPORT: usize = 1 << 18;
        let (mut places, mut scratch) = (vec![0; structure.order.len()], Scratch::default());
        for index in task.panels.clone() {
            let span = structure.panels[index].values();
            if span.start / ENTRIES_A_REPORT != span.end / ENTRIES_A_REPORT {
                let done = if is_shared { span.start as f64 / structure.entries() as f64 } else { 0.0 };
                monitor.report(STAGE, span.start / ENTRIES_A_REPORT, done)?;
            }
            let (finished, own) = values[..span.end - base].split_at_mut(span.start - base);
            Target::new(structure, index, &mut places, (finished, base)).factor(matrix, own, &mut scratch, is_shared);
        }
        Ok(())
    };
    parallel::map(parts, |(task, part)| run(task, part, task.values.start, false))
        .into_iter()
        .collect::<Result<()>>()?;
    run(&structure.top, values, 0, true)
}

/// The panel in hand.
struct Target<'a> {
    structure: &'a Structure,
    index: usize,
    panel: &'a Panel,
    /// The panel's own row for each step that it has.
    places: &'a [u32],
    /// The values of the earlier panels, from `base` on.
    finished: &'a [f64],
    base: usize,
}

impl<'a> Target<'a> {
    fn new(structure: &'a Structure, index: usize, places: &'a mut [u32], earlier: (&'a [f64], usize)) -> Self {
        let panel = &structure.panels[index];
        let steps = panel.steps().chain(structure.rows[panel.rows()].iter().map(|&step| step as usize));
        steps.zip(0..).for_each(|(step, place)| places[step] = place);
        Self { structure, index, panel, places, finished: earlier.0, base: earlier.1 }
    }

    fn factor(&self, matrix: Shifted, values: &mut [f64], scratch: &mut Scratch, is_shared: bool) {
        /// Each share of a panel's rows repeats a transposition, which this many rows pay for.
        const SHARE_ROWS: usize = 240;
        let (width, height) = (self.panel.width as usize, (self.panel.width + self.panel.below) as usize);
        values.fill(0.0);
        for (column, step) in self.panel.steps().enumerate() {
            matrix.row(self.structure.order[step] as usize, |other, term| {
                let row = self.structure.position[other] as usize;
                // No branch could predict which entries lie above the diagonal, so those add 0 to the first.
                let at = select_unpredictable(row >= step, self.places[row] as usize * width + column, 0);
                values[at] += select_unpredictable(row >= step, term, 0.0);
            });
        }
        let shares =
            if is_shared && height > SHARE_ROWS / 2 { height.div_ceil(SHARE_ROWS).next_multiple_of(2) } else { 1 };
        let share = height.div_ceil(shares);
        if shares == 1 {
            self.gather_updates(0..height, values, scratch);
        } else {
            parallel::for_chunks(values, share * width, &|at, part| {
                self.gather_updates(at * share..at * share + part.len() / width, part, &mut Scratch::default());
            });
        }
        let (square, below) = values.split_at_mut(width * width);
        factor_square(square, width);
        if shares == 1 {
            divide(square, below, width);
        } else {
            parallel::for_chunks(below, share * width, &|_, part| divide(square, part, width));
        }
    }

    /// Subtracts from `values`, the given rows of the panel, what the earlier panels contribute to them.
    fn gather_updates(&self, own_rows: Range<usize>, values: &mut [f64], scratch: &mut Scratch) {
        let (width, first) = (self.panel.width as usize, self.panel.first);
        let is_whole = own_rows.len() == width + self.panel.below as usize;
        for (source, from) in self.structure.updates(self.index) {
            let (depth, steps) = (source.width as usize, &self.structure.rows[source.rows()][from..]);
            let reach = |end: usize| steps.partition_point(|&step| (self.places[step as usize] as usize) < end);
            let rows = if is_whole { 0..steps.len() } else { reach(own_rows.start)..reach(own_rows.end) };
            if rows.is_empty() {
                continue;
            }
            let columns = &steps[..steps.iter().take_while(|&&step| step < first + width as u32).count()];
            let entries = &self.finished[source.values().start - self.base..][..source.values().len()];
            let (square, lower) = (&entries[..depth * depth], &entries[(depth + from) * depth..]);
            let update = Update {
                pivots: square,
                depth,
                left: &lower[rows.start * depth..rows.end * depth],
                right: &lower[..columns.len() * depth],
                rows: &steps[rows],
                columns,
            };
            let target = Rows { values: &mut *values, width, first, places: self.places, start: own_rows.start };
            update.subtract(target, scratch);
        }
    }
}

/// The dense LDLᵀ of the lower triangle, in place. Row j above the diagonal serves as scratch for column j of L D.
fn factor_square(square: &mut [f64], width: usize) {
    vectorized(
        #[inline(always)]
        || {
            for j in 0..width {
                let (done, rest) = square.split_at_mut((j + 1) * width);
                let (pivot, scaled) = (done[j * width + j], &mut done[j * width + j + 1..]);
                for (i, row) in rest.chunks_exact_mut(width).enumerate() {
                    scaled[i] = row[j];
                    let multiplier = row[j] / pivot;
                    row[j] = multiplier;
                    row[j + 1..].iter_mut().zip(&scaled[..=i]).for_each(|(entry, along)| *entry -= multiplier * along);
                }
            }
        },
    );
}

/// `below ← below L⁻ᵀ D⁻¹`, for the factored `square`.
fn divide(square: &[f64], below: &mut [f64], width: usize) {
    /// Under this width, faer's set-up costs more than the work.
    const NARROW: usize = 8;
    if width >= NARROW {
        let columns = MatMut::from_column_major_slice_mut(below, width, below.len() / width);
        solve_unit_lower_triangular_in_place(MatRef::from_row_major_slice(square, width, width), columns, Par::Seq);
    }
    let mut reciprocals = [0.0; MAX_WIDTH];
    (0..width).for_each(|j| reciprocals[j] = square[j * width + j].recip());
    for row in below.chunks_exact_mut(width) {
        for j in (1..width).take_while(|_| width < NARROW) {
            row[j] -= row[..j].iter().zip(&square[j * width..]).map(|(known, entry)| known * entry).sum::<f64>();
        }
        row.iter_mut().zip(&reciprocals).for_each(|(entry, reciprocal)| *entry *= reciprocal);
    }
}
