//! How points become a graph.

use anyhow::Result;
use graphmodes::Graph;
use graphmodes::graph::proximity::Knn;
use graphmodes::io::Cloud;

use super::values;
use crate::input::Input;
use crate::session::Session;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Graph of points")]
pub struct ProximityArgs {
    /// Neighbours a point, itself not counted
    #[arg(long, value_name = "N", default_value_t = 10)]
    neighbors: usize,

    /// Width of the weights exp(−d²/2X²) [default: adapts to the local spacing]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    sigma: Option<f64>,
}

impl ProximityArgs {
    pub fn build(&self, cloud: &Cloud, _input: &Input, _session: &Session) -> Result<Graph> {
        Ok(Graph::knn(&cloud.points, self.sigma.into_iter().fold(Knn::new(self.neighbors), Knn::sigma))?)
    }
}
