//! Smoothed-aggregation multigrid for S + σI.
//!
//! Every level is again a problem in standard form: the coarse mass matrix is lumped, and scaled to the identity. So
//! one [`Hierarchy`] serves every shift, and its levels' own modes are a start for the fine ones. All choices are made
//! on the weights wᵢⱼ = −sᵢⱼ vᵢ vⱼ, with v the smooth vector; for a Laplacian these are the graph's, whatever Q is.

mod aggregation;
mod cycle;
mod hierarchy;
mod smoother;
mod transfer;

pub(crate) use cycle::{Cycle, Vectors};
pub(crate) use hierarchy::Hierarchy;
pub(crate) use smoother::Smoother;
