//! The ground of a scan, and the objects that stand on it.
//!
//! A normalised cut halves a large sheet before it detaches anything from it, so the ground is taken away first. It is
//! a robust low-pass of the heights, on graphs of the lowest returns of ever finer cells. `entry` has the steps, and
//! `tuning` every threshold.

mod band;
mod basins;
mod cells;
mod entry;
mod fit;
mod level;
mod objects;
mod options;
mod plane;
mod roofs;
mod surface;
mod tuning;

#[cfg(feature = "cli")]
pub(crate) use entry::ground_share;
pub use entry::{Segmentation, segment_scan};
pub use options::GroundOptions;
