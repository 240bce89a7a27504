//! `graphmodes embed`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Give each vertex coordinates from the lowest modes
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
