//! Eigenpairs of any Hermitian pair M u = λ Q u: real or complex, stored or matrix-free, and with an M of either sign.
//! It is what the bindings need to stand in for a general eigensolver.

use std::sync::Arc;

use super::complex::{ComplexMatrix, HermitianSpace, NAMES_OF_M, Names, embed, hermitian_parts};
use super::{Basis, FourierSpace, InnerProduct, operator};
use crate::eigen::matrix_free::{Products, suits};
use crate::eigen::{self, Convergence, Eigenpairs, ModeOptions, Selection};
use crate::error::ensure_size;
use crate::linalg::csr::{Csr, SparseView};
use crate::linalg::{Symmetric, memory};
use crate::{Block, Error, Operator, Result};

/// One matrix of a [`Pair`].
pub enum Matrix<'a> {
    /// It is read where it lies.
    Real(SparseView<'a>),
    /// Only in a complex pair.
    Complex(ComplexMatrix),
    /// In a complex pair it has twice the size, with the real and the imaginary part of each entry in turn.
    Product(Arc<dyn Operator>),
}

/// M and Q.
pub struct Pair<'a> {
    /// M.
    pub stiffness: Matrix<'a>,
    /// Q; none for the identity.
    pub mass: Option<Matrix<'a>>,
    /// The inverse of M − σQ for a selection beside σ, and otherwise that of Q. Two stored matrices need none.
    pub inverse: Option<Arc<dyn Operator>>,
    /// Whether vectors are complex.
    pub is_complex: bool,
    /// The relative rounding of the products.
    pub precision: f64,
}

/// Ascending eigenvalues and their Q-orthonormal vectors. Complex ones have two columns each, a part in each.
pub type Solution = (Vec<f64>, Block, Convergence);

/// Up to this size, the n products that show an operator's entries cost far less than solving with it by iteration.
const STORED_FOR_SOLVES: usize = 2048;
const NAMES_OF_Q: Names = ["Q", "the entry of Q", "the real part of Q"];

impl Pair<'_> {
    /// The `k` selected eigenpairs, also from a run that falls short. A complex start has the rows of a product.
    pub fn solve(self, k: usize, selection: Selection, options: &ModeOptions) -> Result<Solution> {
        let Self { stiffness, mass, inverse, is_complex, precision } = self;
        let options = &options.clone().accept_unconverged(true);
        options.validate()?;
        let mass = mass.map(|mass| mass.real_form(NAMES_OF_Q, is_complex)).transpose()?;
        let parts = 1 + usize::from(is_complex);
        let n = stiffness.size(parts);
        if k == 0 || k > n {
            return Err(Error::ModeCount { requested: k, vertices: n });
        } else if is_complex && matches!(selection, Selection::BothEnds | Selection::Around(_)) {
            return Err(Error::unsupported(
                "a complex pair is solved in one place at a time",
                "ask for each side by itself",
            ));
        }
        for size in mass.iter().map(Symmetric::size).chain(inverse.iter().map(|inverse| inverse.size())) {
            ensure_size("the size of Q, or of an inverse,", n, size / parts)?;
        }
        let is_stored = mass.as_ref().is_none_or(|mass| mass.stored().is_some());
        let stiffness = match stiffness {
            Matrix::Real(view) if is_stored && !is_complex => {
                return of_space(FourierSpace::from_view(view, inner_product(mass)?)?, k, selection, options);
            }
            other => other.real_form(NAMES_OF_M, is_complex)?,
        };
        let is_worth_storing = selection.inverted().is_some() && inverse.is_none() && parts * n <= STORED_FOR_SOLVES;
        if (is_stored && stiffness.stored().is_some()) || is_worth_storing || !suits(n, k) {
            let space = FourierSpace::from_symmetric(&*stored(stiffness)?, inner_product(mass)?)?;
            return if is_complex {
                of_real_form(space, k, selection, options)
            } else {
                of_space(space, k, selection, options)
            };
        }
        // Blocks need no linear solves for these, but a semi-definite M.
        let is_low_or_near = matches!(selection, Selection::LowestOfSemidefinite | Selection::Nearest(_));
        if let Symmetric::Free(operator) = &stiffness
            && is_low_or_near
            && is_stored
            && !is_complex
            && inverse.is_none()
        {
            let space = FourierSpace::from_operator(operator.clone(), None, inner_product(mass.clone())?);
            match space.and_then(|space| of_space(space, k, selection, options)) {
                Err(Error::Indefinite { .. }) if selection != Selection::LowestOfSemidefinite => {}
                solution => return solution,
            }
        }
        if let Some(start) = &options.start {
            ensure_size("the number of rows of the start", parts * n, start.rows())?;
            start.view().ensure_finite("the start")?;
        }
        let products = Products { stiffness, mass, inverse, is_complex, precision };
        let Eigenpairs { values, vectors, convergence } = products.select(k, selection, options)?;
        let side_by_side = |i: usize, j: usize| vectors[(2 * i + j % 2, j / 2)];
        Ok((values, if is_complex { Block::from_fn(n, 2 * k, side_by_side) } else { vectors }, convergence))
    }
}

impl Matrix<'_> {
    /// The number of rows, where a product takes so many `parts` for each.
    fn size(&self, parts: usize) -> usize {
        match self {
            Self::Real(matrix) => matrix.rows(),
            Self::Complex(matrix) => matrix.rows(),
            Self::Product(operator) => operator.size() / parts,
        }
    }

    /// The real symmetric matrix that acts as this one does, once it is seen to be Hermitian.
    fn real_form(self, names: Names, is_complex: bool) -> Result<Symmetric> {
        let matrix = match self {
            Self::Product(operator) => {
                operator::ensure_symmetric(names[0], operator.as_ref())?;
                return Ok(Symmetric::Free(operator));
            }
            Self::Real(view) => {
                let real = Csr::from_square(names[1], view.to_owned())?.into_symmetric(names[0])?;
                if is_complex { embed(&real, None) } else { real }
            }
            Self::Complex(matrix) => {
                let (real, imaginary) = hermitian_parts(names, &matrix)?;
                embed(&real, Some(&imaginary))
            }
        };
        Ok(Symmetric::Stored(Arc::new(matrix)))
    }
}

/// The entries of a matrix. An operator shows them on the columns of the identity.
fn stored(matrix: Symmetric) -> Result<Arc<Csr>> {
    if let Symmetric::Stored(matrix) = matrix {
        return Ok(matrix);
    }
    let n = matrix.size();
    memory::ensure_room("the entries of an operator", 48.0 * (n as f64).powi(2), "ask for fewer modes")?;
    let full = matrix.times(&Block::from_fn(n, n, |i, j| f64::from(i == j)));
    // It has passed as symmetric, so its two triangles differ by the rounding of its product.
    let mean = |i: usize, j: usize| 0.5 * full[(i, j)] + 0.5 * full[(j, i)];
    let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
        row.extend((0..n).map(|j| (j as u32, mean(i, j))).filter(|entry| entry.1 != 0.0));
    };
    Ok(Arc::new(Csr::from_rows((n, n), || (), fill)))
}

fn inner_product(mass: Option<Symmetric>) -> Result<InnerProduct> {
    mass.map_or(Ok(InnerProduct::Identity), |mass| Ok(InnerProduct::Matrix(stored(mass)?.view().to_owned())))
}

fn selected(space: &FourierSpace, k: usize, selection: Selection, options: &ModeOptions) -> Result<Basis> {
    let pairs = eigen::select(space.quadratic_form()?.pair(), k, selection, space.hints(options)?, options)?;
    Ok(Basis::new(pairs, space.change.clone(), true))
}

fn of_space(space: FourierSpace, k: usize, selection: Selection, options: &ModeOptions) -> Result<Solution> {
    let basis = selected(&space, k, selection, options)?;
    let (values, convergence) = (basis.frequencies().to_vec(), basis.convergence().clone());
    Ok((values, basis.into_modes(), convergence))
}

fn of_real_form(space: FourierSpace, k: usize, selection: Selection, options: &ModeOptions) -> Result<Solution> {
    let find = |space: &FourierSpace, options: &ModeOptions| {
        let real = selected(space, 2 * k, selection, options)?;
        Ok((selection.ranks(real.frequencies()), real))
    };
    let basis = HermitianSpace::of_real_form(space).through_real_modes(options, &find)?;
    let parts = bytemuck::cast_slice(basis.modes().as_slice()).to_vec();
    Ok((
        basis.frequencies().to_vec(),
        Block::from_vec(basis.modes().rows(), 2 * k, parts)?,
        basis.convergence().clone(),
    ))
}
