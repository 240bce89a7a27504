//! `graphmodes interpolate`.

use anyhow::{Result, ensure};
use graphmodes::io::{Columns, Content};
use graphmodes::tasks::interpolate::{InterpolateOptions, Interpolated};

use super::filter::before_after;
use crate::console::grouped;
use crate::input::Input;
use crate::options::{OutputArgs, SignalArgs, SourceArgs, SpaceArgs, values};
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
Empty cells and NaN are the unknowns. They take the values of least variation, and the known ones stay as they are.
A value that no path joins to a known one stays NaN, and is reported as undetermined.

Examples:
  graphmodes interpolate stations.csv --columns lon,lat --signal temperature.csv -o filled.csv
  graphmodes interpolate --graph roads.mtx --signal speeds.npy -o filled.npy --report report.json";

/// Fill in the unknown values of signals
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Relative residual of the linear solves [default: 1e-10]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    tol: Option<f64>,

    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    signal: SignalArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    session.open(&args.output, Content::Table)?;
    let input = args.source.load(session)?;
    let signals = args.signal.load_with_unknowns(&input, session)?;
    ensure!(signals.imaginary.is_none(), "the signals are complex; give their two parts as real columns");
    let space = args.space.build(&input, session)?;
    let options =
        args.tol.into_iter().fold(InterpolateOptions::new().monitor(session.monitor()), InterpolateOptions::tolerance);
    let result = session.timed(Stage::Solve, || space.interpolate_with(&signals.values, &options))?;
    describe(&result, &input, session);
    session.write_vertices(&input, Columns::new().numbers(&signals.names, &result.signals))?;
    session.plot(|| {
        let gaps = |&column: &usize| signals.values.column(column).iter().filter(|value| value.is_nan()).count();
        let emptiest = (0..signals.values.cols()).rev().max_by_key(gaps).unwrap_or(0);
        let only = |block: &graphmodes::Block| graphmodes::Block::from_fn(block.rows(), 1, |i, _| block[(i, emptiest)]);
        before_after(&input, &only(&signals.values), &only(&result.signals))
    })
}

fn describe(result: &Interpolated, input: &Input, session: &Session) {
    const NAMED: usize = 5;
    let mut vertices: Vec<usize> = result.undetermined.iter().map(|place| place.0).collect();
    vertices.dedup();
    session.record("solver", "conjugate-gradients");
    session.record("iterations", result.iterations);
    session.record("filled", result.filled);
    session.record("undetermined", result.undetermined.len());
    session.record("undetermined_rows", vertices.as_slice());
    session.note(format!("filled {} values", grouped(result.filled)));
    if !vertices.is_empty() {
        let name = |&vertex: &usize| input.ids().map_or(vertex.to_string(), |ids| ids.get(vertex).into_owned());
        let named: Vec<String> = vertices.iter().take(NAMED).map(name).collect();
        let (count, more) = (grouped(result.undetermined.len()), if vertices.len() > NAMED { ", …" } else { "" });
        session.warn(format!(
            "{count} values are undetermined and stay NaN: no path joins them to a known value (vertices {}{more})",
            named.join(", ")
        ));
    }
}
