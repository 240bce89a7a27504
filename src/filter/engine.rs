//! Runs a recurrence in the operator of a variable: S itself, or its resolvent (as van den Eshof and Hochbruck 2006 do
//! for exp).

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::variable::Variable;
use crate::linalg::memory;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::vectorized;
use crate::linalg::sweep::{Observer, Sequence, Step, Sweep};
use crate::solve::{ShiftedSolver, System};
use crate::{Block, BlockRef, Error, Monitor, Result};

/// Signals that go through a recurrence together: enough to hide the matrix, few enough to stay in cache.
pub(super) const PANEL: usize = 16;

enum Product {
    Sweep(Sweep),
    Plain,
    Resolvent(Box<ShiftedSolver>, f64),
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
    system: Arc<System>,
    product: Product,
    pub sequence: Sequence,
    scratch: Block,
    monitor: Monitor,
}

impl Engine {
    pub fn new(system: &Arc<System>, variable: Variable, monitor: &Monitor) -> Result<Self> {
        let product = match (variable.shift, system.matrix.stored()) {
            (Some(shift), _) => Product::Resolvent(Box::new(system.shifted_solver(shift)?), shift),
            (None, Some(matrix)) => Sweep::new(matrix).map_or(Product::Plain, Product::Sweep),
            (None, _) => Product::Plain,
        };
        let (sequence, scratch) = (Sequence::new(), Block::zeros(0, 0));
        Ok(Self { system: system.clone(), product, sequence, scratch, monitor: monitor.clone() })
    }

    /// The rows and width of a sequence that holds `columns` signals.
    pub fn shape(&self, columns: usize) -> (usize, usize) {
        match &self.product {
            Product::Sweep(sweep) => sweep.shape(columns),
            _ => (self.system.size(), columns),
        }
    }

    /// Begins a recurrence on `columns` signals. The caller fills the rows returned, whose width may be padded.
    pub fn restart(&mut self, columns: usize) -> Result<&mut [f64]> {
        let (rows, width) = self.shape(columns);
        if self.sequence.input().as_slice().is_empty() {
            memory::ensure_room("the filter", 32.0 * rows as f64 * width as f64, "filter fewer signals at a time")?;
        }
        let (real, padding) =
            self.sequence.restart(rows, width).as_mut_slice().split_at_mut(self.system.size() * width);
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
        let (last, size) = (self.sequence.last(), self.system.size());
        BlockRef::new(size, last.cols(), last.span(0..size))
    }

    /// Writes the last term to some columns of `block`.
    pub fn store(&self, block: &mut Block, columns: Range<usize>) {
        let last = self.sequence.last();
        block.update_each_row(|row, values| values[columns.clone()].copy_from_slice(&last.row(row)[..columns.len()]));
    }

    pub fn run(&mut self, program: &Program, observer: &mut Observer) -> Result<()> {
        let Self { system, product, sequence, scratch, monitor } = self;
        while sequence.length() < program.until {
            let k = sequence.length();
            let done = k as f64 / program.until as f64;
            let fraction = program.progress.start + done * (program.progress.end - program.progress.start);
            monitor.report(program.stage, k, fraction)?;
            match product {
                Product::Sweep(sweep) => sweep.pass(sequence, program.until, program.step, observer),
                Product::Plain => {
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

    /// Refuses a last term that is over `gain` times as large as the input, which no frequency in the interval explains.
    pub fn ensure_bounded(&self, gain: f64) -> Result<()> {
        ensure_below(self.sequence.last().as_slice(), gain * norm(self.sequence.input().as_slice()))
    }
}

/// The Euclidean norm, roughly: infinite or zero if the squares are out of range, and its last bits vary between runs.
pub(super) fn norm(values: &[f64]) -> f64 {
    let squares = |piece: &[f64]| {
        vectorized(
            #[inline(always)]
            || {
                let (groups, rest) = piece.as_chunks::<32>();
                let mut sums = [0.0; 32];
                groups.iter().for_each(|group| sums.iter_mut().zip(group).for_each(|(sum, v)| *sum += v * v));
                sums.iter().sum::<f64>() + rest.iter().map(|v| v * v).sum::<f64>()
            },
        )
    };
    values.par_chunks(1 << 16).map(squares).sum::<f64>().sqrt()
}

/// Refuses a result whose norm is far above the `limit` that the interval of the frequencies implies.
pub(super) fn ensure_below(result: &[f64], limit: f64) -> Result<()> {
    let found = norm(result);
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
