//! The convergence test: how small each mode's residual must be.
//!
//! All lengths are taken after Q is scaled to a unit diagonal, so no scaling of the unknowns changes them. With D the
//! diagonal of M, a mode u has the *diagonal energy* τ = uᵀDu, and rounding M's entries moves its frequency by up to ετ.
//! A penalty on an unknown where u is 0 adds nothing to τ. The residual r passes if
//!
//! ```text
//! Σᵢ rᵢ² / (a² qᵢ + b² dᵢ) ≤ 1,    a = max(tolerance × reference, 100 ε τ),    b² = (100 ε)² τ + a² / (10⁶ τ).
//! ```
//!
//! On an ordinary row only a counts, and this is ‖r‖ ≤ a in the Q⁻¹-norm. The term b serves rows that are massless or
//! far stiffer than the rest, where the Q⁻¹-norm would magnify an error that does not move the frequency.

use std::ops::Range;

use super::subspace::{Ritz, orthonormalize, rayleigh_ritz};
use crate::linalg::{Pencil, Symmetric, order, parallel, random, tall};
use crate::solve::{Eigenproblem, Signs};
use crate::{Block, Result};

/// Residuals below this share of a mode's diagonal energy are rounding.
pub(super) const ROUNDING: f64 = 100.0 * f64::EPSILON;
/// For an M that is not a Laplacian, the reference is at most this many times the mode's own frequency.
pub(super) const SPREAD: f64 = 1e3;
/// A row is far stiffer than the rest from this many times a mode's diagonal energy.
const STIFF: f64 = 1e6;
/// An operator may round several times where a stored matrix rounds once.
const OPERATIONS: f64 = 4.0;

pub(super) struct ConvergenceTest<'a> {
    problem: &'a Eigenproblem,
    pub tolerance: f64,
    /// The bound on the size of A's eigenvalues, or else an estimate from above.
    pub top: f64,
    /// An entry of the diagonal that neither penalties nor tiny masses raise.
    pub typical: f64,
    /// D; empty for a matrix-free M.
    sizes: Vec<f64>,
    stiffest: f64,
    /// The largest τ of a known null vector; or the size of a soft row, if τ may miss a mode's rounding.
    pub null_energy: f64,
}

/// What is known of the modes that are not being assessed.
#[derive(Default, Clone, Copy)]
pub(super) struct Context<'a> {
    /// The frequencies and diagonal energies of other modes of the result.
    pub found: &'a [(f64, f64)],
    /// Estimates of the frequencies that follow.
    pub beyond: &'a [f64],
}

pub(super) struct Assessment {
    /// For each pair, the plain norm of its residual that would just pass.
    pub limits: Vec<f64>,
    /// The part of each limit that the tolerance gives, without the allowances for rounding and stiff rows.
    pub targets: Vec<f64>,
    /// τ of each pair; and the largest of that, those of lower pairs and those of null modes, from all of which it
    /// inherits rounding. Both are 0 where rounding is negligible.
    pub own_energies: Vec<f64>,
    pub energies: Vec<f64>,
}

impl<'a> ConvergenceTest<'a> {
    pub fn new(problem: &'a Eigenproblem, tolerance: f64) -> Result<Self> {
        let system = &problem.system;
        let top = system.bound.map_or_else(|| estimate_top(&system.matrix), Ok)?;
        let (sizes, typical) = match (&system.matrix, problem.origin.signs()) {
            (Symmetric::Stored(matrix), Signs::Laplacian) => {
                let sizes = matrix.diagonal();
                let weigh = |(sum, mass), (size, root): (&f64, &f64)| (sum + size * root * root, mass + root * root);
                let (sum, mass) = sizes.iter().zip(system.near_null.iter()).fold((0.0, 0.0), weigh);
                (sizes, matrix.typical_diagonal().min(sum / mass))
            }
            (Symmetric::Stored(matrix), _) => {
                let sizes = matrix.diagonal_bound();
                let sample = sizes.iter().step_by(sizes.len().div_ceil(512) | 1);
                let typical = order::positive_quantile(sample.copied(), 10).unwrap_or(top);
                (sizes, typical)
            }
            (free, _) => (Vec::new(), typical_size(free)),
        };
        let stiffest = sizes.iter().copied().reduce(f64::max).unwrap_or(top);
        let energy = |(support, vector): (Range<usize>, &[f64])| {
            sizes.get(support).unwrap_or_default().iter().zip(vector).map(|(size, entry)| size * entry * entry).sum()
        };
        // τ is 0 on rows that are 0. So is its estimate for an operator, on a mode whose few random signs all agree.
        let floor = match &system.matrix {
            _ if problem.origin.signs() == Signs::Laplacian => 0.0,
            Symmetric::Free(_) => soft_size(&row_norms(&system.matrix)),
            Symmetric::Stored(_) if sizes.contains(&0.0) => soft_size(&sizes),
            Symmetric::Stored(_) => 0.0,
        };
        let null_energy = problem.pencil().null_space.vectors().map(energy).fold(floor, f64::max);
        Ok(Self { problem, tolerance, top, typical, sizes, stiffest, null_energy })
    }

    /// The same test at another tolerance.
    pub fn at(&self, tolerance: f64) -> Self {
        Self { tolerance, sizes: self.sizes.clone(), ..*self }
    }

    /// Whether M is ours, or else a Laplacian like ours. The reference is then the largest frequency for every mode.
    pub fn is_laplacian(&self) -> bool {
        self.problem.origin.signs() == Signs::Laplacian
    }

    /// What rounding is measured against where no mode is at hand.
    pub fn scale(&self) -> f64 {
        rounding_scale(self.top, self.typical)
    }

    /// D; empty for a matrix-free M.
    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    /// D, if M is not a Laplacian and some rows are far stiffer than the rest.
    pub fn stiff_diagonal(&self) -> Option<&[f64]> {
        let has_stiff = !self.is_laplacian() && self.stiffest > STIFF * self.typical;
        (has_stiff && !self.sizes.is_empty()).then_some(&self.sizes)
    }

    /// The ratio of a plain norm to the Q⁻¹-norm, at the least.
    pub fn norm_ratio(&self) -> f64 {
        self.problem.mass.as_ref().and_then(|mass| mass.floor).map_or(1.0, f64::sqrt)
    }

    /// The limits of `pairs`, of which the first `wanted` belong to the result. `norms` are the plain norms of their
    /// residuals, which are computed again if they are needed and not given.
    pub fn assess(
        &self,
        pairs: &Ritz,
        wanted: usize,
        (norms, residuals): (&[f64], Option<&Block>),
        context: Context,
    ) -> Assessment {
        let (values, ratio, count) = (&pairs.values, self.norm_ratio(), pairs.values.len());
        let own = values[..wanted].iter().chain(context.found.iter().map(|found| &found.0));
        let largest = own.fold(0.0, |most, value| value.abs().max(most));
        let rounding = ROUNDING.min(self.tolerance);
        let is_laplacian = self.is_laplacian();
        let plain = if is_laplacian {
            residual_threshold(self.tolerance, self.scale(), largest)
        } else {
            self.tolerance * largest
        };
        let has_massless = self.problem.mass.as_ref().is_some_and(|mass| mass.rank < self.problem.size());
        let has_stiff = has_massless || self.stiff_diagonal().is_some();
        let worst = norms[..wanted].iter().fold(0.0, |most, norm| norm.max(most));
        let is_settled = if is_laplacian {
            self.sizes.is_empty() || worst <= ratio * plain || rounding * self.stiffest < plain
        } else {
            let further = values[wanted..].iter().chain(context.beyond).fold(largest, |most, value| value.max(most));
            worst > 30.0 * (self.tolerance * further).max(rounding * self.stiffest)
        };
        if is_settled && !has_stiff {
            let limits = vec![ratio * plain; count];
            return Assessment {
                targets: limits.clone(),
                limits,
                own_energies: vec![0.0; count],
                energies: vec![0.0; count],
            };
        }

        let own_energies = self.energies(&pairs.vectors);
        let modes = Vec::from_iter(
            values.iter().copied().zip(own_energies.iter().copied()).chain(context.found.iter().copied()),
        );
        let energies = Vec::from_iter(values.iter().map(|&value| self.inherited(&modes, value)));
        let targets = if is_laplacian {
            vec![ratio * plain; count]
        } else {
            let known = modes.iter().map(|mode| mode.0).chain(context.beyond.iter().copied()).map(f64::abs);
            let least = known.filter(|&value| !self.is_null(value, self.inherited(&modes, value))).reduce(f64::min);
            let reference = |(value, energy): (&f64, &f64)| match least {
                // A null mode has no size of its own. It borrows that of the next, unless that is a penalty's.
                Some(least) if least > value.abs().max(SPREAD * energy) => 0.0,
                Some(least) => largest.max(least).min(SPREAD * value.abs().max(least)),
                // Where all are null, products alone get no further than the rounding of the whole operator.
                None if self.sizes.is_empty() => {
                    rounding * (OPERATIONS * self.scale()).min(SPREAD * energy) / self.tolerance
                }
                None => largest,
            };
            values.iter().zip(&energies).map(|mode| ratio * self.tolerance * reference(mode)).collect()
        };
        let mut limits = Vec::from_iter(targets.iter().zip(&energies).map(|(target, tau)| target.max(rounding * tau)));
        let relief = |pair: usize| {
            let (tau, stiff) = (energies[pair], has_massless || !is_laplacian);
            rounding.powi(2) * tau + if stiff && tau > 0.0 { limits[pair].powi(2) / (STIFF * tau) } else { 0.0 }
        };
        let reliefs = Vec::from_iter((0..count).map(relief));
        let may_help = |pair: usize| norms[pair] > limits[pair] && reliefs[pair] * self.stiffest > limits[pair].powi(2);
        if !self.sizes.is_empty() && (has_massless || (0..wanted).any(may_help)) {
            let mut computed = Block::zeros(0, 0);
            let residuals = residuals.unwrap_or_else(|| {
                pairs.residuals(self.problem.pencil(), &mut computed);
                &computed
            });
            let excesses = self.excesses(residuals, &limits, &reliefs);
            for ((limit, norm), excess) in limits.iter_mut().zip(norms).zip(excesses) {
                *limit = if excess > 0.0 { norm / excess } else { *limit };
            }
        }
        Assessment { limits, targets, own_energies, energies }
    }

    /// Whether a frequency is 0 within the precision of M.
    fn is_null(&self, value: f64, energy: f64) -> bool {
        value.abs() <= ROUNDING.max(4.0 * self.problem.origin.precision()) * energy
    }

    /// The largest τ that a mode of this frequency inherits, from `modes` with their frequencies and their τ.
    fn inherited(&self, modes: &[(f64, f64)], value: f64) -> f64 {
        let lower = modes.iter().filter(|mode| mode.0.abs() <= value.abs() || self.is_null(mode.0, mode.1));
        lower.fold(self.null_energy, |most, mode| mode.1.max(most))
    }

    /// τ of each column. A matrix-free M shows it on the column with random signs, where its terms no longer cancel.
    pub fn energies(&self, x: &Block) -> Vec<f64> {
        if !self.sizes.is_empty() {
            return tall::weighted_squares(x, |row| self.sizes[row]);
        }
        let (mut scrambled, signs) = (x.clone(), random::uniform_block(x.rows(), 1, 0));
        scrambled.update_each_row(|i, row| row.iter_mut().for_each(|value| *value *= signs[(i, 0)].signum()));
        let norms = tall::column_norms(self.problem.system.matrix.times(&scrambled).view());
        norms.into_iter().map(|norm| OPERATIONS * norm).collect()
    }

    /// The root of the sum in the module's formula, for each column.
    fn excesses(&self, residuals: &Block, limits: &[f64], reliefs: &[f64]) -> Vec<f64> {
        let masses = self.problem.mass.as_ref().map(|mass| &mass.diagonal);
        let sums = parallel::sum_rows(residuals.rows(), limits.len(), &|rows, sums| {
            for row in rows {
                let (mass, size) = (masses.map_or(1.0, |masses| masses[row]), self.sizes[row]);
                for (((sum, entry), a), b) in sums.iter_mut().zip(residuals.row(row)).zip(limits).zip(reliefs) {
                    *sum += entry * entry / (a * a * mass + b * size + f64::MIN_POSITIVE);
                }
            }
        });
        sums.into_iter().map(f64::sqrt).collect()
    }
}

/// What rounding is measured against, from the top of the spectrum and a typical entry of the diagonal. A few huge
/// entries do not raise it, or they would excuse any residual.
pub fn rounding_scale(top: f64, typical: f64) -> f64 {
    top.min(1e3 * typical)
}

/// The rule for the Laplacian of a graph, from the largest frequency. A tolerance below rounding gets no floor.
pub fn residual_threshold(tolerance: f64, scale: f64, largest: f64) -> f64 {
    (tolerance * largest).max(ROUNDING.min(tolerance) * scale)
}

/// Whether a residual is within reach of the rounding level, for a mode of this diagonal energy.
pub fn is_at_rounding(residual: f64, energy: f64) -> bool {
    residual < 10.0 * ROUNDING * energy
}

/// The root mean square of the eigenvalues, from one random vector.
fn typical_size(matrix: &Symmetric) -> f64 {
    let x = random::uniform_block(matrix.size(), 1, 0);
    tall::column_norms(matrix.times(&x).view())[0] / tall::column_norms(x.view())[0]
}

/// About the norm of each row, from a few random vectors.
fn row_norms(matrix: &Symmetric) -> Vec<f64> {
    let image = matrix.times(&random::uniform_block(matrix.size(), 4, 0));
    (0..image.rows()).map(|row| image.row(row).iter().map(|entry| entry * entry).sum::<f64>().sqrt()).collect()
}

/// The first decile of the sizes that are not 0, but near enough to the least that no share of penalties raises it.
fn soft_size(sizes: &[f64]) -> f64 {
    let least = sizes.iter().copied().filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
    order::positive_quantile(sizes.iter().copied(), 10).map_or(0.0, |decile| decile.min(SPREAD * least))
}

/// A little more than the largest eigenvalue, from a short Lanczos run. It steers filters, and proves nothing.
fn estimate_top(matrix: &Symmetric) -> Result<f64> {
    let (pencil, mut basis) = (Pencil::standard(matrix), Vec::new());
    let mut next = random::uniform_block(matrix.size(), 1, 1);
    while basis.len() < matrix.size().min(30) {
        let vector = orthonormalize(next, &Vec::from_iter(&basis), pencil)?;
        if vector.cols() == 0 {
            break;
        }
        next = matrix.times(&vector);
        basis.push(vector);
    }
    let pairs = rayleigh_ritz(pencil, &[&tall::side_by_side(&Vec::from_iter(&basis))], basis.len())?;
    let norms = pairs.residual_norms(pencil);
    Ok(pairs.values.iter().zip(norms).map(|(value, norm)| 1.03 * value.abs() + norm).fold(0.0, f64::max))
}
