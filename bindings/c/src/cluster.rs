//! Clusters.

use graphmodes::tasks::cluster::{ClusterOptions, Clustering};

use crate::graph::{Graph, read_points};
use crate::options::Options;
use crate::pointers::{Destination, handle};
use crate::status::{Outcome, Status, ensure_converged, guard};

fn settings(k: usize, options: &Options) -> ClusterOptions {
    ClusterOptions::new(k).modes(options.modes(Some(ClusterOptions::TOLERANCE)))
}

fn deliver_labels(clustering: &Clustering, labels: Destination<u32>) -> Outcome {
    labels.fill(&clustering.labels);
    ensure_converged(&clustering.convergence)
}

/// Splits the vertices of an undirected graph into `k` clusters, numbered from 0 in order of first appearance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_cluster(
    graph: *const Graph,
    k: usize,
    options: *const Options,
    labels: *mut u32,
    length: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (graph, options) = (&handle("graph", graph)?.0, Options::read(options));
        let labels = Destination::new("labels", labels, length, graph.vertex_count())?;
        deliver_labels(&options.run(|| Clustering::of_graph(graph, &settings(k, &options)))?, labels)
    })
}

/// The same for `count` points of dimension `length / count`, as the command does it. `labels` has `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_cluster_points(
    points: *const f64,
    length: usize,
    count: usize,
    k: usize,
    options: *const Options,
    labels: *mut u32,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (points, options) = (read_points(points, length, count)?, Options::read(options));
        let labels = Destination::new("labels", labels, count, count)?;
        deliver_labels(&options.run(|| Clustering::of_points(&points, &settings(k, &options)))?, labels)
    })
}
