//! The clusters and the embedding of a space.

use graphmodes::graph::SignedGraph;
use graphmodes::tasks::cluster::{Assignment, Regularization};
use graphmodes::{ClusterOptions, Clustering, EmbedOptions, Embedding};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, Sparse, SparseIn, Vector, matrix};
use crate::complex::Hermitian;
use crate::graph::Graph;
use crate::options::{Record, Solving, choose};
use crate::runtime::run;
use crate::space::{Space, Weights};

/// `_groups.Grouping`.
#[derive(FromPyObject)]
pub struct Grouping {
    k: Option<usize>,
    max_k: Option<usize>,
    assign: String,
    regularize: bool,
    shift: Option<f64>,
    normalize_features: bool,
    restarts: usize,
    solving: Solving,
}

impl Grouping {
    fn options(&self, is_multilevel: bool) -> PyResult<ClusterOptions> {
        let most = self.max_k.unwrap_or(ClusterOptions::usual_most(is_multilevel));
        let assignments = [
            ("auto", Assignment::Auto),
            ("kmeans", Assignment::KMeans),
            ("qr", Assignment::Qr),
            ("discretize", Assignment::Discretize),
        ];
        let unshifted = if self.regularize { Regularization::Auto } else { Regularization::Off };
        Ok(self
            .k
            .map_or(ClusterOptions::auto(most), ClusterOptions::new)
            .assignment(choose("assign", &self.assign, &assignments)?)
            .regularization(self.shift.map_or(unshifted, Regularization::Shift))
            .normalize(self.normalize_features)
            .restarts(self.restarts)
            .modes(self.solving.options()?))
    }
}

/// A Laplacian with Q = D, which has a method of its own, or any other space.
#[derive(FromPyObject)]
pub enum Clustered<'py> {
    Plain(Bound<'py, Graph>),
    Other(Bound<'py, Space>),
    Signed(SparseIn<'py>),
    Magnetic(Bound<'py, Graph>, Option<f64>),
}

#[pyfunction]
pub fn cluster_space<'py>(
    py: Python<'py>,
    source: Clustered<'py>,
    grouping: Grouping,
) -> PyResult<(Vector<'py, u32>, Record)> {
    let options = grouping.options(matches!(source, Clustered::Plain(_)))?;
    let with = |method: &(dyn Fn(&ClusterOptions) -> graphmodes::Result<Clustering> + Sync)| {
        run(py, |monitor| method(&options.monitor(monitor)))
    };
    let found = match &source {
        Clustered::Plain(graph) => {
            let graph = &graph.get().0;
            with(&|options| Clustering::of_graph(graph, options))
        }
        Clustered::Other(space) => {
            let space = &space.get().0;
            with(&|options| Clustering::of_space(space, options))
        }
        Clustered::Signed(adjacency) => {
            let adjacency = Sparse::new(adjacency)?;
            with(&|options| Clustering::of_signed(&SignedGraph::new(adjacency.to_matrix()?)?, options))
        }
        Clustered::Magnetic(graph, charge) => {
            let graph = &graph.get().0;
            with(&|options| Clustering::of_directed(graph, *charge, options))
        }
    }?;
    Ok((found.labels.into_pyarray(py), found.convergence.into()))
}

/// The Laplacian of a graph, whose stray groups are set aside, or any other space.
#[derive(FromPyObject)]
pub enum Embedded<'py> {
    Real(Bound<'py, Space>),
    Complex(Bound<'py, Hermitian>),
    Laplacian(Bound<'py, Graph>, Weights<'py>),
}

#[pyfunction]
pub fn embed_space<'py>(
    py: Python<'py>,
    source: Embedded<'py>,
    k: usize,
    diffusion_time: f64,
    solving: Solving,
) -> PyResult<(Matrix<'py>, Record, Vec<String>)> {
    let options = EmbedOptions::new(k).diffusion_time(diffusion_time).modes(solving.options()?);
    let found = match &source {
        Embedded::Real(space) => {
            let space = &space.get().0;
            run(py, |monitor| Embedding::of_space(space, &options.monitor(monitor)))
        }
        Embedded::Complex(space) => {
            let space = &space.get().0;
            run(py, |monitor| Embedding::of_hermitian(space, &options.monitor(monitor)))
        }
        Embedded::Laplacian(graph, q) => {
            let (graph, options) = (&graph.get().0, options.inner_product(q.inner_product()?));
            run(py, |monitor| Embedding::of_graph(graph, &options.monitor(monitor)))
        }
    }?;
    Ok((matrix(py, found.coordinates)?, found.convergence.into(), found.notes))
}
