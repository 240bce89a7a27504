//! Spectral clustering.

mod kmeans;
mod labels;
mod options;
mod score;
mod tiles;

pub use kmeans::{Groups, KMeans};
pub use options::{Assignment, ClusterOptions};
pub use score::adjusted_rand_index;

use crate::eigen::Convergence;
use crate::{FourierSpace, Graph, InnerProduct, Points, Result, Variation};

/// A partition of the vertices.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Clustering {
    /// The cluster of each vertex, numbered from 0 in order of first appearance.
    pub labels: Vec<u32>,
    /// The number of vertices in each cluster.
    pub sizes: Vec<usize>,
    /// The frequencies of the modes that were used.
    pub frequencies: Vec<f64>,
    /// How the modes were found.
    pub convergence: Convergence,
}

impl Clustering {
    /// Clusters points.
    pub fn of_points(points: &Points, options: &ClusterOptions) -> Result<Self> {
        Self::of_graph(&options.knn.build(points)?.0, options)
    }

    /// Clusters the vertices of an undirected graph.
    pub fn of_graph(graph: &Graph, options: &ClusterOptions) -> Result<Self> {
        Self::of_space(&FourierSpace::new(graph, Variation::Laplacian, InnerProduct::Degree)?, options)
    }

    /// Clusters by the modes of any (Δ, Q).
    pub fn of_space(space: &FourierSpace, options: &ClusterOptions) -> Result<Self> {
        let basis = space.modes_with(options.count, &options.modes)?;
        let (frequencies, convergence) = (basis.frequencies().to_vec(), basis.convergence().clone());
        let mut features = basis.into_modes();
        if options.normalize {
            features.update_each_row(|_, row| {
                let length = row.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
                row.iter_mut().for_each(|x| *x /= length);
            });
        }
        let labels = options.kmeans(options.count).fit(&features)?.labels;
        Ok(Self { sizes: labels::sizes(&labels), labels, frequencies, convergence })
    }
}
