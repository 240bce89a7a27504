//! The steps of block LOBPCG (Knyazev 2001) on a pair (A, B), with the basis of Hetmaniuk and Lehoucq (2006).
//!
//! Invariant: [X P] is B-orthonormal and outside the null space, and its projection of A is known from the last small
//! eigenproblem. So an iteration needs only the products of the new block W, and no product with A or B is ever stored.
//! Memory is three blocks of n × width, and an iteration passes over each about three times.

use faer::Mat;

use super::small_problem::{NextBasis, diagonal, inverse_root, orthonormal_basis};
use crate::eigen::phases::Phases;
use crate::eigen::subspace::{Projection, Ritz, orthonormalize, starting_pairs};
use crate::linalg::{Pencil, tall};
use crate::solve::Preconditioner;
use crate::{Block, Result};

/// W is never orthonormalised in coefficient space alone when its independence is below this.
const LEAST_INDEPENDENCE: f64 = 1e-5;
/// The bound on the loss of orthonormality at which the projection of [X P] is measured anew.
const MAX_DRIFT: f64 = 1e-10;

pub(super) struct Lobpcg<'a> {
    pencil: Pencil<'a>,
    pub pairs: Ritz,
    /// Their values an iteration earlier, if there was one.
    pub earlier: Vec<f64>,
    /// P, the last step.
    momentum: Block,
    /// The residuals, and after preconditioning W.
    pub search: Block,
    /// [X P]ᵀ A [X P].
    stiffness: Mat<f64>,
    drift: f64,
    /// The rounding level as a share of the residual to reach. The nearer to 1, the fewer short cuts are safe.
    pub tightness: f64,
}

impl<'a> Lobpcg<'a> {
    pub fn new(pencil: Pencil<'a>, pairs: Ritz) -> Self {
        let stiffness = diagonal(&pairs.values);
        let empty = || Block::zeros(pencil.size(), 0);
        Self {
            pencil,
            pairs,
            earlier: Vec::new(),
            momentum: empty(),
            search: empty(),
            stiffness,
            drift: 1e-14,
            tightness: 0.0,
        }
    }

    /// The norms of the residuals, which are left in `search` for the next step.
    pub fn residuals(&mut self) -> Vec<f64> {
        self.pairs.residuals(self.pencil, &mut self.search)
    }

    /// One iteration on the residuals of the `active` pairs.
    pub fn step(
        &mut self,
        preconditioner: &mut Preconditioner,
        active: &[usize],
        norms: &[f64],
        phases: &mut Phases,
    ) -> Result<()> {
        phases.time("preconditioning", || preconditioner.apply(&mut self.search, active, norms));
        phases.time("deflating", || self.pencil.null_space.project_out(&mut self.search));
        let Some((projection, basis)) = phases.time("projecting", || self.project())? else { return Ok(()) };
        let (width, steps) = (self.pairs.values.len(), self.search.cols());
        let NextBasis { values, coefficients, stiffness } = NextBasis::new(&projection, &basis, width, active, steps)?;
        let (x, p, w) = (&mut self.pairs.vectors, &self.momentum, &mut self.search);
        phases.time("updating", || tall::combine_in_place(x, p, w, coefficients.as_ref()));
        std::mem::swap(&mut self.momentum, &mut self.search);

        let growth = |j: usize| {
            (0..coefficients.nrows()).map(|i| coefficients[(i, j)].powi(2) * projection.gram[(i, i)]).sum::<f64>()
        };
        self.drift = (self.drift + f64::EPSILON) * (0..width + steps).map(growth).fold(1.0, f64::max);
        (self.pairs.values, self.stiffness) = (values, stiffness);
        Ok(())
    }

    /// Takes from the `active` vectors the error that `steps` of the smoother find in their residuals.
    ///
    /// A step of LOBPCG minimises the energy of the error, and leaves it spread over all frequencies, where the highest
    /// make up nearly all of the residual. Smoothing removes just those, for far less than the iterations that it saves.
    pub fn polish(
        &mut self,
        preconditioner: &mut Preconditioner,
        active: &[usize],
        norms: &[f64],
        steps: usize,
    ) -> Result<()> {
        preconditioner.smooth(&mut self.search, active, norms, steps);
        let errors = &self.search;
        self.pairs
            .vectors
            .update_each_row(|i, row| active.iter().zip(errors.row(i)).for_each(|(&pair, error)| row[pair] -= error));
        self.restart()
    }

    /// Restores the invariant after X was changed from outside, and forgets P.
    pub fn restart(&mut self) -> Result<()> {
        let x = std::mem::replace(&mut self.pairs.vectors, Block::zeros(0, 0));
        self.pairs = starting_pairs(self.pencil, x, self.pairs.values.len(), 0)?;
        self.momentum.reshape(self.pencil.size(), 0);
        self.stiffness = diagonal(&self.pairs.values);
        Ok(())
    }

    /// The projection on [X P W], and coefficients of an orthonormal basis of it whose first vectors are X.
    /// None if W adds nothing.
    fn project(&mut self) -> Result<Option<(Projection, Mat<f64>)>> {
        let old = self.stiffness.nrows();
        let mut known = Projection { gram: Mat::identity(old, old), stiffness: self.stiffness.clone() };
        let mut correction = known.gram.clone();
        if self.drift > MAX_DRIFT.min(1e3 * f64::EPSILON / self.tightness) {
            self.pencil.null_space.project_out(&mut self.pairs.vectors);
            self.pencil.null_space.project_out(&mut self.momentum);
            known = Projection::full(self.pencil, &[&self.pairs.vectors, &self.momentum]);
            correction = inverse_root(known.gram.as_ref())?;
            self.drift = f64::EPSILON;
        }
        let (x, p) = (&self.pairs.vectors, &self.momentum);
        for _ in 0..2 {
            let last = Projection::onto_last(self.pencil, &[x, p, &self.search]);
            let (basis, independence) = orthonormal_basis(&correction, &last.gram, -1.0)?;
            if independence > self.tightness.powi(2).clamp(LEAST_INDEPENDENCE, 0.1) {
                return Ok(Some((known.bordered(&last), basis)));
            }
            let search = std::mem::replace(&mut self.search, Block::zeros(0, 0));
            self.search = orthonormalize(search, &[x, p], self.pencil)?;
            if self.search.cols() == 0 {
                break;
            }
        }
        self.drift = f64::INFINITY;
        Ok(None)
    }
}
