//! The regularised space for networks, whose lowest plain modes sit on dangling trees (Zhang and Rohe 2018).

use crate::linalg::csr::Csr;
use crate::solve::Origin;
use crate::{FourierSpace, Graph, InnerProduct, Result};

/// The deviation of the number of edges at a vertex, relative to its mean, above which a graph has hubs.
const UNEVEN: f64 = 0.75;
/// In a graph of neighbours, about half of the pairs around a vertex or more are joined themselves.
const GEOMETRIC: f64 = 0.45;

/// Whether the graph has hubs that uneven sampling of a space would not explain.
pub(crate) fn has_hubs(graph: &Graph) -> bool {
    let (edges, n) = (graph.csr(), graph.vertex_count());
    let mean = edges.nnz() as f64 / n as f64;
    let variance = (0..n).map(|i| (edges.row_len(i) as f64 - mean).powi(2)).sum::<f64>() / n as f64;
    variance > (UNEVEN * mean).powi(2) && closed_share(edges) < GEOMETRIC
}

/// The share of joined pairs around a vertex, on a sample. A leaf has none.
fn closed_share(edges: &Csr) -> f64 {
    let around = |i: usize| {
        let neighbors = edges.row(i).0;
        let few: Vec<u32> = neighbors.iter().step_by(neighbors.len().div_ceil(12).max(1)).copied().collect();
        let joined = |&a: &u32| few.iter().filter(|b| edges.row(a as usize).0.binary_search(b).is_ok()).count();
        few.iter().map(joined).sum::<usize>() as f64 / (few.len() * few.len().saturating_sub(1)).max(1) as f64
    };
    let sample = (0..edges.rows()).step_by(edges.rows().div_ceil(1000));
    sample.clone().map(around).sum::<f64>() / sample.len() as f64
}

pub(super) fn mean_degree(graph: &Graph) -> f64 {
    graph.degrees().iter().sum::<f64>() / graph.vertex_count() as f64
}

/// The space of (L + τI, D + τI). The shift raises the frequency of a mode by more, the lower the degrees that it sits on.
pub(super) fn shifted_space(graph: &Graph, tau: f64) -> Result<FourierSpace> {
    let (edges, n) = (graph.csr(), graph.vertex_count());
    let diagonal: Vec<f64> = graph.degrees().into_iter().map(|degree| degree + tau).collect();
    let matrix = Csr::from_lengths(n, (0..n).map(|i| edges.row_len(i) + 1), |i, indices, values| {
        let below = edges.row(i).0.partition_point(|&j| (j as usize) < i);
        (indices[below], values[below]) = (i as u32, diagonal[i]);
        for (at, (j, weight)) in edges.entries(i).enumerate() {
            let at = at + usize::from(at >= below);
            (indices[at], values[at]) = (j as u32, -weight);
        }
    });
    FourierSpace::from_stored(&matrix, InnerProduct::Diagonal(diagonal), Origin::Graph)
}
