//! `graphmodes interpolate`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::time_series;
use crate::Block;
use crate::cli::options::Shown;
use crate::cli::places::exchanged;
use crate::cli::{Job, JobArgs, Session, ShownArgs, SignalArgs, Stage, grouped, usage, values};
use crate::io::{self, Cloud, Columns, Ids, Source, Table};
use crate::plot::{Figure, Layout, Panel};
use crate::tasks::interpolate::{
    InterpolateMethod, InterpolateOptions, Interpolated, interpolate_at, interpolate_points,
};

const EXAMPLES: &str = "\
Empty cells, NaN and the numbers of --missing are the unknowns. The known values stay as they are. A value that no path
joins to a known one stays NaN, and is reported as undetermined.

Examples:
  graphmodes interpolate stations.csv --columns lon,lat --signal temperature.csv -o filled.csv
  graphmodes interpolate stations.csv --signal hourly.csv --time-series --missing -9999 -o filled.csv
  graphmodes interpolate wells.csv --columns x,y --signal-columns depth --at grid.csv -o map.csv --plot map.png
  graphmodes interpolate --graph roads.mtx --signal speeds.npy --method spline -o filled.npy";

const METHODS: &[(&str, InterpolateMethod)] =
    &[("harmonic", InterpolateMethod::Harmonic), ("spline", InterpolateMethod::Spline)];

/// Fill in the unknown values of signals, or find their values at new places
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Weighted means, which stay within the known values and peak at each, or a spline, which is smooth there
    /// [default: harmonic; spline with --at]
    #[arg(long, value_name = "NAME", value_parser = values::one_of(METHODS))]
    method: Option<InterpolateMethod>,

    /// Write the values at these points alone, in their order. They have the coordinates of SOURCE
    #[arg(long, value_name = "FILE", conflicts_with_all = ["graph", "matrix"])]
    at: Option<PathBuf>,

    /// Take the columns of the signal as consecutive times, and fill gaps from both the neighbours and other times
    #[arg(long)]
    time_series: bool,

    /// Relative residual of the linear solves [default: 1e-10; 1e-8 for a spline; 1e-4 for a time series]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    tol: Option<f64>,

    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    signal: SignalArgs,
    #[command(flatten)]
    shown: ShownArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let job = args.job.open(session)?;
    let places = args.at.as_deref().map(|path| read_places(path, &args, &job)).transpose()?;
    let signals = args.signal.load_real(&job.input, true, session)?;
    let shown = args.shown.pick(&signals.names, &signals.values)?;
    let options = InterpolateOptions::new().seed(session.seed()).monitor(session.monitor());
    let options = args.method.into_iter().fold(options, InterpolateOptions::method);
    let options = args.tol.into_iter().fold(options, InterpolateOptions::tolerance);
    let options = options.search(job.input.proximity.search(session));
    // Beside --graph or --matrix, the points are only for pictures.
    let uses_points = places.is_some() || (args.method == Some(InterpolateMethod::Spline) && !args.job.has_edges());
    let result = match job.input.cloud().filter(|_| uses_points) {
        Some(cloud) => {
            let (points, exchange) = (job.input.proximity.points_of(cloud)?, job.input.proximity.exchanges(cloud));
            let filled = args.time_series.then(|| fill_in_time(&job, &signals.values, &options)).transpose()?;
            let known = filled.as_ref().map_or(&signals.values, |filled| &filled.signals);
            let is_harmonic = args.method == Some(InterpolateMethod::Harmonic);
            session.record("solver", if is_harmonic { "inverse-distance" } else { "thin-plate" });
            let mut result = session.timed(Stage::Solve, || match &places {
                Some(places) => interpolate_at(&points, known, &*exchanged(&places.points, exchange)?, &options),
                None => interpolate_points(&points, known, &options),
            })?;
            warn_of_overshoot(known, &signals.names, &result, session);
            result.iterations = filled.map_or(0, |filled| filled.iterations);
            if let Some(places) = places {
                return write_at(places, (&signals, &shown), &result, &job);
            }
            result.filled = signals.values.as_slice().iter().filter(|v| v.is_nan()).count() - result.undetermined.len();
            result
        }
        None => {
            session.record("solver", "conjugate-gradients");
            if args.time_series {
                time_series::interpolate(&job, &signals.values, &options)?
            } else {
                let space = job.space()?;
                session.timed(Stage::Solve, || space.interpolate_with(&signals.values, &options))?
            }
        }
    };
    describe(&result, job.input.subset().map(|subset| &subset.rows[..]), job.input.whole_ids(), session);
    job.write(Columns::new().numbers(&signals.names, &result.signals))?;
    session.plot(|| {
        let figure = job.compare(&shown, &signals.values, &result.signals)?;
        let chart = args.time_series.then(|| time_series::chart(&job, &signals.values, &result.signals));
        Ok(chart.into_iter().fold(figure, Figure::panel))
    })
}

/// The record with its gaps filled, except at stations without any value: their coordinates say more than the graph.
fn fill_in_time(job: &Job, record: &Block, options: &InterpolateOptions) -> Result<Interpolated> {
    let mut result = time_series::interpolate(job, record, &options.clone().method(InterpolateMethod::Harmonic))?;
    for station in (0..record.rows()).filter(|&station| record.row(station).iter().all(|value| value.is_nan())) {
        result.signals.row_mut(station).fill(f64::NAN);
    }
    Ok(result)
}

fn warn_of_overshoot(known: &Block, names: &[String], found: &Interpolated, session: &Session) {
    if let Some((column, [(low, high), (least, most)])) = found.overshoot(known.view()) {
        session.warn(format!(
            "signal {} is known from {low:.4e} to {high:.4e}, and its spline runs from {least:.4e} to {most:.4e}: some \
             places lie far from the known ones, or close readings disagree; --method harmonic stays within the range",
            names[column]
        ));
    }
}

/// The points of `--at`. Columns that have the names of the coordinates are taken by those, in any order.
fn read_places(path: &Path, args: &Args, Job { input, session, .. }: &Job) -> Result<Cloud> {
    let Some(known) = input.cloud() else {
        return Err(usage("--at needs the coordinates of points, which an image and sparse features lack"));
    };
    if path == Path::new("-") && (input.uses_stdin || args.signal.signal.as_deref() == Some(path)) {
        return Err(usage("standard input can be read only once; give --at a file"));
    }
    let are_named = |names: &[String]| !names.iter().all(|name| name.parse::<usize>().is_ok());
    let read = |options| session.timed(Stage::Read, || io::read_cloud(path, &options));
    let by_name =
        (are_named(&known.names) && path.is_file()).then(|| read(input.reading.clone().columns(&known.names)));
    let mut places = match by_name {
        Some(Ok(places)) => places,
        _ => read(input.reading.clone())?,
    };
    session.notes(&places.notes);
    session.check_renewal_of(path, &input.reading, &places)?;
    let (wanted, found) = (known.names.join(", "), places.names.join(", "));
    ensure!(
        places.names.len() == known.names.len(),
        "{} has the coordinates {found}, and the known points have {wanted}; give it the same columns",
        path.display()
    );
    let column_of = |name: &String| places.names.iter().position(|other| other.eq_ignore_ascii_case(name));
    match known.names.iter().map(column_of).collect::<Option<Vec<usize>>>() {
        Some(columns) => places.points = crate::Points::new(places.points.coordinates().select_columns(&columns))?,
        None if are_named(&places.names) => session.warn(format!("{}: {found} are taken as {wanted}", path.display())),
        None => (),
    }
    Ok(places)
}

fn write_at(
    places: Cloud,
    (signals, shown): (&Table, &Shown),
    result: &Interpolated,
    Job { input, session, .. }: &Job,
) -> Result<()> {
    describe(result, None, places.ids.as_ref(), session);
    session.record("places", places.points.count());
    session.plot(|| {
        let known = Panel::signal("Known", &input.layout()?, &signals.values.column(shown.column))?;
        let found = Panel::signal(
            "At the new places",
            &Layout::of_points(&places.points),
            &result.signals.column(shown.column),
        )?;
        Ok(Figure::new(shown.title(&input.name)).panel(known).panel(found))
    })?;
    let (ids, source) = (places.ids.clone(), Source::Cloud(places));
    let columns = Columns::new().ids(ids.as_ref()).numbers(&signals.names, &result.signals);
    session.write(|output| output.write_table(&columns, Some(&source)))
}

/// `rows` are those of the file that the result has, unless it has all.
fn describe(result: &Interpolated, rows: Option<&[usize]>, ids: Option<&Ids>, session: &Session) {
    const NAMED: usize = 5;
    let mut vertices: Vec<usize> = result.undetermined.iter().map(|place| place.0).collect();
    vertices.dedup();
    if let Some(rows) = rows {
        vertices.iter_mut().for_each(|vertex| *vertex = rows[*vertex]);
    }
    session.record("iterations", result.iterations);
    session.record("filled", result.filled);
    session.record("undetermined", result.undetermined.len());
    session.record("undetermined_rows", vertices.as_slice());
    session.note(format!("filled {} values", grouped(result.filled)));
    if !vertices.is_empty() {
        let name = |&vertex: &usize| ids.map_or(vertex.to_string(), |ids| ids.get(vertex).into_owned());
        let named: Vec<String> = vertices.iter().take(NAMED).map(name).collect();
        let (count, more) = (grouped(result.undetermined.len()), if vertices.len() > NAMED { ", …" } else { "" });
        session.warn(format!(
            "{count} values are undetermined and stay NaN: no path joins them to a known value (vertices {}{more})",
            named.join(", ")
        ));
    }
}
