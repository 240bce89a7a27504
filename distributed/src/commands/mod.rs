//! The subcommands. Every rank runs them; only the root warns.

mod cluster;
mod filter;
mod input;
mod modes;

use anyhow::Result;
use graphmodes::cli::Session;

use crate::ranks::World;

#[derive(clap::Subcommand)]
pub enum Command {
    Modes(modes::Args),
    Filter(filter::Args),
    Cluster(cluster::Args),
}

impl Command {
    pub fn run(self, world: World, session: &Session) -> Result<()> {
        match self {
            Self::Modes(args) => modes::run(&args, world, session),
            Self::Filter(args) => filter::run(&args, world, session),
            Self::Cluster(args) => cluster::run(&args, world, session),
        }
    }
}
