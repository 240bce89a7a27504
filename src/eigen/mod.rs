//! Eigensolvers for the modes of a quadratic variation.

mod convergence;
mod driver;
mod options;

pub use convergence::{Convergence, Stop};
pub(crate) use driver::{Eigenpairs, count_between, solve};
pub use options::{Factorization, ModeOptions, Solver, Target};
