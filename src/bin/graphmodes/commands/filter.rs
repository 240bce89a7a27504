//! `graphmodes filter`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Apply a function of the frequency to signals
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
