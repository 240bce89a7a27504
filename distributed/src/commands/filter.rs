//! `graphmodes-mpi filter`.

use std::path::PathBuf;

use anyhow::Result;
use graphmodes::cli::{KERNELS, SeriesArgs, Session, Stage};
use graphmodes::filter::{Chebyshev, Kernel};

use super::input::Input;
use crate::files::Writer;
use crate::numerics::filter;
use crate::options::FileArgs;
use crate::ranks::World;

const EXAMPLES: &str = "\
Examples:
  mpirun -np 64 graphmodes-mpi filter --graph graph.npz --signal x.npy --kernel heat:30 -o y.npy";

/// Apply a function of the frequency to signals
#[derive(clap::Args)]
#[command(after_help = format!("{KERNELS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An .npy file with a row a vertex and a column a signal
    #[arg(long, value_name = "FILE")]
    signal: PathBuf,

    /// The response, from the list below
    #[arg(long, value_name = "NAME:X")]
    kernel: Kernel,

    #[command(flatten)]
    series: SeriesArgs,

    /// The approximation; both names mean a polynomial in Z
    #[arg(long, value_name = "NAME", value_parser = ["auto", "chebyshev"])]
    method: Option<String>,

    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: &Args, world: World, session: &Session) -> Result<()> {
    let writer = Writer::open(world, args.files.output.as_deref(), session)?;
    let (input, mut signals) = Input::load(&args.files, Some(&args.signal), world, session)?;
    session.record("signals", signals.len());
    let space = input.space(session)?;
    let bound = if space.top > 0.0 { space.top } else { 1.0 };
    // One rank fits for all: were another to round its way to a longer series, it would wait for ever.
    let fit = || Chebyshev::fit(&args.kernel, bound, &args.series.options());
    let series = session.timed(Stage::Prepare, || world.is_root().then(fit).transpose())?;
    let coefficients = world.gather(series.as_ref().map_or(&[], Chebyshev::coefficients))?;
    series.inspect(|series| args.series.describe(series.approximation(), session));
    for signal in &mut signals {
        session.timed(Stage::Solve, || filter::apply(&space, &coefficients, bound, signal))?;
    }
    let names = Vec::from_iter((1..=signals.len()).map(|number| number.to_string()));
    session.timed(Stage::Write, || input.write_columns(writer, &names, signals))
}
