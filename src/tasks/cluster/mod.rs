//! Spectral clustering (Shi and Malik 2000; Ng, Jordan and Weiss 2002) of points, of graphs, and in any (Δ, Q) space.

mod assign;
pub(crate) mod attach;
mod clustering;
mod count;
mod cut;
mod entry;
pub(crate) mod kmeans;
pub(super) mod labels;
mod level;
pub(crate) mod network;
mod options;
mod pipeline;
mod refine;
mod round;
mod score;
pub(crate) mod specks;
mod thin;
pub(crate) mod tiles;

pub use clustering::{Clustering, Gap, Stage};
pub use kmeans::{Groups, KMeans};
pub use options::{Assignment, ClusterOptions, Regularization};
pub use score::adjusted_rand_index;
