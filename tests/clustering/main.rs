//! Neighbours, their graphs, and the clusters and embeddings made of them.

mod graphs;
mod neighbors;
mod samples;
