//! Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina 1996) for S + σI.
//!
//! Every level is again a problem in standard form: the coarse mass matrix is lumped, and scaled to the identity. So
//! one [`Hierarchy`] serves every shift, and its levels' own modes are a start for the fine ones. With one near-null
//! vector v, all choices are made on the weights wᵢⱼ = −sᵢⱼ vᵢ vⱼ; for a Laplacian these are the graph's, whatever Q is.
//! `systems` builds the levels for several.

mod aggregation;
mod block_transfer;
mod cycle;
mod emphasis;
mod galerkin;
mod hierarchy;
mod local_basis;
mod smoother;
mod systems;
mod test_vectors;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use cycle::Cycle;
pub(crate) use emphasis::{CoarseModes, Emphasis};
pub(crate) use hierarchy::Hierarchy;
pub(crate) use smoother::{Smoother, Smoothing, Vectors, row_sum_bounds};
pub(crate) use systems::NearNull;
pub(crate) use test_vectors::relaxed_near_null;
