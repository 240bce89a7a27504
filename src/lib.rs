#![doc = include_str!("../README.md")]

// Each folder uses only those before it.
mod error;
mod progress;

pub mod linalg;

pub mod geometry;

pub mod graph;

mod solve;

pub mod eigen;
pub mod stiefel;

pub mod fourier;

pub mod filter;

pub mod tasks;

#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "plot")]
pub mod plot;

#[doc(hidden)]
pub mod shared;

pub use eigen::ModeOptions;
pub use error::{Error, Result};
pub use filter::{FilterOptions, Kernel};
pub use fourier::{Basis, FourierSpace, InnerProduct, Variation};
pub use geometry::Points;
pub use graph::Graph;
pub use graph::proximity::Knn;
pub use linalg::{Block, BlockRef, Operator, SparseMatrix};
/// The version of `num-complex` that complex signals are made of.
pub use num_complex;
pub use progress::{Monitor, Progress};
/// The version of `sprs` that [`SparseMatrix`] comes from.
pub use sprs;
pub use tasks::cluster::{ClusterOptions, Clustering};
