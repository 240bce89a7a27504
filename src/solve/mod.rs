//! Linear systems in the scaled matrix S = Q^-1/2 M Q^-1/2, and in the pair that a sparse Q leaves.

mod conjugate_gradients;
mod coupling;
mod definiteness;
mod eigenproblem;
mod extent;
pub(crate) mod factor;
mod mass;
mod minres;
pub(crate) mod multigrid;
mod preconditioner;
mod system;

pub(crate) use conjugate_gradients::ShiftedSolver;
pub(crate) use coupling::Coupling;
pub(crate) use definiteness::{Definiteness, DefinitenessTest};
pub(crate) use eigenproblem::{Eigenproblem, Origin, Signs};
pub(crate) use mass::Mass;
pub(crate) use minres::minres;
pub(crate) use preconditioner::Preconditioner;
pub(crate) use system::{InverseFactory, System};
