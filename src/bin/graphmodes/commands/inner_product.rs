//! `graphmodes inner-product`.

use anyhow::Result;
use graphmodes::io::{Columns, Content};
use graphmodes::plot::{Figure, Panel};

use crate::options::{OutputArgs, SourceArgs, SpaceArgs};
use crate::session::Session;

/// Write the diagonal of Q: how much each vertex counts
#[derive(clap::Args)]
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
    let space = args.space.build(&input, session)?;
    session.write_vertices(&input, Columns::new().numbers(&["q".to_owned()], space.weights()))?;
    session.plot(|| Ok(Figure::new(&input.name).panel(Panel::signal("q", &input.layout()?, space.weights())?)))
}
