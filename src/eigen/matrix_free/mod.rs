//! Eigenpairs of a pair (A, B) of which either matrix is only a product: the ends of the spectrum of B⁻¹A, or of
//! (A − σB)⁻¹B for those beside a shift. An inverse is the caller's, a factor of what is stored, or else MINRES.

mod basis;
mod thick_restart;

use std::sync::Arc;

use self::thick_restart::{Task, basis_size};
use super::choice::ALWAYS_DENSE;
use super::driver::Eigenpairs;
use super::{Completeness, Convergence, ModeOptions, Selection, Stop};
use crate::linalg::csr::Csr;
use crate::linalg::{Symmetric, order, random, tall};
use crate::solve::factor::{Analysis, Factor};
use crate::solve::minres;
use crate::{Block, Error, Operator, Result};

/// The residual of an inner solve, as a share of the tolerance.
const INNER_SHARE: f64 = 1e-3;
/// The true residuals may be this many times the tolerance, or the rounding of a product.
const SLACK: [f64; 2] = [10.0, 1e3];

/// Whether a problem of this size has room for the search for `k` eigenpairs, and is worth one.
pub(crate) fn suits(size: usize, k: usize) -> bool {
    size > ALWAYS_DENSE.max(2 * (k + basis_size(k)))
}

/// A complex pair is given in its real form, with the two parts of an entry in alternate rows.
pub(crate) struct Products {
    pub stiffness: Symmetric,
    pub mass: Option<Symmetric>,
    /// The inverse of A − σB for a selection beside σ, and otherwise that of B.
    pub inverse: Option<Arc<dyn Operator>>,
    pub is_complex: bool,
    /// The relative rounding of a product.
    pub precision: f64,
}

impl Products {
    /// The `k` selected eigenpairs. Of the start, only the sum of its columns is used.
    pub fn select(&self, k: usize, selection: Selection, options: &ModeOptions) -> Result<Eigenpairs> {
        let noise = random::uniform_block(self.stiffness.size(), 1, 0);
        let size = |block: Block| tall::column_norms(block.view())[0];
        let image = self.stiffness.times(&noise);
        let side = tall::column_dots(noise.view(), image.view())[0].signum();
        let typical = size(image) / size(self.weigh(&noise)).max(f64::MIN_POSITIVE);
        let is_solved_for = self.mass.as_ref().is_some_and(|mass| mass.stored().is_none()) && self.inverse.is_none();
        let inner = if is_solved_for { SLACK[0] * INNER_SHARE * options.tolerance } else { 0.0 };
        let rounding = (SLACK[1] * self.precision).max(SLACK[0] * inner) * typical;
        match selection {
            // If the matrix is semi-definite, one end is the nearest, and needs no solves with what may well be singular.
            Selection::Nearest(shift) if side * shift <= 0.0 && self.inverse.is_none() => {
                let end = if side > 0.0 { Selection::Lowest } else { Selection::Highest };
                let found = self.iterate(k, end, rounding, options)?;
                match found.values.iter().all(|value| side * (value - shift) >= -rounding) {
                    true => Ok(found),
                    false => self.iterate(k, selection, rounding, options),
                }
            }
            Selection::LowestOfSemidefinite => match self.iterate(k, Selection::Lowest, rounding, options)? {
                lowest if lowest.values[0] < -rounding => Err(Error::Indefinite { variation: lowest.values[0] }),
                lowest => {
                    Ok(Eigenpairs { values: lowest.values.iter().map(|value| value.max(0.0)).collect(), ..lowest })
                }
            },
            _ => self.iterate(k, selection, rounding, options),
        }
    }

    fn weigh(&self, x: &Block) -> Block {
        self.mass.as_ref().map_or_else(|| x.clone(), |mass| mass.times(x))
    }

    /// That of A − σB, or of B, if it is stored.
    fn factor(&self, shift: Option<f64>, options: &ModeOptions) -> Result<Option<Factor>> {
        let (mass, monitor) = (self.mass.as_ref().map(Symmetric::stored), &options.monitor);
        let allocate = |matrix: &Csr, mass| {
            let matrix = Symmetric::Stored(Arc::new(matrix.clone().with_diagonal()));
            Ok(Factor::allocate(Arc::new(Analysis::new(&matrix, mass, options.factorization, monitor)?)))
        };
        match (shift, self.stiffness.stored(), mass) {
            (Some(shift), Some(matrix), None | Some(Some(_))) => {
                let mut factor: Factor = allocate(matrix, mass.flatten())?;
                let step = 1e-12 * shift.abs().max(matrix.typical_diagonal());
                factor.move_beyond(shift, -step, options.seed, monitor)?;
                Ok(Some(factor))
            }
            (None, _, Some(Some(mass))) => {
                let mut factor = allocate(mass, None)?;
                match factor.move_to(0.0, monitor)? && factor.count_below() == 0 {
                    true => Ok(Some(factor)),
                    false => Err(Error::InnerProductNotPositive { evidence: "it is singular or indefinite".into() }),
                }
            }
            _ => Ok(None),
        }
    }

    fn iterate(&self, count: usize, selection: Selection, rounding: f64, options: &ModeOptions) -> Result<Eigenpairs> {
        let (shift, ends) = selection.inverted().map_or((None, selection), |(shift, ends)| (Some(shift), ends));
        let factor = self.factor(shift, options)?;
        let inner = (INNER_SHARE * options.tolerance).max(f64::EPSILON);
        let shifted = |x: &Block| {
            let mut image = self.stiffness.times(x);
            tall::mix_columns(&mut image, &[1.0], &self.weigh(x), &[-shift.unwrap_or(0.0)]);
            image
        };
        let apply = |x: &Block, weighed: &Block| {
            let mut load = if shift.is_some() { weighed.clone() } else { self.stiffness.times(x) };
            match (&factor, &self.inverse, shift, &self.mass) {
                (Some(factor), ..) => factor.solve(&mut load, 2 * usize::from(shift.is_some())),
                (_, _, None, None) => {}
                (_, Some(inverse), ..) => load = Symmetric::Free(inverse.clone()).times(&load),
                (_, _, Some(_), _) => load = minres(&shifted, &load, inner, &options.monitor)?,
                (_, _, None, Some(mass)) => load = minres(&|x| mass.times(x), &load, inner, &options.monitor)?,
            }
            Ok(load)
        };
        let (metric, size, is_complex) = (self.mass.as_ref(), self.stiffness.size(), self.is_complex);
        let task = Task { apply: &apply, metric, size, is_complex, is_inverse: shift.is_some(), ends, count, options };
        let start = options.start.as_ref().map(|start| Block::from_fn(size, 1, |i, _| start.row(i).iter().sum()));
        let (vectors, stop, iterations) = thick_restart::solve(&task, start)?;
        let convergence = Convergence { solver: "lanczos", iterations, stop, ..Convergence::blank() };
        Ok(self.verified(vectors, convergence, (shift.unwrap_or(0.0), options.tolerance), rounding))
    }

    /// The eigenvalues and the residuals from A and B themselves, which exposes an inverse that is none.
    fn verified(
        &self,
        vectors: Block,
        record: Convergence,
        (shift, tolerance): (f64, f64),
        rounding: f64,
    ) -> Eigenpairs {
        let (mut image, weighed) = (self.stiffness.times(&vectors), self.weigh(&vectors));
        let quotient = |above: Vec<f64>, below: Vec<f64>| Vec::from_iter(above.iter().zip(below).map(|(a, b)| a / b));
        let form = |image: &Block| tall::column_dots(vectors.view(), image.view());
        let values = quotient(form(&image), form(&weighed));
        tall::mix_columns(&mut image, &vec![-1.0; values.len()], &weighed, &values);
        let residuals = quotient(tall::column_norms(image.view()), tall::column_norms(weighed.view()));
        let largest = values.iter().fold(0.0, |most, value| value.abs().max((value - shift).abs()).max(most));
        let threshold = (SLACK[0] * tolerance.max(self.precision) * largest).max(rounding);
        let order = order::ranking(values.iter().copied());
        let sorted = |values: &[f64]| Vec::from_iter(order.iter().map(|&pair| values[pair]));
        let residuals = sorted(&residuals);
        let converged_modes = residuals.iter().take_while(|&&residual| residual <= threshold).count();
        let stop = if record.converged() && converged_modes < values.len() { Stop::Stalled } else { record.stop };
        let completeness = if stop == Stop::Converged { Completeness::Guard } else { Completeness::Unchecked };
        let convergence = Convergence { stop, residuals, threshold, converged_modes, completeness, ..record };
        Eigenpairs { values: sorted(&values), vectors: vectors.select_columns(&order), convergence }
    }
}
