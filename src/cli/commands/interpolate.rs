//! `graphmodes interpolate`.

use anyhow::Result;

use crate::cli::{Input, JobArgs, Session, SignalArgs, Stage, grouped, values};
use crate::io::Columns;
use crate::tasks::interpolate::{InterpolateOptions, Interpolated};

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
    job: JobArgs,
    #[command(flatten)]
    signal: SignalArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let job = args.job.open(session)?;
    let signals = args.signal.load_real(&job.input, true, session)?;
    let space = job.space()?;
    let options =
        args.tol.into_iter().fold(InterpolateOptions::new().monitor(session.monitor()), InterpolateOptions::tolerance);
    let result = session.timed(Stage::Solve, || space.interpolate_with(&signals.values, &options))?;
    describe(&result, &job.input, session);
    job.write(Columns::new().numbers(&signals.names, &result.signals))?;
    session.plot(|| {
        let gaps = |&column: &usize| signals.values.column(column).iter().filter(|value| value.is_nan()).count();
        let emptiest = (0..signals.values.cols()).rev().max_by_key(gaps).unwrap_or(0);
        job.before_after(&signals.values.select_columns(&[emptiest]), &result.signals.select_columns(&[emptiest]))
    })
}

fn describe(result: &Interpolated, input: &Input, session: &Session) {
    const NAMED: usize = 5;
    let mut vertices: Vec<usize> = result.undetermined.iter().map(|place| place.0).collect();
    vertices.dedup();
    if let Some(subset) = input.subset() {
        vertices.iter_mut().for_each(|vertex| *vertex = subset.rows[*vertex]);
    }
    session.record("solver", "conjugate-gradients");
    session.record("iterations", result.iterations);
    session.record("filled", result.filled);
    session.record("undetermined", result.undetermined.len());
    session.record("undetermined_rows", vertices.as_slice());
    session.note(format!("filled {} values", grouped(result.filled)));
    if !vertices.is_empty() {
        let name = |&vertex: &usize| input.whole_ids().map_or(vertex.to_string(), |ids| ids.get(vertex).into_owned());
        let named: Vec<String> = vertices.iter().take(NAMED).map(name).collect();
        let (count, more) = (grouped(result.undetermined.len()), if vertices.len() > NAMED { ", …" } else { "" });
        session.warn(format!(
            "{count} values are undetermined and stay NaN: no path joins them to a known value (vertices {}{more})",
            named.join(", ")
        ));
    }
}
