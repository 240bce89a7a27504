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
use crate::{Block, BlockRef, Result};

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
    root: Arc<Vec<f64>>,
    mass: Option<Arc<Mass>>,
    coupling: Option<Arc<Coupling>>,
}

impl ChangeOfBasis {
    /// Q is given by its diagonal, and whole unless that is all. It may be singular only if `stiffness`, the diagonal
    /// of M, is given.
    pub fn new(
        ordering: Ordering,
        (mut weights, mut whole): (Vec<f64>, Option<Csr>),
        stiffness: Option<&[f64]>,
    ) -> Result<Self> {
        let n = ordering.original.len();
        let mut with_zeros = None;
        if let Some(vertex) = parallel::find(n, |vertex| weights[vertex] == 0.0) {
            let diagonal = with_zeros.insert(weights.clone());
            whole.get_or_insert_with(|| {
                Csr::from_parts(n, (0..=n).collect(), (0..n as u32).collect(), diagonal.clone())
            });
            stand_in(&mut weights, stiffness.ok_or_else(|| bad_weight(vertex, 0.0))?);
        }
        let root = parallel::tabulate(n, |new| weights[ordering.original[new] as usize].sqrt());
        let scale =
            |i: usize, j: usize, entry: f64| if i == j { f64::from(entry > 0.0) } else { entry / (root[i] * root[j]) };
        let mass = whole.map(|whole| Mass::new(ordering.renumber(&whole, None, scale), whole.precision()));
        let mass = mass.transpose()?.map(Arc::new);
        if let (Some(mass), None) = (&mass, stiffness) {
            mass.ensure_definite()?;
        }
        Ok(Self { ordering, weights, with_zeros, root: Arc::new(root), mass, coupling: None })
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

    /// Q in the caller's order, with sorted rows, unless its diagonal is all of it.
    #[cfg(feature = "cli")]
    pub fn whole_matrix(&self) -> Option<Csr> {
        let matrix = &self.mass.as_ref()?.matrix;
        matrix.find(|i, j, entry| i != j && entry != 0.0)?;
        Some(self.ordering.restored(matrix, &self.root))
    }

    pub fn ordering(&self) -> &Ordering {
        &self.ordering
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn root(&self) -> &Arc<Vec<f64>> {
        &self.root
    }

    /// Rx.
    pub fn enter(&self, x: BlockRef) -> Block {
        let mut y = Block::zeros(x.rows(), x.cols());
        self.enter_columns(x, 0..x.cols(), y.as_mut_slice(), &|_| ());
        y
    }

    /// Writes some `columns` of Rx to the first columns of `y`, which has as many rows, and zeros to its others.
    /// `inspect` sees each piece of `y` while it is in cache.
    pub fn enter_columns(&self, x: BlockRef, columns: Range<usize>, y: &mut [f64], inspect: &(dyn Fn(&[f64]) + Sync)) {
        let (width, original) = (y.len() / x.rows().max(1), &self.ordering.original);
        let coupled = self.coupling.is_some().then(|| {
            let mut part = Block::zeros(x.rows(), width);
            gather_columns((x, columns.clone()), original, (part.as_mut_slice(), 0), |_| 1.0, &|_| ());
            self.scale(part)
        });
        match coupled {
            Some(coupled) => {
                y.copy_from_slice(coupled.as_slice());
                inspect(y);
            }
            None => gather_columns((x, columns.clone()), original, (y, 0), |row| self.root[row], &|piece| {
                if columns.len() < width {
                    piece.chunks_exact_mut(width).for_each(|row| row[columns.len()..].fill(0.0));
                }
                inspect(piece);
            }),
        }
    }

    /// R⁻¹y.
    pub fn leave(&self, y: BlockRef) -> Block {
        let mut x = Block::zeros(y.rows(), y.cols());
        self.leave_columns(y, x.as_mut_slice(), 0..y.cols());
        x
    }

    /// Writes the first columns of R⁻¹y to some `columns` of `x`, which has as many rows.
    pub fn leave_columns(&self, y: BlockRef, x: &mut [f64], columns: Range<usize>) {
        let solved = self.coupling.as_ref().map(|coupling| coupling.solve_root(&y.to_block()));
        let (y, scale) = (solved.as_ref().map_or(y, Block::view), |row: usize| self.weights[row].sqrt().recip());
        gather_columns((y, 0..columns.len()), &self.ordering.position, (x, columns.start), scale, &|_| ());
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
    gather_columns((source, 0..source.cols()), picks, (target, 0), scale, &|_| ());
}

/// The same for some `columns` of `source`, which become those of `target` from `first` on. Each piece of rows then
/// goes to `finish`.
fn gather_columns(
    (source, columns): (BlockRef, Range<usize>),
    picks: &[u32],
    (target, first): (&mut [f64], usize),
    scale: impl Fn(usize) -> f64 + Sync,
    finish: &(dyn Fn(&mut [f64]) + Sync),
) {
    let (width, entries) = ((target.len() / picks.len().max(1)).max(1), source.as_slice());
    let start = |pick: u32| pick as usize * source.cols() + columns.start;
    parallel::for_chunks(target, TASK_ROWS * width, &|task, values| {
        let rows = task * TASK_ROWS..picks.len().min((task + 1) * TASK_ROWS);
        if width == 1 {
            // Apart from the scaling, the loop is short enough for the processor to look far ahead by itself.
            values.iter_mut().zip(&picks[rows.clone()]).for_each(|(value, &pick)| *value = entries[start(pick)]);
            values.iter_mut().zip(rows).for_each(|(value, row)| *value *= scale(row));
            return finish(values);
        }
        for (row, values) in rows.zip(values.chunks_exact_mut(width)) {
            if let Some(&ahead) = picks.get(row + 16) {
                let lines = (0..columns.len()).step_by(8).chain([columns.len() - 1]);
                lines.for_each(|column| prefetch(entries, start(ahead) + column));
            }
            let (scale, picked) = (scale(row), &entries[start(picks[row])..][..columns.len()]);
            values[first..].iter_mut().zip(picked).for_each(|(value, entry)| *value = scale * entry);
        }
        finish(values);
    });
}
