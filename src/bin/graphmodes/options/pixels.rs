//! How an image becomes a graph.

use anyhow::Result;
use graphmodes::Graph;
use graphmodes::io::Image;

use crate::session::Session;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Graph of pixels")]
pub struct PixelArgs {}

impl PixelArgs {
    pub fn build(&self, image: &Image, _session: &Session) -> Result<Graph> {
        Ok(Graph::grid(image.height, image.width)?)
    }
}
