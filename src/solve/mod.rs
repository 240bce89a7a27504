//! Linear systems in the scaled matrix S = Q^-1/2 M Q^-1/2.

mod conjugate_gradients;
pub(crate) mod factor;
pub(crate) mod multigrid;
mod preconditioner;
mod system;

pub(crate) use conjugate_gradients::ShiftedSolver;
pub(crate) use preconditioner::Preconditioner;
pub(crate) use system::{InverseFactory, System};
