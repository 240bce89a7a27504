//! Graphs.

use graphmodes::Points;
use graphmodes::graph::proximity::Knn;

use crate::csr::Csr;
use crate::options::Options;
use crate::pointers::{block, choose, deliver, handle, release};
use crate::status::{Outcome, Status, guard};
use crate::threads::run;

/// A weighted graph.
pub struct Graph(pub(crate) graphmodes::Graph);

/// How to read an adjacency matrix.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Edges {
    /// It must be symmetric.
    Undirected = 0,
    /// Each edge takes the larger of its two directions, so one triangle is enough.
    Symmetrize = 1,
    /// Entry (i, j) is the arc from i to j.
    Directed = 2,
}

/// `count` points, whose dimension follows from the length. The pointer must be null or valid.
pub unsafe fn read_points(points: *const f64, length: usize, count: usize) -> Outcome<Points> {
    // SAFETY: by the contract.
    let points = unsafe { block("points", points, length, count) }?;
    run(|| Points::new(points.to_block()))
}

/// Makes a graph from its adjacency matrix, whose weights must not be negative. `edges` is a graphmodes_edges.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_graph_from_csr(adjacency: *const Csr, edges: i32, out: *mut *mut Graph) -> Status {
    let make = || {
        let edges =
            choose("edges", edges, [Edges::Undirected, Edges::Symmetrize, Edges::Directed].map(|e| (e as i32, e)))?;
        // SAFETY: by the contract.
        let matrix = unsafe { handle("adjacency", adjacency)?.to_matrix() }?;
        let build = || match edges {
            Edges::Undirected => graphmodes::Graph::new(matrix),
            Edges::Symmetrize => Ok(graphmodes::Graph::directed(matrix)?.symmetrized()),
            Edges::Directed => graphmodes::Graph::directed(matrix),
        };
        run(build).map(Graph)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// Joins each of `count` points, of dimension `length / count`, to its nearest neighbours.
/// The weights are exp(-d^2 / (2 sigma^2)); with `sigma` 0, their width adapts to the local spacing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_graph_from_points(
    points: *const f64,
    length: usize,
    count: usize,
    neighbors: usize,
    sigma: f64,
    options: *const Options,
    out: *mut *mut Graph,
) -> Status {
    let make = || {
        // SAFETY: by the contract.
        let (points, options) = unsafe { (read_points(points, length, count)?, Options::read(options)) };
        let recipe = Knn::new(neighbors).search(options.search());
        let recipe = if sigma == 0.0 { recipe } else { recipe.sigma(sigma) };
        options.run(|| graphmodes::Graph::knn(&points, recipe)).map(Graph)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// The number of vertices; 0 for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_graph_vertex_count(graph: *const Graph) -> usize {
    // SAFETY: by the contract.
    unsafe { graph.as_ref() }.map_or(0, |graph| graph.0.vertex_count())
}

/// The number of edges, or of arcs in a directed graph; 0 for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_graph_edge_count(graph: *const Graph) -> usize {
    // SAFETY: by the contract.
    unsafe { graph.as_ref() }.map_or(0, |graph| graph.0.edge_count())
}

/// Frees a graph. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_graph_free(graph: *mut Graph) {
    // SAFETY: by the contract.
    unsafe { release(graph) }
}
