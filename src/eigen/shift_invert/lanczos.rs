//! Block Lanczos on F = (A − σB)⁻¹B (Ericsson and Ruhe 1980), with full reorthogonalisation.
//!
//! Invariant: F [V₀ … Vⱼ] = [V₀ … Vⱼ₊₁] T, apart from the locked vectors, which every block is kept orthogonal to.

use faer::{Mat, MatRef};

use crate::eigen::subspace::{orthogonalize, orthonormalize, views};
use crate::linalg::csr::Csr;
use crate::linalg::{Pencil, dense, order, tall};
use crate::solve::factor::Factor;
use crate::{Block, Result};

/// F, and the inner product in which it is symmetric.
#[derive(Clone, Copy)]
pub(super) struct Inverse<'a> {
    pub factor: &'a Factor,
    /// Steps of iterative refinement in each solve.
    pub refinements: usize,
    /// How far the error of the factor can move a frequency.
    pub uncertainty: f64,
    pub mass: Option<&'a Csr>,
    /// Gives the lengths and the null space.
    pub metric: Pencil<'a>,
}

impl Inverse<'_> {
    pub fn times(self, x: &Block) -> Block {
        let mut image = self.mass.map_or_else(|| x.clone(), |mass| mass.times(x));
        self.factor.solve(&mut image, self.refinements);
        image
    }
}

/// A Ritz pair of F.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    /// θ, and the frequency σ + 1/θ.
    pub inverse: f64,
    pub value: f64,
    /// The residual over |θ|, which bounds the relative error of λ − σ.
    pub error: f64,
    /// The same share that rounding beside the largest θ leaves, however long the iteration runs.
    pub noise: f64,
    column: usize,
}

impl Estimate {
    /// The frequency, if at least its order of magnitude is known.
    pub fn rough_value(&self) -> Option<f64> {
        (self.error + self.noise < 0.5 * (self.value * self.inverse).abs()).then_some(self.value)
    }
}

pub(super) struct Lanczos<'a> {
    inverse: Inverse<'a>,
    locked: Vec<&'a Block>,
    basis: Vec<Block>,
    /// The diagonal blocks of T, and those below them.
    diagonal: Vec<Mat<f64>>,
    below: Vec<Mat<f64>>,
    /// The eigenvectors of T, as of the last `estimates`.
    eigenvectors: Mat<f64>,
}

impl<'a> Lanczos<'a> {
    /// `start` must lie in the range of F, where stiff and massless unknowns have their proper values.
    pub fn new(inverse: Inverse<'a>, locked: Vec<&'a Block>, start: Block) -> Result<Self> {
        let basis = vec![orthonormalize(start, &locked, inverse.metric)?];
        Ok(Self { inverse, locked, basis, diagonal: Vec::new(), below: Vec::new(), eigenvectors: Mat::new() })
    }

    /// The number of Ritz pairs.
    pub fn size(&self) -> usize {
        self.diagonal.iter().map(Mat::ncols).sum()
    }

    /// The columns that the next step takes. None are left once the basis spans an invariant subspace.
    pub fn width(&self) -> usize {
        self.basis[self.basis.len() - 1].cols()
    }

    pub fn step(&mut self) -> Result<()> {
        /// Orthogonalising loses this much of the new block, at most, in the last pass.
        const INDEPENDENT: f64 = 0.1;
        let (width, metric) = (self.width(), self.inverse.metric);
        let mut next = self.inverse.times(&self.basis[self.basis.len() - 1]);
        let all = Vec::from_iter(self.locked.iter().copied().chain(&self.basis));
        let recent = &all[all.len() - self.basis.len().min(2)..];
        let (mut diagonal, mut below) = (Mat::zeros(width, width), Mat::identity(width, width));
        // The recurrence's own two blocks hold nearly all that must go, so one pass over the others is mostly enough.
        for (pass, drop) in [-1.0, 1e-14, 1e-10, 1e-6, 1e-3].into_iter().enumerate() {
            let complement = orthogonalize(&mut next, if pass == 0 { recent } else { &all }, metric, drop)?;
            let on_last = complement.overlap.subrows(complement.overlap.nrows() - width, width);
            diagonal += dense::multiply(on_last, below.as_ref());
            below = dense::multiply(complement.inverse.as_ref(), below.as_ref());
            if next.cols() == 0 || (pass > 0 && complement.independence > INDEPENDENT) {
                break;
            }
        }
        self.diagonal.push(diagonal);
        self.below.push(below);
        self.basis.push(next);
        Ok(())
    }

    /// The Ritz pairs, from the shift outwards.
    pub fn estimates(&mut self) -> Result<Vec<Estimate>> {
        let size = self.size();
        let (mut projected, mut first) = (Mat::zeros(size, size), 0);
        for (diagonal, below) in self.diagonal.iter().zip(&self.below) {
            let (width, next) = (diagonal.ncols(), first + diagonal.ncols());
            projected.submatrix_mut(first, first, width, width).copy_from(diagonal);
            if next < size {
                projected.submatrix_mut(next, first, below.nrows(), width).copy_from(below);
                projected.submatrix_mut(first, next, width, below.nrows()).copy_from(below.transpose());
            }
            first = next;
        }
        let inverses;
        (inverses, self.eigenvectors) = dense::symmetric_eigen(projected.as_ref())?;
        let (residuals, largest) =
            (self.residuals(self.eigenvectors.as_ref()), inverses[0].abs().max(inverses[size - 1].abs()));
        let estimate = |(column, inverse): (usize, f64)| Estimate {
            inverse,
            value: self.inverse.factor.shift + inverse.recip(),
            error: residuals.col(column).norm_l2() / inverse.abs(),
            noise: 10.0 * f64::EPSILON * largest / inverse.abs(),
            column,
        };
        let mut estimates =
            Vec::from_iter(inverses.into_iter().enumerate().map(estimate).filter(|pair| pair.noise < 0.1));
        order::sort_by(&mut estimates, |estimate| -estimate.inverse.abs());
        Ok(estimates)
    }

    /// The residuals of some eigenvectors of T, in terms of the last block.
    fn residuals(&self, eigenvectors: MatRef<f64>) -> Mat<f64> {
        let below = &self.below[self.below.len() - 1];
        dense::multiply(below.as_ref(), eigenvectors.subrows(eigenvectors.nrows() - below.ncols(), below.ncols()))
    }

    /// F times the Ritz vectors, over θ. That one more step costs nothing, and clears them of high frequencies.
    pub fn vectors(&self, picks: &[Estimate]) -> Block {
        let size = self.size();
        let own = Mat::from_fn(size, picks.len(), |i, j| self.eigenvectors[(i, picks[j].column)]);
        let last = self.residuals(own.as_ref());
        let entry = |i: usize, j: usize| if i < size { own[(i, j)] } else { last[(i - size, j)] / picks[j].inverse };
        let coefficients = Mat::from_fn(size + last.nrows(), picks.len(), entry);
        tall::combine(&views(&Vec::from_iter(&self.basis)), coefficients.as_ref())
    }
}
