//! Sparse factorisations Π (S − σI) Πᵀ = L D Lᵀ, for solves and for counts by inertia.
//!
//! There is no pivoting, so an indefinite factor can be inaccurate. Each factor therefore measures its own backward
//! error, and callers move the shift when that is too large.

mod analysis;
#[cfg(feature = "ldl")]
mod simplicial;
mod substitution;
mod supernodal;

pub(crate) use analysis::{Analysis, Factor};
pub(crate) use substitution::Part;

/// The sparse factorisation behind shift-invert and the counts by inertia.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Factorization {
    /// The fastest that applies.
    #[default]
    Auto,
    /// The supernodal Cholesky factorisation of faer, in its LDLᵀ form.
    Cholesky,
    /// The simplicial LDLᵀ of sprs-ldl. It needs the feature `ldl`.
    Ldl,
}

/// The entries of one column of L below its unit diagonal.
struct Column<'a> {
    /// Those of the rows that follow the diagonal directly.
    run: &'a [f64],
    rows: &'a [usize],
    values: &'a [f64],
}

/// What a factorisation library must give: L by columns, and D.
trait Ldl: Send + Sync {
    fn column(&self, j: usize) -> Column<'_>;
    fn pivots(&self) -> &[f64];
}

/// A permuted symmetric matrix with sorted rows and a full diagonal, in the index type of both libraries.
type Permuted = sprs::CsMat<f64>;
