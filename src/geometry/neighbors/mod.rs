//! The nearest neighbours of points, in any dimension.
//!
//! Up to eight dimensions a k-d tree finds them. Above that, a blocked scan compares all pairs or, for large inputs,
//! only the pairs in nearby cells. Identical points are merged before any search, so that they cannot slow it down.

mod cells;
mod chart;
mod lists;
mod options;
mod request;
mod scan;
mod search;
mod sites;
mod tree;

pub(crate) use chart::Chart;
pub use lists::Neighbors;
pub use options::{Metric, NeighborOptions, Search};
pub(crate) use request::{Reach, squared_distance};
pub(crate) use search::{Found, search};
pub(crate) use sites::Sites;
