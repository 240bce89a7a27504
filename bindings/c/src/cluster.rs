//! Clusters.

use std::ptr::null_mut;

use graphmodes::tasks::cluster::{ClusterOptions, Clustering};

use crate::graph::{Graph, read_points};
use crate::options::Options;
use crate::pointers::{Destination, handle};
use crate::status::{Outcome, Status, ensure_converged, guard};

/// The limit 0 stands for the library's own.
fn automatic(most: usize) -> ClusterOptions {
    ClusterOptions::auto(if most == 0 { ClusterOptions::usual_most(true) } else { most })
}

/// Runs `cluster` as the caller's options ask. `found` may be null.
unsafe fn deliver_labels(
    (settings, options): (ClusterOptions, *const Options),
    cluster: impl FnOnce(&ClusterOptions) -> graphmodes::Result<Clustering> + Send,
    labels: Destination<u32>,
    found: *mut usize,
) -> Outcome {
    // SAFETY: by the contract.
    let (options, found) = unsafe { (Options::read(options), Destination::optional("found", found, 1)?) };
    let settings = settings.modes(options.modes(Some(ClusterOptions::TOLERANCE)));
    let clustering = options.run(|| cluster(&settings))?;
    labels.fill(&clustering.labels);
    found.into_iter().for_each(|found| found.fill(&[clustering.sizes.len()]));
    ensure_converged(&clustering.convergence)
}

unsafe fn of_graph(
    graph: *const Graph,
    request: (ClusterOptions, *const Options),
    labels: *mut u32,
    length: usize,
    found: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let graph = &handle("graph", graph)?.0;
        let labels = Destination::new("labels", labels, length, graph.vertex_count())?;
        deliver_labels(request, |settings| Clustering::of_graph(graph, settings), labels, found)
    })
}

unsafe fn of_points(
    (points, length, count): (*const f64, usize, usize),
    request: (ClusterOptions, *const Options),
    labels: *mut u32,
    found: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (points, labels) = (read_points(points, length, count)?, Destination::new("labels", labels, count, count)?);
        deliver_labels(request, |settings| Clustering::of_points(&points, settings), labels, found)
    })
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
    unsafe { of_graph(graph, (ClusterOptions::new(k), options), labels, length, null_mut()) }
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
    unsafe { of_points((points, length, count), (ClusterOptions::new(k), options), labels, null_mut()) }
}

/// Splits the vertices into as many clusters as the graph shows, from 1 to `most`, which is at least 2, or 0 for 1000.
/// `found` receives their number, unless it is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_cluster_auto(
    graph: *const Graph,
    most: usize,
    options: *const Options,
    labels: *mut u32,
    length: usize,
    found: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    unsafe { of_graph(graph, (automatic(most), options), labels, length, found) }
}

/// The same for `count` points of dimension `length / count`. `labels` has `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_cluster_points_auto(
    points: *const f64,
    length: usize,
    count: usize,
    most: usize,
    options: *const Options,
    labels: *mut u32,
    found: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    unsafe { of_points((points, length, count), (automatic(most), options), labels, found) }
}
