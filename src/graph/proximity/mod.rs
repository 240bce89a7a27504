//! Graphs that join each point to its neighbours.

mod edges;
mod knn;
mod weights;

pub use knn::{Knn, KnnReport};
pub use weights::Weights;
