//! `graphmodes inner-product`.

use anyhow::Result;
use graphmodes::io::{Columns, Content};
use graphmodes::plot::{Figure, Panel};
use graphmodes::{Graph, InnerProduct};

use crate::options::{OutputArgs, SourceArgs, SpaceArgs};
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  graphmodes inner-product sensors.csv --inner-product voronoi --domain 0,0,10,10 -o q.npy
  graphmodes inner-product stations.csv --columns lat,lon --inner-product voronoi --domain sphere --plot areas.png
  graphmodes inner-product --graph roads.mtx";

/// Write the diagonal of Q: how much each vertex counts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    session.open(&args.output, Content::Table)?;
    let input = args.source.load(session)?;
    let weights = session.timed(Stage::Prepare, || {
        let inner_product = args.space.inner_product(&input, session)?;
        if matches!(inner_product, InnerProduct::Matrix(_)) {
            session.note("Q is a sparse matrix; only its diagonal is written");
        }
        // Only degrees are worth building the graph for.
        anyhow::Ok(match inner_product {
            InnerProduct::Degree | InnerProduct::IdentityPlusDegree => {
                inner_product.vertex_weights(input.graph(session)?)?
            }
            _ => inner_product.vertex_weights(&Graph::from_arcs(input.vertex_count(), [])?)?,
        })
    })?;
    session.record("total", weights.iter().sum::<f64>());
    session.write_vertices(&input, Columns::new().numbers(&["q".to_owned()], &weights))?;
    session.plot(|| Ok(Figure::new(&input.name).panel(Panel::signal("q", &input.layout()?, &weights)?)))
}
