//! Approximate inverses of S + σI, behind one call.

use std::sync::{Arc, Mutex};

use super::System;
use super::multigrid::{Cycle, Smoother, Vectors, row_sum_bounds};
use crate::linalg::simd::vectorized;
use crate::linalg::tall;
use crate::{Block, Operator, Result};

pub(crate) enum Preconditioner {
    Identity,
    Given(Arc<dyn Operator>),
    /// A cycle that starts on the level at `depth`.
    Cycle {
        cycle: Arc<Cycle>,
        depth: usize,
        work: Vec<Vectors>,
    },
}

impl Preconditioner {
    pub fn cycle(cycle: Arc<Cycle>, depth: usize) -> Self {
        Self::Cycle { cycle, depth, work: Vec::new() }
    }

    /// Replaces `block` with the preconditioned `columns` of it. `norms`, one for each column of `block`, need only be
    /// rough: they bring the columns into the range of single precision.
    pub fn apply(&mut self, block: &mut Block, columns: &[usize], norms: &[f64]) {
        self.apply_with(block, columns, norms, &Cycle::run);
    }

    /// The same with a cycle's first smoother alone, for `steps`.
    pub fn smooth(&mut self, block: &mut Block, columns: &[usize], norms: &[f64], steps: usize) {
        self.apply_with(block, columns, norms, &|cycle, depth, work| cycle.smooth(depth, work, steps));
    }

    fn apply_with(
        &mut self,
        block: &mut Block,
        columns: &[usize],
        norms: &[f64],
        run: &dyn Fn(&Cycle, usize, &mut [Vectors]),
    ) {
        match self {
            Self::Identity => *block = block.select_columns(columns),
            Self::Given(operator) => {
                let selected = block.select_columns(columns);
                block.reshape(block.rows(), columns.len());
                operator.apply(&selected, block);
            }
            Self::Cycle { cycle, depth, work } => {
                let (scales, unit) = (cycle.inverse_scales(*depth), cycle.typical_inverse_scale(*depth));
                let sizes: Vec<f64> =
                    columns.iter().map(|&c| if norms[c] > 0.0 { unit * norms[c] } else { 1.0 }).collect();
                cycle.reserve(*depth, columns.len(), work);
                narrow(block, columns, scales, &sizes, &mut work[0].b);
                run(cycle, *depth, work);
                block.reshape(block.rows(), columns.len());
                widen(&work[0].x, &sizes, block);
            }
        }
    }

    /// Swaps the cycle, and keeps the work space.
    pub fn set_cycle(&mut self, new: Arc<Cycle>) {
        match self {
            Self::Cycle { cycle, .. } => *cycle = new,
            _ => *self = Self::cycle(new, 0),
        }
    }
}

/// `target` becomes the `columns` of `source`, each divided by its size, with the rows scaled.
fn narrow(source: &Block, columns: &[usize], row_scales: &[f64], sizes: &[f64], target: &mut Block<f32>) {
    let factors: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
    target.update_each_row(|i, row| {
        let (values, scale) = (source.row(i), row_scales[i]);
        for ((target, &column), factor) in row.iter_mut().zip(columns).zip(&factors) {
            *target = (values[column] * factor * scale) as f32;
        }
        row[columns.len()..].fill(0.0);
    });
}

/// What has overflowed, as it can on weights that span hundreds of orders of magnitude, becomes 0: it only steered.
fn widen(source: &Block<f32>, sizes: &[f64], target: &mut Block) {
    target.update_rows(|rows, values| {
        vectorized(
            #[inline(always)]
            || {
                for (row, from) in
                    values.chunks_exact_mut(sizes.len()).zip(source.span(rows).chunks_exact(source.cols()))
                {
                    row.iter_mut().zip(from).zip(sizes).for_each(|((to, &from), size)| {
                        *to = if from.is_finite() { f64::from(from) * size } else { 0.0 }
                    });
                }
            },
        );
    });
}

impl System {
    /// The best general approximation of (S + shift·I)⁻¹: the caller's own, multigrid, or a polynomial.
    pub fn preconditioner_for(&self, shift: f64) -> Result<Preconditioner> {
        if let Some(given) = &self.preconditioner {
            return Ok(Preconditioner::Given(given(shift)?));
        }
        let Some(matrix) = self.matrix.stored() else { return Ok(Preconditioner::Identity) };
        let is_well_conditioned = self.expands_quickly() || shift > 0.05 * matrix.typical_diagonal();
        let cycle = if is_well_conditioned {
            Cycle::polynomial(Smoother::new(matrix, &row_sum_bounds(matrix, &self.near_null), shift, 0.0), 0.05, 4)
        } else {
            Cycle::new(self.hierarchy()?, shift)
        };
        Ok(Preconditioner::cycle(Arc::new(cycle), 0))
    }

    /// [`Self::preconditioner_for`] as an operator, to build the preconditioners of other systems from.
    pub fn approximate_inverse(&self, shift: f64) -> Result<Arc<dyn Operator>> {
        let preconditioner = self.preconditioner_for(shift)?;
        Ok(Arc::new(Shared { size: self.size(), idle: Mutex::new(None), template: preconditioner }))
    }
}

/// A preconditioner that several threads may use: a call takes the idle work space, or makes its own.
struct Shared {
    size: usize,
    template: Preconditioner,
    idle: Mutex<Option<Preconditioner>>,
}

impl Operator for Shared {
    fn size(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.take());
        let mut preconditioner = idle.unwrap_or_else(|| match &self.template {
            Preconditioner::Identity => Preconditioner::Identity,
            Preconditioner::Given(operator) => Preconditioner::Given(operator.clone()),
            Preconditioner::Cycle { cycle, depth, .. } => Preconditioner::cycle(cycle.clone(), *depth),
        });
        y.copy_from(x);
        preconditioner.apply(y, &Vec::from_iter(0..x.cols()), &tall::column_norms(x.view()));
        if let Ok(mut idle) = self.idle.lock() {
            *idle = Some(preconditioner);
        }
    }
}
