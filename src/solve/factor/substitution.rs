//! Triangular solves on a row-major block.
//!
//! Reading L is most of the cost, so a strip of eight columns shares each pass. The tasks run side by side, each on its
//! own part of the work space; the top takes its large panels in shares of rows.

use pulp::{Arch, Simd, WithSimd};

use super::panels::{Panel, Structure, Task};
use crate::Block;
use crate::linalg::parallel;
use crate::linalg::prefetch::prefetch;

/// The columns that one pass serves.
pub(crate) const STRIP: usize = 8;
type Row = [f64; STRIP];
/// Entries of the top that are worth handing to another thread.
const SHARE_ENTRIES: usize = 12_000;

/// Which matrix to invert. R = D^½ Lᵀ exists only where the pivots are positive.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// L D Lᵀ.
    Whole,
    /// R.
    Root,
    /// Rᵀ.
    RootTransposed,
}

/// A factor's arrays. `pivots` is by slot.
#[derive(Clone, Copy)]
pub(super) struct Triangle<'a> {
    pub structure: &'a Structure,
    pub values: &'a [f64],
    pub pivots: &'a [f64],
}

impl Triangle<'_> {
    /// `block ← Πᵀ part⁻¹ Π block`.
    pub fn solve(self, part: Part, block: &mut Block, work: &mut Block) {
        let Structure { row_in_slot, slot_of_row, .. } = self.structure;
        work.reshape(row_in_slot.len(), STRIP);
        for columns in parallel::pieces(0..block.cols(), STRIP) {
            work.update_each_row(|slot, values| {
                if let Some(&ahead) = row_in_slot.get(slot + 16) {
                    prefetch(block.as_slice(), ahead as usize * block.cols() + columns.start);
                }
                values.fill(0.0);
                if row_in_slot[slot] != u32::MAX {
                    values[..columns.len()].copy_from_slice(&block.row(row_in_slot[slot] as usize)[columns.clone()]);
                }
            });
            self.solve_strip(part, work.as_mut_slice().as_chunks_mut().0);
            block.update_each_row(|row, values| {
                if let Some(&ahead) = slot_of_row.get(row + 16) {
                    prefetch(work.as_slice(), ahead as usize * STRIP);
                }
                values[columns.clone()].copy_from_slice(&work.row(slot_of_row[row] as usize)[..columns.len()]);
            });
        }
    }

    fn solve_strip(self, part: Part, work: &mut [Row]) {
        let Structure { tasks, top, .. } = self.structure;
        let (mut rest, upper) = work.split_at_mut(top.slots.start);
        let mut lower: Vec<(&Task, &mut [Row])> =
            tasks.iter().map(|task| (task, rest.split_off_mut(..task.slots.len()).unwrap_or_default())).collect();
        let scale = |task: &Task, x: &mut [Row]| {
            for (row, &pivot) in x.iter_mut().zip(&self.pivots[task.slots.clone()]) {
                let factor = if part == Part::Whole { pivot } else { pivot.sqrt() }.recip();
                *row = row.map(|value| value * factor);
            }
        };
        parallel::map(&mut lower, |(task, x)| {
            if part != Part::Root {
                self.dispatch(Sweep::Forward(self.panels(task)), x);
            }
            scale(task, x);
        });
        if part != Part::Root {
            for (task, x) in &lower {
                add_rows(upper, &task.border, &x[x.len() - task.border.len()..]);
            }
            self.panels(top).iter().for_each(|panel| self.forward_shared(panel, upper));
        }
        scale(top, upper);
        if part != Part::RootTransposed {
            self.panels(top).iter().rev().for_each(|panel| self.backward_shared(panel, upper));
            parallel::map(&mut lower, |(task, x)| {
                let copies = x.len() - task.border.len();
                x[copies..].iter_mut().zip(&task.border).for_each(|(copy, &slot)| *copy = upper[slot as usize]);
                self.dispatch(Sweep::Backward(self.panels(task)), x);
            });
        }
    }

    fn panels(&self, task: &Task) -> &[Panel] {
        &self.structure.panels[task.panels.clone()]
    }

    /// The square block of a panel, its entries below, and their slots.
    #[inline(always)]
    fn parts(&self, panel: &Panel) -> (&[f64], &[f64], &[u32]) {
        let (square, below) = self.values[panel.values()].split_at((panel.width * panel.width) as usize);
        (square, below, &self.structure.slots[panel.rows()])
    }

    /// The rows below a panel that one thread takes, unless there are too few to share.
    fn share(panel: &Panel) -> Option<usize> {
        let shares = (panel.below as usize * panel.width as usize / SHARE_ENTRIES / 2 * 2).min(16);
        (shares > 1).then(|| (panel.below as usize).div_ceil(shares))
    }

    fn forward_shared(self, panel: &Panel, x: &mut [Row]) {
        let Some(share) = Self::share(panel) else { return self.dispatch(Sweep::Forward(&[*panel]), x) };
        let ((square, below, slots), width) = (self.parts(panel), panel.width as usize);
        let (before, mut after) = x.split_at_mut(panel.slot as usize + width);
        let (mut first, own) = (before.len() as u32, &mut before[panel.slot as usize..]);
        self.dispatch(Sweep::Lower(square), own);
        // The top's slots ascend with its steps, so the shares write to separate ranges.
        let shares = slots.chunks(share).zip(below.chunks(share * width)).map(|(slots, below)| {
            let start = std::mem::replace(&mut first, slots[slots.len() - 1] + 1);
            (slots, below, start, after.split_off_mut(..(first - start) as usize).unwrap_or_default())
        });
        parallel::map(shares, |(slots, below, start, x)| self.dispatch(Sweep::Push { below, slots, start, own }, x));
    }

    fn backward_shared(self, panel: &Panel, x: &mut [Row]) {
        let Some(share) = Self::share(panel) else { return self.dispatch(Sweep::Backward(&[*panel]), x) };
        let ((square, below, slots), width) = (self.parts(panel), panel.width as usize);
        let sums = parallel::map(slots.chunks(share).zip(below.chunks(share * width)), |(slots, below)| {
            let mut sums = vec![[0.0; STRIP]; width];
            self.dispatch(Sweep::Pull { below, slots, known: x }, &mut sums);
            sums
        });
        let own = &mut x[panel.slot as usize..][..width];
        sums.iter().for_each(|sums| own.iter_mut().zip(sums).for_each(|(row, terms)| add_row(row, terms)));
        self.dispatch(Sweep::Upper(square), own);
    }

    fn dispatch(self, sweep: Sweep, x: &mut [Row]) {
        Arch::new().dispatch(Kernel { triangle: self, sweep, x });
    }
}

fn add_row(row: &mut Row, terms: &Row) {
    row.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn add_rows(x: &mut [Row], slots: &[u32], terms: &[Row]) {
    slots.iter().zip(terms).for_each(|(&slot, terms)| add_row(&mut x[slot as usize], terms));
}

/// What a kernel does to its rows: whole panels, or one of the four halves of a panel.
enum Sweep<'a> {
    Forward(&'a [Panel]),
    Backward(&'a [Panel]),
    Lower(&'a [f64]),
    Upper(&'a [f64]),
    Push { below: &'a [f64], slots: &'a [u32], start: u32, own: &'a [Row] },
    Pull { below: &'a [f64], slots: &'a [u32], known: &'a [Row] },
}

struct Kernel<'a> {
    triangle: Triangle<'a>,
    sweep: Sweep<'a>,
    x: &'a mut [Row],
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { triangle, sweep, x } = self;
        match sweep {
            Sweep::Forward(panels) => {
                for panel in panels {
                    let ((square, below, slots), end) = (triangle.parts(panel), panel.slot + panel.width);
                    let (before, after) = x.split_at_mut(end as usize);
                    let own = &mut before[panel.slot as usize..];
                    lower(simd, square, own);
                    push(simd, below, (slots, end), own, after);
                }
            }
            Sweep::Backward(panels) => {
                for panel in panels.iter().rev() {
                    let ((square, below, slots), end) = (triangle.parts(panel), panel.slot + panel.width);
                    let (before, after) = x.split_at_mut(end as usize);
                    let own = &mut before[panel.slot as usize..];
                    pull(simd, below, (slots, end), after, own);
                    upper(simd, square, own);
                }
            }
            Sweep::Lower(square) => lower(simd, square, x),
            Sweep::Upper(square) => upper(simd, square, x),
            Sweep::Push { below, slots, start, own } => push(simd, below, (slots, start), own, x),
            Sweep::Pull { below, slots, known } => pull(simd, below, (slots, 0), known, x),
        }
    }
}

/// `target −= weight · source`.
#[inline(always)]
fn subtract<S: Simd>(simd: S, target: &mut Row, weight: f64, source: &Row) {
    let weight = simd.splat_f64s(weight);
    for (target, &source) in S::as_mut_simd_f64s(target).0.iter_mut().zip(S::as_simd_f64s(source).0) {
        *target = simd.mul_add_e_f64s(simd.neg_f64s(weight), source, *target);
    }
}

/// `own ← L⁻¹ own`.
#[inline(always)]
fn lower<S: Simd>(simd: S, square: &[f64], own: &mut [Row]) {
    let width = own.len();
    for j in 0..width - 1 {
        let known = own[j];
        for i in j + 1..width {
            subtract(simd, &mut own[i], square[i * width + j], &known);
        }
    }
}

/// `own ← L⁻ᵀ own`.
#[inline(always)]
fn upper<S: Simd>(simd: S, square: &[f64], own: &mut [Row]) {
    let width = own.len();
    for i in (1..width).rev() {
        let known = own[i];
        for (row, &entry) in own[..i].iter_mut().zip(&square[i * width..]) {
            subtract(simd, row, entry, &known);
        }
    }
}

/// Rows that stay in registers together.
const GROUP: usize = 4;

/// Subtracts `below · own` from the rows of `x` at `slots`. `x` begins at the slot `start`.
#[inline(always)]
fn push<S: Simd>(simd: S, below: &[f64], (slots, start): (&[u32], u32), own: &[Row], x: &mut [Row]) {
    let (width, (groups, rest)) = (own.len(), slots.as_chunks::<GROUP>());
    for (group, slots) in groups.iter().enumerate() {
        push_rows(simd, &below[group * GROUP * width..], slots.map(|slot| slot - start), own, x);
    }
    for (row, slot) in (groups.len() * GROUP..).zip(rest) {
        push_rows(simd, &below[row * width..], [slot - start], own, x);
    }
}

#[inline(always)]
fn push_rows<S: Simd, const ROWS: usize>(simd: S, below: &[f64], slots: [u32; ROWS], own: &[Row], x: &mut [Row]) {
    let (mut sums, mut entries) = ([[0.0; STRIP]; ROWS], [&[][..]; ROWS]);
    for row in 0..ROWS {
        (sums[row], entries[row]) = (x[slots[row] as usize], &below[row * own.len()..][..own.len()]);
    }
    for (j, known) in own.iter().enumerate() {
        prefetch(below, LEAD + ROWS * j);
        for row in 0..ROWS {
            subtract(simd, &mut sums[row], entries[row][j], known);
        }
    }
    for row in 0..ROWS {
        x[slots[row] as usize] = sums[row];
    }
}

/// Entries by which L is fetched early.
const LEAD: usize = 512;

/// Subtracts `belowᵀ ·` (the rows of `x` at `slots`) from `own`. `x` begins at the slot `start`.
#[inline(always)]
fn pull<S: Simd>(simd: S, below: &[f64], (slots, start): (&[u32], u32), x: &[Row], own: &mut [Row]) {
    let (width, (groups, rest)) = (own.len(), slots.as_chunks::<GROUP>());
    for (group, slots) in groups.iter().enumerate() {
        pull_rows(simd, &below[group * GROUP * width..], slots.map(|slot| slot - start), x, own);
    }
    for (row, slot) in (groups.len() * GROUP..).zip(rest) {
        pull_rows(simd, &below[row * width..], [slot - start], x, own);
    }
}

#[inline(always)]
fn pull_rows<S: Simd, const ROWS: usize>(simd: S, below: &[f64], slots: [u32; ROWS], x: &[Row], own: &mut [Row]) {
    let (mut known, mut entries) = ([[0.0; STRIP]; ROWS], [&[][..]; ROWS]);
    for row in 0..ROWS {
        (known[row], entries[row]) = (x[slots[row] as usize], &below[row * own.len()..][..own.len()]);
    }
    for (j, target) in own.iter_mut().enumerate() {
        prefetch(below, LEAD + ROWS * j);
        let mut sum = *target;
        for row in 0..ROWS {
            subtract(simd, &mut sum, entries[row][j], &known[row]);
        }
        *target = sum;
    }
}
