//! Graphs that join each point to its neighbours.

mod edges;
mod incoming;
mod knn;
mod scatter;
mod volumes;
mod weights;

pub use knn::{Knn, KnnReport};
pub use weights::Weights;
