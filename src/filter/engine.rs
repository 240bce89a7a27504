//! Runs a recurrence in the operator of a variable: S itself, or its resolvent (as van den Eshof and Hochbruck 2006 do
//! for exp).

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::variable::Variable;
use crate::linalg::memory;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::vectorized;
use crate::linalg::sweep::{Observer, Sequence, Sliced, Step, Sweep};
use crate::solve::{ShiftedSolver, System};
use crate::{Block, BlockRef, Error, FourierSpace, Monitor, Result};

/// Signals that go through a recurrence together: enough to hide the matrix, few enough to stay in cache.
pub(super) const PANEL: usize = 16;

enum Product {
    Sweep(Sweep),
    Plain(Arc<System>),
    Resolvent(Box<ShiftedSolver>, f64),
}

impl Product {
    fn unsliced(system: &Arc<System>, variable: Variable) -> Result<Self> {
        Ok(match variable.shift {
            Some(shift) => Self::Resolvent(Box::new(system.shifted_solver(shift)?), shift),
            None => Self::Plain(system.clone()),
        })
    }
}

/// The steps of a recurrence up to a term.
pub(super) struct Program<'a> {
    pub stage: &'static str,
    pub until: usize,
    /// From vₖ to vₖ₊₁.
    pub step: &'a dyn Fn(usize) -> Step,
    /// The relative residual allowed to the solve in that step, if there is one.
    pub tolerance: &'a dyn Fn(usize) -> f64,
    /// The share of the whole job that this run makes up.
    pub progress: Range<f64>,
}

/// An operator with the memory for recurrences in it, all in standard coordinates.
pub(super) struct Engine {
    size: usize,
    product: Product,
    pub sequence: Sequence,
    scratch: Block,
    monitor: Monitor,
}

impl Engine {
    /// In the standard form of a space, whose slices it shares with the space's other filters.
    pub fn new(space: &FourierSpace, variable: Variable, monitor: &Monitor) -> Result<Self> {
        let sliced = if variable.shift.is_none() { space.sliced()? } else { None };
        let product = match sliced {
            Some(sliced) => Product::Sweep(Sweep::new(sliced)),
            None => Product::unsliced(space.system()?, variable)?,
        };
        Ok(Self::with(product, space.vertex_count(), monitor))
    }

    pub fn of_system(system: &Arc<System>, variable: Variable, monitor: &Monitor) -> Result<Self> {
        let product =
            match system.matrix.stored().filter(|_| variable.shift.is_none()).and_then(|rows| Sliced::of(rows)) {
                Some(sliced) => Product::Sweep(Sweep::new(Arc::new(sliced))),
                None => Product::unsliced(system, variable)?,
            };
        Ok(Self::with(product, system.size(), monitor))
    }

    fn with(product: Product, size: usize, monitor: &Monitor) -> Self {
        Self { size, product, sequence: Sequence::new(), scratch: Block::zeros(0, 0), monitor: monitor.clone() }
    }

    /// The rows and width of a sequence that holds `columns` signals.
    pub fn shape(&self, columns: usize) -> (usize, usize) {
        match &self.product {
            Product::Sweep(sweep) => sweep.shape(columns),
            _ => (self.size, columns),
        }
    }

    /// Begins a recurrence on `columns` signals. The caller fills the rows returned, whose width may be padded.
    pub fn restart(&mut self, columns: usize) -> Result<&mut [f64]> {
        let (rows, width) = self.shape(columns);
        if self.sequence.input().as_slice().is_empty() {
            memory::ensure_room("the filter", 32.0 * rows as f64 * width as f64, "filter fewer signals at a time")?;
        }
        let (real, padding) = self.sequence.restart(rows, width).as_mut_slice().split_at_mut(self.size * width);
        padding.fill(0.0);
        Ok(real)
    }

    /// Takes and touches the memory for `columns` signals.
    pub fn reserve(&mut self, columns: usize) -> Result<()> {
        self.restart(columns)?;
        self.sequence.clear();
        Ok(())
    }

    /// Begins a recurrence on some columns of `block`.
    pub fn load(&mut self, block: BlockRef, columns: Range<usize>) -> Result<()> {
        let width = self.shape(columns.len()).1;
        parallel::for_chunks(self.restart(columns.len())?, TASK_ROWS * width, &|task, values| {
            for (row, values) in (task * TASK_ROWS..).zip(values.chunks_exact_mut(width)) {
                let (signals, padding) = values.split_at_mut(columns.len());
                signals.copy_from_slice(&block.row(row)[columns.clone()]);
                padding.fill(0.0);
            }
        });
        Ok(())
    }

    /// The last term, whose width may be padded.
    pub fn result(&self) -> Result<BlockRef<'_>> {
        let (last, size) = (self.sequence.last(), self.size);
        BlockRef::new(size, last.cols(), last.span(0..size))
    }

    /// Writes the last term to some columns of `block`.
    pub fn store(&self, block: &mut Block, columns: Range<usize>) {
        let last = self.sequence.last();
        block.update_each_row(|row, values| values[columns.clone()].copy_from_slice(&last.row(row)[..columns.len()]));
    }

    pub fn run(&mut self, program: &Program, observer: &mut Observer) -> Result<()> {
        let Self { product, sequence, scratch, monitor, .. } = self;
        while sequence.length() < program.until {
            let k = sequence.length();
            let done = k as f64 / program.until as f64;
            let fraction = program.progress.start + done * (program.progress.end - program.progress.start);
            monitor.report(program.stage, k, fraction)?;
            match product {
                Product::Sweep(sweep) => sweep.pass(sequence, program.until, program.step, observer),
                Product::Plain(system) => {
                    let multiply = |x: &Block, y: &mut Block| {
                        system.matrix.apply(x, y);
                        Ok(())
                    };
                    sequence.advance_by((program.step)(k), multiply, scratch, observer)?;
                }
                Product::Resolvent(solver, shift) => {
                    let (step, outer) = ((program.step)(k), monitor.clone());
                    // A solve may cancel, but the progress shown stays that of the whole recurrence.
                    let stage = program.stage;
                    let inner = Monitor::new(move |_| match outer.report(stage, k, fraction) {
                        Ok(()) => std::ops::ControlFlow::Continue(()),
                        Err(_) => std::ops::ControlFlow::Break(()),
                    });
                    let solve = |b: &Block, x: &mut Block| {
                        x.update_rows(|_, values| values.fill(0.0));
                        solver.solve(b, x, (program.tolerance)(k), &inner).map(drop)
                    };
                    sequence.advance_by(Step { product: step.product * *shift, ..step }, solve, scratch, observer)?;
                }
            }
        }
        Ok(())
    }
}

/// The share of a job on so many `columns` that one panel of them makes up.
pub(super) fn share_of(panel: &Range<usize>, columns: usize) -> Range<f64> {
    panel.start as f64 / columns as f64..panel.end as f64 / columns as f64
}

/// A Euclidean norm that is summed piece by piece, on any threads. It is rough: infinite or zero if the squares are out
/// of range, and its last bits vary between runs.
#[derive(Default)]
pub(super) struct Norm {
    /// The bits of the sum.
    squares: AtomicU64,
}

impl Norm {
    pub fn add(&self, piece: &[f64]) {
        let squares = vectorized(
            #[inline(always)]
            || {
                let (groups, rest) = piece.as_chunks::<32>();
                let mut sums = [0.0; 32];
                groups.iter().for_each(|group| sums.iter_mut().zip(group).for_each(|(sum, v)| *sum += v * v));
                sums.iter().sum::<f64>() + rest.iter().map(|v| v * v).sum::<f64>()
            },
        );
        self.squares.update(Relaxed, Relaxed, |sum| (f64::from_bits(sum) + squares).to_bits());
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.squares.into_inner()).sqrt()
    }
}

pub(super) fn norm(values: &[f64]) -> f64 {
    let norm = Norm::default();
    values.par_chunks(1 << 16).for_each(|piece| norm.add(piece));
    norm.get()
}

/// Refuses a result whose norm, `found`, is far above the `limit` that the interval of the frequencies implies.
pub(super) fn ensure_below(result: &[f64], found: f64, limit: f64) -> Result<()> {
    if !found.is_finite() && limit > 1e100 && !result.iter().all(|value| value.is_finite()) {
        return Err(Error::input("the filtered signal overflows", "scale the signal or the kernel towards 1"));
    }
    if found <= 1.1 * limit || !(1e-100..1e100).contains(&limit) { Ok(()) } else { Err(escaped()) }
}

pub(super) fn escaped() -> Error {
    Error::input(
        "the recurrence grew beyond what any frequency between 0 and the bound allows",
        "check that M is positive semi-definite, and that an operator's upper bound holds",
    )
}

/// The step from Tₖ(X)x to Tₖ₊₁(X)x.
pub(super) fn chebyshev_step(variable: Variable, k: usize) -> Step {
    let ((scale, offset), factor) = (variable.affine(), if k == 0 { 1.0 } else { 2.0 });
    Step { product: factor * scale, current: factor * offset, previous: 1.0 - factor, input: 0.0 }
}

/// Step `k` of Clenshaw's recurrence bⱼ = 2X·bⱼ₊₁ − bⱼ₊₂ + …, from v₀ = b_order down to the sum, for which X counts once.
pub(super) fn clenshaw_step(variable: Variable, k: usize, order: usize) -> Step {
    let ((scale, offset), factor) = (variable.affine(), if k + 1 == order { 1.0 } else { 2.0 });
    Step { product: factor * scale, current: factor * offset, previous: if k == 0 { 0.0 } else { -1.0 }, input: 0.0 }
}
