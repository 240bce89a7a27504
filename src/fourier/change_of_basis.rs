//! The change of coordinates between the caller's signals and the solvers' vectors.

use std::ops::Range;
use std::sync::Arc;

use super::inner_product::bad_weight;
use crate::linalg::csr::Csr;
use crate::linalg::order;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::prefetch::prefetch;
use crate::linalg::reorder::Ordering;
use crate::solve::{Coupling, Mass};
use crate::{Block, BlockRef, InnerProduct, Result};

/// The map y = Rx: a renumbering for locality, and a scaling by √q. If Q is diagonal then RᵀR = Q, which turns the
/// Q-inner product into the dot product, and Z into the symmetric S = R⁻ᵀMR⁻¹. Any other Q leaves a `mass`, which the
/// eigensolvers take as it is; the [factored](Self::factored) change of basis also divides by its triangular factor.
#[derive(Debug, Clone)]
pub(crate) struct ChangeOfBasis {
    ordering: Ordering,
    /// q, in the caller's order: the diagonal of Q, with a stand-in for each zero.
    weights: Vec<f64>,
    /// The diagonal of Q itself, if it has zeros.
    with_zeros: Option<Vec<f64>>,
    /// √q, renumbered.
    root: Vec<f64>,
    mass: Option<Arc<Mass>>,
    coupling: Option<Arc<Coupling>>,
}

impl ChangeOfBasis {
    /// `degrees` is absent where there is no graph. Q may be singular only if `stiffness`, the diagonal of M, is given.
    pub fn new(
        ordering: Ordering,
        inner_product: InnerProduct,
        degrees: Option<&[f64]>,
        stiffness: Option<&[f64]>,
    ) -> Result<Self> {
        let n = ordering.original.len();
        let (mut weights, mut whole) = inner_product.resolve(n, degrees)?;
        let mut with_zeros = None;
        if let Some(vertex) = weights.iter().position(|&weight| weight == 0.0) {
            let diagonal = with_zeros.insert(weights.clone());
            whole.get_or_insert_with(|| {
                Csr::from_parts(n, (0..=n).collect(), (0..n as u32).collect(), diagonal.clone())
            });
            stand_in(&mut weights, stiffness.ok_or_else(|| bad_weight(vertex, 0.0))?);
        }
        let mut root = ordering.gather(&weights);
        root.iter_mut().for_each(|weight| *weight = weight.sqrt());
        let scale =
            |i: usize, j: usize, entry: f64| if i == j { f64::from(entry > 0.0) } else { entry / (root[i] * root[j]) };
        let mass = whole.map(|whole| Mass::new(ordering.renumber(&whole, None, scale), whole.precision()));
        let mass = mass.transpose()?.map(Arc::new);
        if let (Some(mass), None) = (&mass, stiffness) {
            mass.ensure_definite()?;
        }
        Ok(Self { ordering, weights, with_zeros, root, mass, coupling: None })
    }

    /// The change of basis with RᵀR = Q. It refuses a singular Q.
    pub fn factored(self: &Arc<Self>) -> Result<Arc<Self>> {
        if let Some(vertex) = self.with_zeros.iter().flatten().position(|&weight| weight == 0.0) {
            return Err(bad_weight(vertex, 0.0));
        }
        let Some(mass) = &self.mass else { return Ok(self.clone()) };
        Ok(Arc::new(Self { coupling: Some(mass.coupling()?.clone()), ..Self::clone(self) }))
    }

    pub fn mass(&self) -> Option<&Arc<Mass>> {
        self.mass.as_ref()
    }

    /// Whether Q is diagonal and positive. If not, the factored change of basis mixes the rows.
    pub fn is_diagonal(&self) -> bool {
        self.mass.is_none()
    }

    /// The diagonal of Q, in the caller's order.
    pub fn diagonal(&self) -> &[f64] {
        self.with_zeros.as_ref().unwrap_or(&self.weights)
    }

    pub fn ordering(&self) -> &Ordering {
        &self.ordering
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn root(&self) -> &[f64] {
        &self.root
    }

    /// Rx.
    pub fn enter(&self, x: BlockRef) -> Block {
        let mut y = Block::zeros(x.rows(), x.cols());
        self.enter_into(x, y.as_mut_slice());
        y
    }

    /// Writes Rx to `y`, row after row.
    pub fn enter_into(&self, x: BlockRef, y: &mut [f64]) {
        if self.coupling.is_none() {
            gather_rows(x, &self.ordering.original, y, |row| self.root[row]);
        } else {
            y.copy_from_slice(self.scale(self.renumber(x)).as_slice());
        }
    }

    /// R⁻¹y.
    pub fn leave(&self, y: BlockRef) -> Block {
        let mut x = Block::zeros(y.rows(), y.cols());
        self.leave_into(y, x.as_mut_slice());
        x
    }

    /// Writes R⁻¹y to `x`, row after row.
    pub fn leave_into(&self, y: BlockRef, x: &mut [f64]) {
        let solved = self.coupling.as_ref().map(|coupling| coupling.solve_root(&y.to_block()));
        let y = solved.as_ref().map_or(y, Block::view);
        gather_rows(y, &self.ordering.position, x, |row| self.weights[row].sqrt().recip());
    }

    /// Qx, in the caller's order.
    pub fn weigh(&self, x: BlockRef) -> Block {
        let mut weighed = x.to_block();
        let Some(mass) = &self.mass else {
            scale_rows(&mut weighed, |row| self.weights[row]);
            return weighed;
        };
        gather_rows(x, &self.ordering.original, weighed.as_mut_slice(), |row| self.root[row]);
        let product = mass.matrix.times(&weighed);
        gather_rows(product.view(), &self.ordering.position, weighed.as_mut_slice(), |row| self.weights[row].sqrt());
        weighed
    }

    /// The signals renumbered, and no more.
    pub fn renumber(&self, x: BlockRef) -> Block {
        let mut renumbered = Block::zeros(x.rows(), x.cols());
        gather_rows(x, &self.ordering.original, renumbered.as_mut_slice(), |_| 1.0);
        renumbered
    }

    /// Rx for signals that are renumbered already. The next three methods skip the renumbering too.
    pub fn scale(&self, mut x: Block) -> Block {
        scale_rows(&mut x, |row| self.root[row]);
        self.coupling.as_ref().map(|coupling| coupling.root(&x)).unwrap_or(x)
    }

    /// Rᵀy.
    pub fn scale_transposed(&self, y: &Block) -> Block {
        let mut x = self.coupling.as_ref().map_or_else(|| y.clone(), |coupling| coupling.root_transposed(y));
        scale_rows(&mut x, |row| self.root[row]);
        x
    }

    /// Makes `x` R⁻¹y.
    pub fn unscale_into(&self, y: &Block, x: &mut Block) {
        let solved = self.coupling.as_ref().map(|coupling| coupling.solve_root(y));
        let y = solved.as_ref().unwrap_or(y);
        x.reshape(y.rows(), y.cols());
        x.update_rows(|rows, values| {
            values.copy_from_slice(y.span(rows.clone()));
            scale_piece(rows, values, |row| self.root[row].recip());
        });
    }

    /// `x ← R⁻ᵀx`, which carries a gradient into standard coordinates.
    pub fn unscale_transposed(&self, x: &mut Block) {
        scale_rows(x, |row| self.root[row].recip());
        if let Some(coupling) = &self.coupling {
            *x = coupling.solve_root_transposed(x);
        }
    }
}

/// Gives each weight of 0 the value that makes its row of the scaled M as stiff as a typical other.
fn stand_in(weights: &mut [f64], stiffness: &[f64]) {
    let ratios = stiffness.iter().zip(&*weights).map(|(entry, weight)| entry.abs() / weight);
    let typical = order::positive_quantile(ratios.filter(|ratio| ratio.is_normal()), 2);
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    for (weight, entry) in weights.iter_mut().zip(stiffness).filter(|pair| *pair.0 == 0.0) {
        *weight = typical.map(|typical| entry.abs() / typical).filter(|weight| weight.is_normal()).unwrap_or(heaviest);
    }
}

pub(super) fn scale_rows(block: &mut Block, scale: impl Fn(usize) -> f64 + Sync) {
    block.update_rows(|rows, values| scale_piece(rows, values, &scale));
}

/// The widths that a descent uses get loops of their own, which the compiler unrolls.
fn scale_piece(rows: Range<usize>, values: &mut [f64], scale: impl Fn(usize) -> f64) {
    #[inline(always)]
    fn of_width(width: usize, rows: Range<usize>, values: &mut [f64], scale: impl Fn(usize) -> f64) {
        for (row, values) in rows.zip(values.chunks_exact_mut(width)) {
            let scale = scale(row);
            values.iter_mut().for_each(|value| *value *= scale);
        }
    }
    match values.len() / rows.len() {
        1 => of_width(1, rows, values, scale),
        2 => of_width(2, rows, values, scale),
        4 => of_width(4, rows, values, scale),
        8 => of_width(8, rows, values, scale),
        width => of_width(width, rows, values, scale),
    }
}

/// Row i of `target` becomes row `picks[i]` of `source`, times `scale(i)`.
fn gather_rows(source: BlockRef, picks: &[u32], target: &mut [f64], scale: impl Fn(usize) -> f64 + Sync) {
    let width = source.cols().max(1);
    parallel::for_chunks(target, TASK_ROWS * width, &|task, values| {
        for (row, values) in (task * TASK_ROWS..).zip(values.chunks_exact_mut(width)) {
            if let Some(&ahead) = picks.get(row + 16) {
                (0..width).step_by(8).for_each(|column| prefetch(source.as_slice(), ahead as usize * width + column));
            }
            let scale = scale(row);
            values.iter_mut().zip(source.row(picks[row] as usize)).for_each(|(value, entry)| *value = scale * entry);
        }
    });
}
