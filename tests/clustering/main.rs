//! Neighbours, their graphs, and the clusters and embeddings made of them.

#[path = "../common/mod.rs"]
mod common;

mod clusters;
#[cfg(feature = "cli")]
mod command;
mod counts;
mod density;
mod graphs;
mod models;
mod neighbors;
mod real_data;
mod repeats;
mod samples;
mod spaces;
mod sparse;
mod strays;
