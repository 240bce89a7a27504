//! Eigensolvers for the modes of a quadratic variation.
//!
//! A mode has converged when ‖Mu − λQu‖, in the Q⁻¹-norm, is at most the tolerance times the largest frequency asked
//! for, or is at the rounding level of Z. Every solver works on a block wider than k, so that a repeated frequency is
//! found as often as it occurs.

mod choice;
mod convergence;
mod dense;
mod driver;
mod inertia;
mod interior;
mod lanczos;
mod lobpcg;
mod options;
mod phases;
mod polynomial;
pub(crate) mod problem;
mod referee;
pub(crate) mod request;
mod spare;
mod subspace;

pub use convergence::{Convergence, Stop};
pub(crate) use driver::{Eigenpairs, solve};
pub(crate) use inertia::count_between;
pub use options::{ModeOptions, Solver, Target};
pub(crate) use spare::Spare;

pub use crate::solve::factor::Factorization;
