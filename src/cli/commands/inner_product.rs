//! `graphmodes inner-product`.

use anyhow::Result;

use crate::cli::{JobArgs, Session, Stage};
use crate::io::Columns;
use crate::plot::{Figure, Panel};
use crate::{Graph, InnerProduct};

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
    job: JobArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let job = args.job.open(session)?;
    let weights = session.timed(Stage::Prepare, || {
        let inner_product = args.job.space.inner_product(&job.input, session)?;
        if matches!(inner_product, InnerProduct::Matrix(_)) {
            session.note("Q is a sparse matrix; only its diagonal is written");
        }
        // Only degrees are worth building the graph for.
        anyhow::Ok(match inner_product {
            InnerProduct::Degree | InnerProduct::IdentityPlusDegree => {
                inner_product.vertex_weights(job.input.graph(session)?)?
            }
            _ => inner_product.vertex_weights(&Graph::from_arcs(job.input.vertex_count(), [])?)?,
        })
    })?;
    session.record("total", weights.iter().sum::<f64>());
    job.write(Columns::new().numbers(&["q".to_owned()], &weights))?;
    session.plot(|| Ok(Figure::new(&job.input.name).panel(Panel::signal("q", &job.input.layout()?, &weights)?)))
}
