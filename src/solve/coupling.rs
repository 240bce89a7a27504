//! The factor C = KᵀK of what is left of a sparse Q once its diagonal is scaled to one.
//!
//! K keeps the numbering of C. The standard form under Q is K⁻ᵀSK⁻¹, where S is the one under the diagonal of Q.

use std::fmt;
use std::sync::Arc;

use super::System;
use super::factor::{Factor, Part};
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Symmetric, random, tall};
use crate::{Block, Error, Monitor, Operator, Result};

/// Below this least eigenvalue, C cannot be told from a singular matrix.
const SINGULAR: f64 = 1e-13;

pub(crate) struct Coupling {
    matrix: Arc<Csr>,
    factor: Factor,
    /// No eigenvalue of C is below this.
    floor: f64,
}

impl Coupling {
    /// Refuses a matrix that is not positive definite. `factor` has room for its factors.
    pub(super) fn new(matrix: Arc<Csr>, mut factor: Factor) -> Result<Self> {
        let singular = || Error::InnerProductNotPositive {
            evidence: "it is singular, as its entries off the diagonal outweigh those on it".into(),
        };
        let lies_above = |factor: &mut Factor, shift: f64| {
            Ok(factor.move_to(shift, &Monitor::default())? && factor.count_below() == 0)
        };
        if !lies_above(&mut factor, 0.0)? {
            return Err(singular());
        }
        // Gershgorin's theorem proves a floor if C is dominated by its diagonal, and otherwise inertia does.
        let mut floor = 2.0 - matrix.largest_absolute_row_sum();
        if floor < 0.25 {
            floor = 0.75 * least_eigenvalue_estimate(&factor, matrix.rows());
            while floor >= SINGULAR && !lies_above(&mut factor, floor * 1.01)? {
                floor *= 0.25;
            }
            lies_above(&mut factor, 0.0)?;
        }
        if floor >= SINGULAR { Ok(Self { matrix, factor, floor }) } else { Err(singular()) }
    }

    fn substitute(&self, part: Part, mut block: Block) -> Block {
        self.factor.substitute(part, &mut block);
        block
    }

    /// Kx.
    pub fn root(&self, x: &Block) -> Block {
        self.substitute(Part::RootTransposed, self.matrix.times(x))
    }

    /// Kᵀy.
    pub fn root_transposed(&self, y: &Block) -> Block {
        self.matrix.times(&self.solve_root(y))
    }

    /// K⁻¹y.
    pub fn solve_root(&self, y: &Block) -> Block {
        self.substitute(Part::Root, y.clone())
    }

    /// K⁻ᵀx.
    pub fn solve_root_transposed(&self, x: &Block) -> Block {
        self.substitute(Part::RootTransposed, x.clone())
    }

    /// K⁻ᵀSK⁻¹, preconditioned by KTKᵀ for the preconditioner T of S.
    pub fn standard_form(coupling: &Arc<Self>, lumped: Arc<System>) -> System {
        let null_space = coupling.carry(&lumped.null_space);
        let form =
            Arc::new(StandardForm { coupling: coupling.clone(), matrix: lumped.matrix.clone(), bound: lumped.bound });
        let coupling = coupling.clone();
        let has_inverse = lumped.matrix.stored().is_some() || lumped.preconditioner.is_some();
        let inverse = move |shift: f64| -> Result<Arc<dyn Operator>> {
            Ok(Arc::new(Inverse { coupling: coupling.clone(), inverse: lumped.approximate_inverse(shift)? }))
        };
        let mut system = System::with_factory(form, has_inverse.then(|| Arc::new(inverse) as _));
        system.null_space = null_space;
        system
    }

    /// K times the null vectors whose supports C joins to no other vertex: K then keeps them within their supports.
    fn carry(&self, null_space: &NullSpace) -> NullSpace {
        let (mut vector, mut supports) = (Block::zeros(self.matrix.rows(), 1), Vec::new());
        for (support, entries) in null_space.vectors() {
            if support.clone().all(|i| self.matrix.entries(i).all(|(j, _)| support.contains(&j))) {
                vector.as_mut_slice()[support.clone()].copy_from_slice(entries);
                supports.push(support);
            }
        }
        NullSpace::new(supports, self.root(&vector).as_slice())
    }
}

impl fmt::Debug for Coupling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Coupling({} entries)", self.matrix.nnz())
    }
}

/// An estimate from above, by a few steps of inverse iteration.
fn least_eigenvalue_estimate(factor: &Factor, n: usize) -> f64 {
    let (mut x, mut growth) = (random::uniform_block(n, 1, 0), 1.0);
    for _ in 0..10 {
        let norm = tall::column_norms(x.view())[0];
        x.as_mut_slice().iter_mut().for_each(|value| *value /= norm);
        factor.substitute(Part::Whole, &mut x);
        growth = tall::column_norms(x.view())[0];
    }
    growth.recip()
}

struct StandardForm {
    coupling: Arc<Coupling>,
    matrix: Symmetric,
    bound: Option<f64>,
}

impl Operator for StandardForm {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        self.matrix.apply(&self.coupling.solve_root(x), y);
        *y = self.coupling.solve_root_transposed(y);
    }

    fn upper_bound(&self) -> Option<f64> {
        Some(self.bound? / self.coupling.floor)
    }
}

struct Inverse {
    coupling: Arc<Coupling>,
    inverse: Arc<dyn Operator>,
}

impl Operator for Inverse {
    fn size(&self) -> usize {
        self.inverse.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        self.inverse.apply(&self.coupling.root_transposed(x), y);
        *y = self.coupling.root(y);
    }
}
