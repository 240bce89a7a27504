//! The eigensolvers, against closed forms, a dense solve by Jacobi rotations, counts in twice the precision,
//! and residuals recomputed from the graph.

#[path = "../common/mod.rs"]
mod common;

mod elements;
mod hard_spectra;
mod limits;
mod matrices;
mod mixed_precision;
mod operators;
mod oracle;
mod pairs;
mod random_graphs;
mod random_pairs;
#[cfg(feature = "io")]
mod real_graphs;
mod selections;
mod sturm;
mod systems;
mod targets;
