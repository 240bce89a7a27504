//! The pair (L + τI, Q) in its standard form S = Q^-1/2 (L + τI) Q^-1/2.

use anyhow::Result;
use graphmodes::cli::rules;

use crate::graph::Part;
use crate::petsc::{Matrix, Preconditioner};

/// The shift that makes L definite for the multigrid, relative to a typical entry of S's diagonal.
const SHIFT: f64 = 1e-10;
/// Entries of the diagonal from which the typical one is chosen.
const SAMPLE: usize = 512;

pub struct Space<'a> {
    pub part: &'a Part,
    /// S.
    pub matrix: Matrix,
    /// The diagonals of S and of Q^1/2.
    pub diagonal: Vec<f64>,
    pub root: Vec<f64>,
    /// No frequency exceeds this.
    pub top: f64,
    /// The median of a sample of the positive diagonal entries, or 0.
    pub typical: f64,
    /// Whether τ is 0, so that each component has a mode of frequency 0.
    pub is_singular: bool,
}

impl<'a> Space<'a> {
    /// `weights` is the diagonal of Q.
    pub fn new(part: &'a Part, weights: &[f64], tau: f64) -> Result<Self> {
        let (world, degrees) = (part.layout.world, part.rows.degrees());
        let diagonal = Vec::from_iter(degrees.iter().zip(weights).map(|(degree, weight)| (degree + tau) / weight));
        let root = Vec::from_iter(weights.iter().map(|weight| weight.sqrt()));

        // The library's bound, so that a filter gets the same series: the most that the two ends of an edge add up to.
        let known = part.halo.extended(&diagonal)?;
        let beside = |row: usize| part.rows.neighbors(row).iter().map(|&j| known[j as usize]).fold(0.0, f64::max);
        let reach = (0..diagonal.len()).map(|row| diagonal[row] + beside(row));
        let top = reach.fold(0.0, |top, reach| if reach.is_nan() { f64::INFINITY } else { reach.max(top) });
        let top = rules::finite_bound(world.largest(top)?)?;

        let positive = || diagonal.iter().copied().filter(|&entry| entry > 0.0);
        let step = world.count(positive().count())?.div_ceil(SAMPLE).max(1);
        let mut sample = world.gather(&Vec::from_iter(positive().step_by(step)))?;
        sample.sort_by(f64::total_cmp);
        let typical = sample.get(sample.len() / 2).copied().unwrap_or(0.0);

        let matrix = Matrix::new(part, &diagonal, Some(&root))?;
        Ok(Self { part, matrix, diagonal, root, top, typical, is_singular: tau == 0.0 })
    }

    /// The residual that counts as converged for these frequencies.
    pub fn threshold(&self, tolerance: f64, frequencies: &[f64]) -> f64 {
        rules::residual_threshold(tolerance, self.rounding_scale(), frequencies.iter().copied().fold(0.0, f64::max))
    }

    pub fn rounding_scale(&self) -> f64 {
        rules::rounding_scale(self.top, self.typical)
    }

    /// An approximate inverse of L + τI. Among hubs the coarse levels would fill in, and the diagonal serves well.
    pub fn preconditioner(&self) -> Result<Preconditioner> {
        let shifted = |(entry, root): (&f64, &f64)| (entry + SHIFT * self.typical) * root * root;
        let diagonal = Vec::from_iter(self.diagonal.iter().zip(&self.root).map(shifted));
        Preconditioner::new(Matrix::new(self.part, &diagonal, None)?, !self.part.has_hubs)
    }
}
