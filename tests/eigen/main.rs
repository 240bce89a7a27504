//! The eigensolvers, against closed forms, a dense solve by Jacobi rotations, and residuals recomputed from the graph.

#[path = "../common/mod.rs"]
mod common;

mod hard_spectra;
mod limits;
mod matrices;
mod operators;
mod oracle;
mod random_graphs;
mod random_pairs;
#[cfg(feature = "io")]
mod real_graphs;
mod sturm;
mod targets;
