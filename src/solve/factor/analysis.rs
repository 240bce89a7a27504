//! The ordering and the fill, which are known before a factor is allocated, and the factors made from them.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::{Factorization, Ldl, Part, Permuted, substitution, supernodal};
use crate::linalg::csr::Csr;
use crate::linalg::product::Terms;
use crate::linalg::{Symmetric, memory, random, tall};
use crate::{Block, Error, Result};

pub(super) const REMEDY: &str = "use the solver `lobpcg` or `lanczos`, which need no factorisation";

/// Factorises a matrix as it is ordered. None if a pivot is zero.
type Backend = fn(&Permuted) -> Result<Option<Box<dyn Ldl>>>;

/// An approximate-minimum-degree ordering of a matrix whose factor fits in memory.
pub(crate) struct Analysis {
    matrix: Arc<Csr>,
    /// The row of the matrix that each step eliminates.
    order: Arc<[usize]>,
    position: Vec<usize>,
    backend: Backend,
    /// Entries of L.
    pub fill: f64,
    /// Multiplications of one factorisation.
    pub work: f64,
}

impl Analysis {
    pub fn new(matrix: &Symmetric, factorization: Factorization) -> Result<Self> {
        let matrix =
            matrix.stored().ok_or_else(|| Error::unsupported("a matrix-free operator has no factors", REMEDY))?;
        let (backend, bytes_an_entry): (Backend, f64) = match factorization {
            Factorization::Auto | Factorization::Cholesky => (supernodal::factor, 12.0),
            #[cfg(feature = "ldl")]
            Factorization::Ldl => (super::simplicial::factor, 32.0),
            #[cfg(not(feature = "ldl"))]
            Factorization::Ldl => {
                return Err(Error::unsupported(
                    "this build lacks the feature `ldl`",
                    "use the factorisation `cholesky`",
                ));
            }
        };
        let n = matrix.rows();
        let copies = 48.0 * matrix.nnz() as f64;
        memory::ensure_room("ordering the matrix for a factorisation", copies, REMEDY)?;
        let indices: Vec<usize> = matrix.indices().iter().map(|&index| index as usize).collect();
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(n, n, matrix.offsets(), None, &indices);
        let (mut order, mut position) = (vec![0; n], vec![0; n]);
        let mut buffer = MemBuffer::new(amd::order_maybe_unsorted_scratch::<usize>(n, matrix.nnz()));
        let counts = amd::order_maybe_unsorted(
            &mut order,
            &mut position,
            pattern,
            Default::default(),
            MemStack::new(&mut buffer),
        )
        .map_err(|error| Error::unsupported(format!("the matrix cannot be ordered ({error})"), REMEDY))?;
        memory::ensure_room("the sparse factor", bytes_an_entry * counts.n_div + copies, REMEDY)?;
        let (fill, work) = (counts.n_div, counts.n_mult_subs_ldl);
        Ok(Self { matrix: matrix.clone(), order: order.into(), position, backend, fill, work })
    }

    /// The factor of S − shift·I, or none if a pivot is zero.
    pub fn factor(&self, shift: f64) -> Result<Option<Factor>> {
        let Some(ldl) = (self.backend)(&self.permuted(shift))? else { return Ok(None) };
        let mut factor = Factor { matrix: self.matrix.clone(), shift, order: self.order.clone(), ldl, error: 0.0 };
        let probe = random::uniform_block(self.matrix.rows(), 2, 0);
        let solution = factor.substitute(Part::Whole, &probe);
        let norm = |block: &Block| tall::column_norms(block.view()).iter().sum::<f64>();
        factor.error = norm(&factor.residual(&probe, &solution)) / norm(&solution);
        Ok(factor.error.is_finite().then_some(factor))
    }

    /// A factor whose shift lies beyond `shift`, in the direction of `step`, by more than its own error.
    /// The distance is `step`, or as many hundredfold of it as that takes.
    pub fn factor_beyond(&self, shift: f64, step: f64) -> Result<Factor> {
        for distance in std::iter::successors(Some(step), |distance| Some(100.0 * distance)).take(7) {
            if let Some(factor) = self.factor(shift + distance)?.filter(|factor| factor.error <= 0.1 * distance.abs()) {
                return Ok(factor);
            }
        }
        Err(Error::unsupported(format!("the matrix has no stable factorisation near the shift {shift}"), REMEDY))
    }

    fn permuted(&self, shift: f64) -> Permuted {
        let (n, entries) = (self.matrix.rows(), self.matrix.nnz());
        let (mut offsets, mut indices, mut values) =
            (vec![0], Vec::with_capacity(entries), Vec::with_capacity(entries));
        let mut row = Vec::new();
        for &i in self.order.iter() {
            row.extend(
                self.matrix.entries(i).map(|(j, entry)| (self.position[j], if i == j { entry - shift } else { entry })),
            );
            row.sort_unstable_by_key(|entry| entry.0);
            indices.extend(row.iter().map(|entry| entry.0));
            values.extend(row.drain(..).map(|entry| entry.1));
            offsets.push(indices.len());
        }
        Permuted::new((n, n), offsets, indices, values)
    }
}

pub(crate) struct Factor {
    matrix: Arc<Csr>,
    order: Arc<[usize]>,
    ldl: Box<dyn Ldl>,
    pub shift: f64,
    /// The measured backward error: the solves are exact for a matrix about this far away.
    error: f64,
}

impl Factor {
    /// The number of eigenvalues below the shift, by Sylvester's law of inertia.
    pub fn count_below(&self) -> usize {
        self.ldl.pivots().iter().filter(|&&pivot| pivot < 0.0).count()
    }

    /// (S − shift·I)⁻¹ b. An indefinite factor that has lost digits wins them back by iterative refinement.
    pub fn solve(&self, b: &Block) -> Block {
        let mut x = self.substitute(Part::Whole, b);
        let ones = vec![1.0; b.cols()];
        let lost_digits = self.count_below() > 0 && self.error > 1e-14 * self.matrix.typical_diagonal();
        for _ in 0..if lost_digits { 2 } else { 0 } {
            let correction = self.substitute(Part::Whole, &self.residual(b, &x));
            tall::mix_columns(&mut x, &ones, &correction, &ones);
        }
        x
    }

    /// Solves with the whole factor, or with R or Rᵀ, where RᵀR is the shifted matrix in its own numbering.
    pub fn substitute(&self, part: Part, b: &Block) -> Block {
        substitution::solve(&*self.ldl, &self.order, part, b)
    }

    fn residual(&self, b: &Block, x: &Block) -> Block {
        let mut residual = Block::zeros(b.rows(), b.cols());
        let terms = Terms { product: -1.0, input: self.shift, output: 0.0, extra: Some((1.0, b)) };
        self.matrix.apply_fused(x, &mut residual, terms);
        residual
    }
}
