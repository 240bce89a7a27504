//! `graphmodes denoise`.

use anyhow::{Result, bail};

use crate::session::Session;

/// Remove noise from signals, an image or a point cloud
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _session: &Session) -> Result<()> {
    bail!("this subcommand is not built yet")
}
