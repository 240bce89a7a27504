//! The library's own rules, for `graphmodes-mpi` to follow on rows that it holds itself.

use std::ops::Range;

use crate::Graph;
pub use crate::eigen::accuracy::{is_at_rounding, residual_threshold, rounding_scale};
pub use crate::eigen::history::{History, MARGIN};
pub use crate::eigen::options::{MAX_ITERATIONS, TOLERANCE};
pub use crate::eigen::subspace::block_width;
pub use crate::fourier::basis::LEADING_SHARE;
pub use crate::fourier::quadratic::finite_bound;
pub use crate::io::basis::BASIS_VERSION;
use crate::linalg::csr::Csr;
pub use crate::linalg::csr::scramble;
pub use crate::linalg::memory::ensure_room;
use crate::linalg::reorder;
pub use crate::linalg::symmetry::ASYMMETRY;
pub use crate::tasks::cluster::kmeans::is_last_round;
pub use crate::tasks::cluster::strays::{kept_components, stray_limit, to_even_sizes};
pub use crate::tasks::cluster::tiles::{TILE, Tiles};
pub use crate::tasks::cluster::tuning::TUNING;

/// Of a symmetric pattern with sorted rows: the vertices in breadth-first order, the range of each component in that
/// order, and whether it has hubs.
pub fn search_pattern(offsets: Vec<usize>, indices: Vec<u32>) -> (Vec<u32>, Vec<Range<usize>>, bool) {
    // The weights are never read, so their pages are never touched.
    let (n, weights) = (offsets.len() - 1, vec![0.0; indices.len()]);
    let graph = Graph::from_valid(Csr::from_parts(n, offsets, indices, weights), false);
    let (order, components) = reorder::breadth_first(graph.csr());
    (order, components, n > 0 && has_hubs(graph.csr()))
}

/// Whether the numbers of edges deviate by over three quarters of their mean, and uneven sampling of a space does not
/// explain that. Unlike the library's test for a network, this one needs no search through the whole graph.
fn has_hubs(edges: &Csr) -> bool {
    let (n, mean) = (edges.rows(), edges.nnz() as f64 / edges.rows() as f64);
    let variance = (0..n).map(|i| (edges.row_len(i) as f64 - mean).powi(2)).sum::<f64>() / n as f64;
    variance > (0.75 * mean).powi(2) && crate::tasks::cluster::network::has_few_triangles(edges)
}
