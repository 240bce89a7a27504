//! The subcommands, a file each.

mod cluster;
mod completions;
mod demo;
mod denoise;
mod embed;
mod filter;
mod graph;
mod inner_product;
mod interpolate;
mod modes;
mod predict;
mod spectrum;
mod transform;

use anyhow::Result;

use crate::session::Session;

/// The help of each subcommand is the documentation of its `Args`.
#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Cluster(cluster::Args),
    Denoise(denoise::Args),
    Modes(modes::Args),
    Transform(transform::Args),
    Filter(filter::Args),
    Interpolate(interpolate::Args),
    Spectrum(spectrum::Args),
    Embed(embed::Args),
    Predict(predict::Args),
    Graph(graph::Args),
    InnerProduct(inner_product::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Demo(args) => demo::run(args, session),
            Self::Cluster(args) => cluster::run(args, session),
            Self::Denoise(args) => denoise::run(args, session),
            Self::Modes(args) => modes::run(args, session),
            Self::Transform(args) => transform::run(args, session),
            Self::Filter(args) => filter::run(args, session),
            Self::Interpolate(args) => interpolate::run(args, session),
            Self::Spectrum(args) => spectrum::run(args, session),
            Self::Embed(args) => embed::run(args, session),
            Self::Predict(args) => predict::run(args, session),
            Self::Graph(args) => graph::run(args, session),
            Self::InnerProduct(args) => inner_product::run(args, session),
            Self::Completions(args) => completions::run(args, session),
        }
    }
}
