//! Modes, filters and clusters of a distributed graph. A vector is a rank's own rows, and a block is a list of them.

pub mod cluster;
pub mod filter;
mod kmeans;
pub mod modes;
mod space;
mod stopping;

pub use space::Space;
pub use stopping::Limits;
