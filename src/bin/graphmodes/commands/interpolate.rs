//! `graphmodes interpolate`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Fill in the unknown values of signals
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
