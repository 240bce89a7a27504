//! What a caller may ask of an embedding.

use std::sync::Arc;

use crate::error::ensure_size;
use crate::graph::proximity::Knn;
use crate::{Block, Error, Graph, InnerProduct, ModeOptions, Monitor, Result};

/// Options of [`Embedding`](super::Embedding).
///
/// ```
/// let options = graphmodes::tasks::embed::EmbedOptions::new(2).diffusion_time(30.0);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct EmbedOptions {
    pub(super) dimensions: usize,
    pub(super) diffusion_time: f64,
    pub(super) knn: Knn,
    pub(super) inner_product: InnerProduct,
    pub(super) modes: ModeOptions,
    pub(super) keep_model: bool,
}

impl EmbedOptions {
    /// Laplacian eigenmaps in so many dimensions, with Q = D.
    pub fn new(dimensions: usize) -> Self {
        let (knn, modes) = (Knn::default(), ModeOptions::new());
        Self { dimensions, diffusion_time: 0.0, knn, inner_product: InnerProduct::Degree, modes, keep_model: false }
    }

    /// Makes a diffusion map, in which each mode is scaled by exp(−tλ). With Q = D, t counts steps of a random walk.
    pub fn diffusion_time(self, diffusion_time: f64) -> Self {
        Self { diffusion_time, ..self }
    }

    /// The graph that is made of points.
    pub fn knn(self, knn: Knn) -> Self {
        Self { knn, ..self }
    }

    /// Q, unless the caller gives a whole space.
    pub fn inner_product(self, inner_product: InnerProduct) -> Self {
        Self { inner_product, ..self }
    }

    /// All options of the eigensolver.
    pub fn modes(self, modes: ModeOptions) -> Self {
        Self { modes, ..self }
    }

    /// The seed of the eigensolver's start.
    pub fn seed(self, seed: u64) -> Self {
        Self { modes: self.modes.seed(seed), ..self }
    }

    /// Reports progress, and may cancel the work.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { modes: self.modes.monitor(monitor), ..self }
    }

    /// Whether an embedding of points keeps a [`Model`](crate::tasks::model::Model), which holds a copy of them.
    pub fn keep_model(self, keep_model: bool) -> Self {
        Self { keep_model, ..self }
    }

    /// The options for a graph in which several points may share a vertex.
    pub(super) fn merged(&self, graph: &Graph, vertex_of: &[u32]) -> Result<Self> {
        let mut merged = self.clone().inner_product(self.inner_product.clone().merged(graph, vertex_of)?);
        for hint in [&mut merged.modes.start, &mut merged.modes.near_null].into_iter().flatten() {
            ensure_size("the number of rows of the start or the near-null vectors", vertex_of.len(), hint.rows())?;
            *hint = Arc::new(by_vertex(hint, vertex_of, graph));
        }
        Ok(merged)
    }

    pub(super) fn validate(&self, vertices: usize) -> Result<()> {
        if !(1..vertices).contains(&self.dimensions) {
            let requirement = "at least 1 and below the number of vertices";
            return Err(Error::option("the dimension of the embedding", self.dimensions, requirement));
        }
        if !(self.diffusion_time >= 0.0 && self.diffusion_time.is_finite()) {
            return Err(Error::option("the diffusion time", self.diffusion_time, "finite and not negative"));
        }
        Ok(())
    }
}

/// A row a vertex, from `rows` with one for each point.
pub(super) fn by_vertex(rows: &Block, vertex_of: &[u32], graph: &Graph) -> Block {
    let mut merged = Block::zeros(graph.vertex_count(), rows.cols());
    vertex_of.iter().enumerate().for_each(|(i, &at)| merged.row_mut(at as usize).copy_from_slice(rows.row(i)));
    merged
}
