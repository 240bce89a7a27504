//! The nearest neighbours of points, in any dimension.
//!
//! Up to eight dimensions a k-d tree finds them. Above that, a blocked scan compares all pairs or, for large inputs,
//! only the pairs in nearby cells. Identical points are merged before any search, so that they cannot slow it down.

mod cells;
mod chart;
mod lists;
mod options;
mod packets;
mod scan;
mod search;
mod sites;
mod tree;

pub(crate) use chart::Chart;
pub use lists::Neighbors;
pub use options::{Metric, NeighborOptions, Search};
pub(crate) use search::{Found, Reach, search};
pub(crate) use sites::Sites;

const STAGE: &str = "finding neighbours";

/// The same bits for (a, b) as for (b, a), on any instruction set.
#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 16;
    let ((wide_a, rest_a), (wide_b, rest_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest: f64 = rest_a.iter().zip(rest_b).map(|(a, b)| (a - b) * (a - b)).sum();
    if wide_a.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in wide_a.iter().zip(wide_b) {
        (0..LANES).for_each(|lane| sums[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    sums.iter().sum::<f64>() + rest
}
