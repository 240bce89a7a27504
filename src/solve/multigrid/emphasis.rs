//! Turns a cycle for (S + σI)⁻¹ into one for (S − θI)⁻¹ outside a block of modes, with a θ for each column.
//!
//! The two inverses differ only on the modes that follow the block, and those are what slows an eigensolver. They are
//! smooth, so a coarse level knows them, and the right-hand side is amplified along them before it is solved for. This
//! is the coarse part of the correction equation of Jacobi and Davidson (Sleijpen and van der Vorst 1996).

use super::smoother::Vectors;
use crate::Block;
use crate::linalg::{dense, tall};

/// Coarse frequencies are too rough to tell how near a mode is, if it is nearer than this gain implies.
const MOST_GAIN: f64 = 4.0;

/// The lowest eigenpairs of one level.
pub(crate) struct CoarseModes {
    pub depth: usize,
    pub values: Vec<f64>,
    pub vectors: Block,
}

/// What each column of a block gains along each coarse mode.
pub(crate) struct Emphasis {
    modes: CoarseModes,
    /// A row a mode.
    gains: Block,
    /// A frequency, which brings what is added into the range of single precision.
    unit: f64,
}

impl Emphasis {
    /// For `columns` modes that follow `nulls` null vectors, and are followed by `guards` vectors of the same block.
    pub fn new(modes: CoarseModes, nulls: usize, columns: usize, guards: usize) -> Self {
        // Coarse frequencies are all too high by about one factor, so only their ratios are used.
        let (first, edge) = (nulls + columns - 1, nulls + columns + guards - 1);
        let gain = |mode: usize, column: usize| {
            let share = (modes.values[nulls + column] / modes.values[mode.max(edge)]).clamp(0.0, 1.0);
            if mode < first || share.is_nan() { 0.0 } else { (share / (1.0 - share)).min(MOST_GAIN) }
        };
        let unit = modes.values[edge].max(f64::MIN_POSITIVE);
        Self { gains: Block::from_fn(modes.values.len(), columns, gain), modes, unit }
    }

    pub(super) fn depth(&self) -> usize {
        self.modes.depth
    }

    /// On the modes' level, sets `x` to what is added to the right-hand side. `b` holds that times `scales`.
    pub(super) fn find_extra(&self, Vectors { b, x, .. }: &mut Vectors, scales: &[f64]) {
        let (vectors, mut plain) = (self.modes.vectors.view(), Block::zeros(b.rows(), self.gains.cols()));
        plain.update_each_row(|i, row| {
            let factor = if scales[i] > 0.0 { (scales[i] * self.unit).recip() } else { 0.0 };
            row.iter_mut().zip(b.row(i)).for_each(|(to, &from)| *to = factor * f64::from(from));
        });
        let mut along = dense::to_block(tall::gram(vectors, plain.view()).as_ref());
        along.as_mut_slice().iter_mut().zip(self.gains.as_slice()).for_each(|(part, gain)| *part *= gain);
        *x = tall::multiply(vectors, dense::view(&along)).converted();
    }

    /// On any level, adds `x` to the right-hand side.
    pub(super) fn add_extra(&self, Vectors { b, x, .. }: &mut Vectors, scales: &[f64]) {
        b.update_each_row(|i, row| {
            let scale = (scales[i] * self.unit) as f32;
            row.iter_mut().zip(x.row(i)).for_each(|(b, extra)| *b += scale * extra);
        });
    }
}
