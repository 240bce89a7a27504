//! Sparse factorisations Π (A − σB) Πᵀ = L D Lᵀ of a pair, for solves and for counts by inertia.
//!
//! There is no pivoting, so an indefinite factor can be inaccurate. Each factor therefore measures its own backward
//! error, and callers move the shift when that is too large.

mod analysis;
mod ordering;
mod panels;
mod shifted;
#[cfg(feature = "ldl")]
mod simplicial;
mod substitution;
mod supernodal;
#[cfg(test)]
mod tests;
mod update;

pub use analysis::Factorization;
pub(crate) use analysis::{Analysis, Forecast};
pub(crate) use shifted::Factor;
pub(crate) use substitution::{Part, STRIP};
