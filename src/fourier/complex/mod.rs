//! Complex signals, and variations with a complex Hermitian matrix.
//!
//! A complex vector of length n is a real one of length 2n, and M = A + iB acts on it as a real symmetric matrix. That
//! matrix has every eigenvalue of M twice, so all real solvers and filters serve. The magnetic Laplacian first tries
//! a solver that finds each mode only once.

mod basis;
mod signals;
mod space;

pub use basis::HermitianBasis;
pub use space::{ComplexMatrix, HermitianSpace};
pub(super) use space::{NAMES_OF_M, Names, embed, hermitian_parts};
