//! The nearest neighbours of points, in any dimension.
//!
//! Up to eight dimensions a tree finds them. Above that, a blocked scan compares all pairs or, for large inputs, only
//! the pairs in nearby cells, by their principal components. Identical points are merged before any search, so that
//! they cannot slow it down. Sparse features go through an inverted index.

mod arcs;
pub(crate) mod buckets;
mod cells;
mod centers;
mod chart;
pub(crate) mod curve;
mod dimension;
pub(crate) mod lanes;
mod lists;
mod options;
mod packets;
mod panels;
mod radix_tree;
mod repeats;
mod request;
mod rows;
mod scan;
mod search;
mod shortlists;
mod sites;
mod sketch;
mod sparse;
#[cfg(test)]
mod tests;
mod tree;
mod twins;

pub(crate) use arcs::Arcs;
pub(crate) use chart::Chart;
pub(crate) use dimension::intrinsic_dimension;
pub use lists::Neighbors;
pub(crate) use lists::Searched;
pub use options::{Metric, NeighborOptions, Search};
pub(crate) use repeats::find_distinct;
pub(crate) use request::{Reach, squared_distance};
pub(crate) use rows::Rows;
pub(crate) use search::{Found, find, search};
pub(crate) use sites::Sites;
pub(crate) use tree::{Tree, Walk, squared_gap};
