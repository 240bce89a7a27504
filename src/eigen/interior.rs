//! The modes nearest a frequency inside the spectrum.

use faer::Mat;

use super::problem::{Outcome, ROUNDING, block_width, largest};
use super::referee::Referee;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz, views};
use crate::linalg::null_space::NullSpace;
use crate::linalg::product::Terms;
use crate::linalg::{Symmetric, dense, random, tall};
use crate::solve::factor::{Analysis, Factor};
use crate::{Block, Operator, Result};

/// A request for the `wanted` pairs nearest `center`.
pub(super) struct Interior<'a> {
    pub matrix: &'a Symmetric,
    pub center: f64,
    pub wanted: usize,
    pub scale: f64,
    pub threshold: &'a dyn Fn(&[f64]) -> f64,
}

impl Interior<'_> {
    /// Restarted block Lanczos on (S − σI)⁻¹, with σ as near the centre as is safe.
    pub fn shift_invert(&self, analysis: &Analysis, referee: &mut Referee) -> Result<Outcome> {
        let stage = "factorising the matrix";
        let mut factor = referee.setup(stage, || analysis.factor_beyond(self.center, 1e-10 * self.scale))?;
        let width = block_width(self.wanted);
        let mut block = random::uniform_block(self.matrix.size(), width, referee.options.seed);
        let mut moves_left = 3;
        loop {
            let (pairs, norms) = self.rank(&self.cycle(&factor, block, width)?)?;
            let values = &pairs.values[..self.wanted];
            let worst = largest(&norms[..self.wanted]);
            let excess = if worst == 0.0 { 0.0 } else { worst / (0.98 * (self.threshold)(values)) };
            if let Some(stop) = referee.judge(&[], excess, worst < 10.0 * ROUNDING * self.scale)? {
                let explanation = format!("Lanczos on a factor of {:.0} entries", analysis.fill);
                return Ok(Outcome { pairs, stop, solver: "shift-invert", explanation });
            }
            // A shift on an eigenvalue leaves the others below the rounding of the inverse.
            let distances = pairs.values.iter().map(|value| (value - factor.shift).abs());
            let (nearest, farthest) = distances.fold((f64::MAX, 0.0), |(least, most), d| (d.min(least), d.max(most)));
            if nearest < 1e-4 * farthest && moves_left > 0 {
                let shift = factor.shift;
                drop(factor);
                factor = referee.setup(stage, || analysis.factor_beyond(shift, 1e-3 * farthest))?;
                moves_left -= 1;
            }
            block = pairs.vectors;
        }
    }

    /// One Krylov cycle from `start`. Ritz vectors come from the inverse F, since those of S can be spurious inside the
    /// spectrum, and are returned times F, which the last block gives for nothing.
    fn cycle(&self, factor: &Factor, start: Block, width: usize) -> Result<Block> {
        const DEPTH: usize = 4;
        let nothing = NullSpace::default();
        let mut basis = vec![orthonormalize(start, &[], &nothing)?];
        let mut columns: Vec<Mat<f64>> = Vec::new();
        while columns.len() < DEPTH.min(basis.len()) {
            let image = factor.solve(&basis[columns.len()]);
            let next = orthonormalize(image.clone(), &Vec::from_iter(&basis), &nothing)?;
            basis.extend((next.cols() > 0).then_some(next));
            columns.push(tall::gram_of(&views(&Vec::from_iter(&basis)), image.view()));
        }
        let basis = Vec::from_iter(&basis);
        let size = tall::total_width(&basis[..columns.len()]);
        let (mut projected, mut first) = (Mat::zeros(tall::total_width(&basis), size), 0);
        for part in &columns {
            projected.submatrix_mut(0, first, part.nrows(), part.ncols()).copy_from(part);
            first += part.ncols();
        }
        let (inverses, vectors) = dense::symmetric_eigen(projected.subrows(0, size))?;
        let mut order = Vec::from_iter(0..size);
        order.sort_by(|&a, &b| inverses[b].abs().total_cmp(&inverses[a].abs()));
        let dominant = Mat::from_fn(size, width.min(size), |i, j| vectors[(i, order[j])]);
        let image = tall::combine(&views(&basis), dense::multiply(projected.as_ref(), dominant.as_ref()).as_ref());
        let kept = orthonormalize(image, &[], &nothing)?;
        if kept.cols() >= width {
            return Ok(kept);
        }
        let extra = random::uniform_block(kept.rows(), width - kept.cols(), size as u64);
        Ok(tall::combine(&[kept.view(), extra.view()], Mat::identity(width, width).as_ref()))
    }

    /// The Ritz pairs of S on a block and their residual norms, in order of ‖(S − centre·I) x‖. That norm, unlike the
    /// Ritz value, cannot be small for a mixture of modes from both sides.
    pub fn rank(&self, block: &Block) -> Result<(Ritz, Vec<f64>)> {
        let pairs = rayleigh_ritz(self.matrix, &[block], block.cols())?;
        let norms = pairs.residual_norms(self.matrix);
        let distance = |pair: usize| (pairs.values[pair] - self.center).hypot(norms[pair]);
        let mut order = Vec::from_iter(0..norms.len());
        order.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        Ok((pairs.select(&order), order.iter().map(|&pair| norms[pair]).collect()))
    }
}

/// (S − centre·I)², whose lowest modes are those of S nearest the centre. It needs no factor, but squares the condition.
pub(super) struct Folded {
    pub matrix: Symmetric,
    pub center: f64,
}

impl Operator for Folded {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let (mut once, mut scratch) = (Block::zeros(x.rows(), x.cols()), Block::zeros(0, 0));
        let shifted = Terms { input: -self.center, ..Terms::PRODUCT };
        self.matrix.apply_fused(x, &mut once, shifted, &mut scratch);
        self.matrix.apply_fused(&once, y, shifted, &mut scratch);
    }
}

/// top·I − S, whose lowest modes are the highest of S.
pub(super) struct Flipped {
    pub matrix: Symmetric,
    pub top: f64,
}

impl Operator for Flipped {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        self.matrix.apply_fused(
            x,
            y,
            Terms { product: -1.0, input: self.top, ..Terms::PRODUCT },
            &mut Block::zeros(0, 0),
        );
    }
}
