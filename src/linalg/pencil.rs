//! A pair (A, B) of symmetric matrices, as the eigensolvers see it.

use super::Symmetric;
use super::csr::Csr;
use super::null_space::NullSpace;

/// A x = λ B x, outside a known null space of A. Lengths and angles are those of B.
#[derive(Clone, Copy)]
pub(crate) struct Pencil<'a> {
    pub matrix: &'a Symmetric,
    /// B; none for the identity.
    pub mass: Option<&'a Csr>,
    pub null_space: &'a NullSpace,
}

impl<'a> Pencil<'a> {
    /// (A, I), with nothing left out.
    pub fn standard(matrix: &'a Symmetric) -> Self {
        Self { matrix, mass: None, null_space: NullSpace::none() }
    }

    pub fn size(self) -> usize {
        self.matrix.size()
    }
}
