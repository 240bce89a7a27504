//! `graphmodes cluster`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Split the vertices into clusters
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
