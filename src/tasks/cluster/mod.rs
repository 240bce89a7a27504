//! Multilevel spectral clustering of points and of graphs, and plain spectral clustering (Shi and Malik 2000; Ng,
//! Jordan and Weiss 2002) in any (Δ, Q) space. `pipeline` has the steps, and `tuning` every threshold.

mod assign;
mod borders;
mod camps;
mod clustering;
mod count;
mod cut;
mod discretize;
mod entry;
pub(crate) mod kmeans;
pub(super) mod labels;
pub(super) mod level;
mod linkage;
mod mixture;
pub(crate) mod network;
mod options;
mod oriented;
mod outline;
mod overlap;
mod pipeline;
mod refine;
mod regions;
mod relations;
mod rotation;
mod score;
pub(crate) mod strays;
mod survey;
pub(crate) mod tiles;
mod tree;
pub(crate) mod tuning;

pub use clustering::{Clustering, Gap, Stage};
pub use kmeans::{Groups, KMeans};
pub use options::{Assignment, ClusterOptions, Regularization};
pub use score::adjusted_rand_index;
