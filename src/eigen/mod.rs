//! Eigensolvers for the modes of a quadratic variation.
//!
//! A mode has converged when ‖Mu − λQu‖, in the Q⁻¹-norm, is at most the tolerance times the largest frequency asked
//! for, or is at that mode's own rounding level. The [record](Convergence) says how it was checked that no mode was
//! missed.

pub(crate) mod accuracy;
mod choice;
mod completeness;
mod convergence;
mod cost;
mod dense;
mod driver;
mod folding;
mod guard;
pub(crate) mod history;
mod inertia;
mod lanczos;
mod lobpcg;
pub(crate) mod matrix_free;
mod near_null;
pub(crate) mod options;
mod outcome;
mod parts;
mod phases;
mod polynomial;
mod problem;
mod request;
mod required;
pub(crate) mod rough;
mod selection;
mod shift_invert;
mod shifted_factor;
mod slicing;
mod stopping;
pub(crate) mod subspace;
mod verification;

pub use convergence::{Completeness, Convergence, Stop};
pub(crate) use driver::{Eigenpairs, measure, solve};
pub(crate) use inertia::count_between;
pub use near_null::near_null_from_nodes;
pub use options::{ModeOptions, Solver, Target};
pub(crate) use parts::select;
pub(crate) use request::Hints;
#[doc(hidden)]
pub use selection::Selection;

pub use crate::solve::factor::Factorization;
