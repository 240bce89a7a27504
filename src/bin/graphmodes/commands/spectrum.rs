//! `graphmodes spectrum`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Estimate how the frequencies are distributed
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
