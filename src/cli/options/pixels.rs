//! How an image becomes a graph.

use anyhow::Result;

use super::values;
use crate::graph::image::Bilateral;
use crate::{Block, Graph};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Graph of pixels")]
pub struct PixelArgs {
    /// Width of the bilateral weights in the distance, in pixels [default: 1]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    spatial_sigma: Option<f64>,

    /// Width of the bilateral weights in the intensity, which runs from 0 to 1 [default: 0.1; for `cluster`, the
    /// typical contrast of adjacent pixels]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    intensity_sigma: Option<f64>,

    /// Longest edge, in pixels [default: twice --spatial-sigma]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    pixel_radius: Option<f64>,
}

impl PixelArgs {
    pub fn build(&self, defaults: Bilateral, pixels: &Block, width: usize) -> Result<Graph> {
        let recipe = self.spatial_sigma.into_iter().fold(defaults, Bilateral::spatial);
        let recipe = self.intensity_sigma.into_iter().fold(recipe, Bilateral::intensity);
        let recipe = self.pixel_radius.into_iter().fold(recipe, Bilateral::radius);
        Ok(Graph::bilateral(pixels, width, recipe)?)
    }
}
