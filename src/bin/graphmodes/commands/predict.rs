//! `graphmodes predict`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Apply a saved model to new points
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
