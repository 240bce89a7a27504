//! Row-major blocks, sparse matrices and the kernels that multiply them.
//!
//! Every reduction here runs over chunks of a fixed size, in order, so that results have the same bits on any number
//! of threads.

pub(crate) mod aggregate;
mod block;
mod communities;
pub(crate) mod compensated;
pub(crate) mod csr;
pub(crate) mod dense;
#[doc(hidden)]
pub mod foreign;
mod gram_schmidt;
pub(crate) mod memory;
pub(crate) mod null_space;
mod operator;
pub(crate) mod order;
pub(crate) mod parallel;
mod pencil;
pub(crate) mod prefetch;
pub(crate) mod product;
pub(crate) mod random;
pub(crate) mod recurrence;
pub(crate) mod reorder;
mod schedule;
pub(crate) mod sets;
pub(crate) mod simd;
mod small_eigen;
pub(crate) mod sweep;
pub(crate) mod symmetry;
pub(crate) mod tall;
pub(crate) mod tile;

pub use block::{Block, BlockRef};
pub use csr::SparseMatrix;
pub(crate) use gram_schmidt::gram_schmidt;
pub use operator::Operator;
pub(crate) use operator::Symmetric;
pub(crate) use pencil::Pencil;
pub(crate) use small_eigen::small_eigen;
