//! `graphmodes filter`.

use anyhow::Result;

use super::time_series::ProductArgs;
use crate::cli::basis::Values;
use crate::cli::options::Shown;
use crate::cli::{Job, JobArgs, KERNELS, SeriesArgs, Session, ShownArgs, SignalArgs, Stage, summary, usage, values};
use crate::filter::{Bank, Family, FilterMethod, FilterOptions, Kernel, SpectrumOptions};
use crate::fourier::HermitianSpace;
use crate::io::{Columns, Table};
use crate::plot::{Chart, Figure, Panel};
use crate::{Block, FourierSpace, ModeOptions};

const EXAMPLES: &str =
    "  lowest:K                                                           keeps about the lowest K modes
Banks, of N kernels [default: 6], which write a column for each signal and kernel:
  mexican-hat[:N]  abspline[:N]  meyer[:N]  simple-tight[:N]  itersine[:N]  half-cosine[:N]
  held  papadakis  regular  simoncelli                               two kernels each

Examples:
  graphmodes filter stations.csv --signal temperature.csv --kernel heat:30 -o smooth.csv --plot smooth.png
  graphmodes filter --graph roads.mtx --signal traffic.csv --kernel meyer:4 -o bands.csv
  graphmodes filter --graph roads.mtx --signal bands.csv --kernel meyer:4 --inverse
  graphmodes filter photo.png --kernel bilateral --inner-product identity+degree -o smooth.png";

/// Apply a function of the frequency to signals, or a bank of them
#[derive(clap::Args)]
#[command(after_help = format!("{KERNELS}\n{EXAMPLES}"))]
pub struct Args {
    /// The response or the bank, from the list below
    #[arg(long, value_name = "NAME:X", value_parser = parse_response)]
    kernel: Response,

    #[command(flatten)]
    series: SeriesArgs,

    /// A polynomial in Z, or a rational function for a stiff Z
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = values::one_of(METHODS))]
    method: FilterMethod,

    /// Take the signals as the bands of a bank, and restore what they came from
    #[arg(long)]
    inverse: bool,

    /// Lay out the bands of a bank up to the highest frequency, not up to its bound. Give it with --inverse too
    #[arg(long)]
    fit_spectrum: bool,

    /// Filter on the lowest K modes and drop the rest, as a variation that is not quadratic requires
    #[arg(short, value_name = "K", conflicts_with_all = ["order", "method", "inverse"])]
    k: Option<usize>,

    #[command(flatten)]
    time: ProductArgs,
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    signal: SignalArgs,
    #[command(flatten)]
    shown: ShownArgs,
}

#[derive(Clone)]
enum Response {
    Single(Kernel),
    Lowest(usize),
    Bank(Family, usize),
}

const METHODS: &[(&str, FilterMethod)] =
    &[("auto", FilterMethod::Auto), ("chebyshev", FilterMethod::Chebyshev), ("rational", FilterMethod::Rational)];

fn parse_response(text: &str) -> Result<Response, String> {
    let (name, count) = text.split_once(':').map_or((text, None), |(name, count)| (name, Some(count)));
    let count = count.map(|count| count.parse().map_err(|_| format!("{name} takes a whole number"))).transpose();
    match name.parse::<Family>() {
        Ok(family) => Ok(Response::Bank(family, count?.unwrap_or(family.default_count()))),
        Err(_) if name == "lowest" => Ok(Response::Lowest(count?.ok_or("give the number of modes, as in lowest:20")?)),
        Err(_) => text.parse().map(Response::Single).map_err(|error| format!("{error}; --help lists the banks too")),
    }
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    match args.kernel {
        Response::Single(_) | Response::Lowest(_) if args.inverse => return Err(usage("--inverse needs a bank")),
        Response::Single(_) | Response::Lowest(_) if args.fit_spectrum => {
            return Err(usage("--fit-spectrum needs a bank"));
        }
        Response::Bank(..) | Response::Lowest(_) if args.k.is_some() => return Err(usage("-k needs a single kernel")),
        _ => (),
    }
    let job = args.job.open(session)?;
    let signals = args.signal.load(&job.input, session)?;
    let options = args.series.options().method(args.method).monitor(session.monitor());
    let bands = if let (Response::Bank(_, count), true) = (&args.kernel, args.inverse) { *count } else { 1 };
    let times = signals.values.cols() / bands.max(1);
    let shown = match args.kernel {
        Response::Bank(_, count) if args.inverse => args.shown.pick(
            &restored_names(&signals.names, count),
            &Block::zeros(0, signals.names.len().div_ceil(count.max(1))),
        )?,
        _ => args.shown.pick(&signals.names, &signals.values)?,
    };
    let filtering = Filtering { args: &args, job: &job, signals, times, options, shown };
    if let Some(space) = args.job.space.build_complex(&job.input, session)? {
        return filtering.complex(&space);
    }
    let space = args.time.space(job.space()?, times, session)?;
    match args.kernel.clone() {
        Response::Single(kernel) => filtering.single(&space, kernel),
        Response::Lowest(k) => {
            let options = SpectrumOptions::new().seed(session.seed()).monitor(session.monitor());
            let cutoff = session.timed(Stage::Prepare, || space.cutoff_for_modes(k, &options))?;
            session.record("cutoff", cutoff);
            session.note(format!("about {k} modes lie below the frequency {cutoff:.4e}"));
            filtering.single(&space, Kernel::counted_low_pass(cutoff))
        }
        Response::Bank(family, count) if args.fit_spectrum => {
            let top = session.timed(Stage::Prepare, || space.highest_frequency(&session.monitor()))?;
            session.record("highest_frequency", top);
            session.note(format!("the bands reach the frequency {top:.4e}"));
            filtering.bank(&space, &Bank::fitted(family, count, top)?, top)
        }
        Response::Bank(family, count) => {
            let top = space.frequency_bound()?;
            filtering.bank(&space, &Bank::family(family, count, top)?, top)
        }
    }
}

/// The names of the signals that bands came from.
fn restored_names(bands: &[String], count: usize) -> Vec<String> {
    bands.iter().step_by(count.max(1)).map(|name| name.strip_suffix("_band_0").unwrap_or(name).to_owned()).collect()
}

struct Filtering<'a> {
    args: &'a Args,
    job: &'a Job<'a>,
    signals: Table,
    /// The columns, less those that are further bands of one.
    times: usize,
    options: FilterOptions,
    shown: Shown,
}

impl Filtering<'_> {
    fn single(&self, space: &FourierSpace, kernel: Kernel) -> Result<()> {
        let Self { args, job: job @ Job { session, .. }, signals, options, shown, .. } = self;
        let (filtered, top) = if let Some(k) = args.k {
            let options = ModeOptions::new().seed(session.seed()).monitor(session.monitor()).accept_unconverged(true);
            let options = args.series.tol.into_iter().fold(options, ModeOptions::tolerance);
            let basis = session.timed(Stage::Solve, || space.modes_with(k, &options))?;
            summary::convergence(basis.convergence(), session);
            summary::zero_frequencies(space, &basis, session);
            let filtered = self.write(&signals.names, |part| Ok(basis.filter(|at| kernel.response(at), part)?))?;
            (filtered, basis.frequencies()[k - 1])
        } else {
            let mut filter = session.timed(Stage::Prepare, || space.prepare_filter(kernel.clone(), options))?;
            session.timed(Stage::Prepare, || filter.reserve(if args.time.time_series { 1 } else { self.times }))?;
            args.series.describe(filter.approximation(), session);
            (self.write(&signals.names, |part| Ok(filter.apply(part)?))?, filter.approximation().frequency_bound)
        };
        session.plot(|| {
            Ok(job.compare(shown, &signals.values, &filtered)?.panel(Chart::response(top, |at| kernel.response(at))))
        })
    }

    fn complex(&self, space: &HermitianSpace) -> Result<()> {
        let Self { args, job: job @ Job { session, .. }, signals, options, shown, .. } = self;
        let (Response::Single(kernel), None, false) = (&args.kernel, args.k, args.time.time_series) else {
            return Err(usage("a complex variation takes a single kernel, without -k or --time-series"));
        };
        let given = Block::from_parts(&signals.values, signals.imaginary.as_ref())?;
        let (filtered, approximation) =
            session.timed(Stage::Solve, || space.filter_with(kernel.clone(), &given, options))?;
        args.series.describe(&approximation, session);
        let filtered = Values::complex(signals.names.clone(), filtered.parts());
        job.write(filtered.after(Columns::new()))?;
        session.plot(|| job.compare(shown, &signals.values, &filtered.real))
    }

    fn bank(&self, space: &FourierSpace, bank: &Bank, top: f64) -> Result<()> {
        let Self { args, job: job @ Job { session, .. }, signals, options, shown, .. } = self;
        let count = bank.kernels().len();
        let (lower, upper) = bank.frame_bounds(top)?;
        session.record("frame_bounds", vec![lower, upper]);
        session.note(format!("bank: {count} kernels, frame bounds {lower:.4} and {upper:.4}"));
        if args.inverse && !signals.names.len().is_multiple_of(count) {
            anyhow::bail!(
                "{} columns are not the bands of a bank of {count} kernels (see --kernel)",
                signals.names.len()
            );
        }
        let applied = if args.inverse { bank.dual() } else { bank.clone() };
        let mut prepared = session.timed(Stage::Prepare, || space.prepare_bank(&applied, options))?;
        args.series.describe(prepared.approximation(), session);
        // The bands of one signal stand side by side.
        let result = if args.inverse {
            self.write(&restored_names(&signals.names, count), |part| {
                let band = |k| Block::from_fn(part.rows(), part.cols() / count, |i, c| part[(i, c * count + k)]);
                Ok(prepared.synthesize(&(0..count).map(band).collect::<Vec<_>>())?)
            })?
        } else {
            let names = signals.names.iter().flat_map(|name| (0..count).map(move |k| format!("{name}_band_{k}")));
            self.write(&names.collect::<Vec<_>>(), |part| {
                let bands = prepared.analyze(part)?;
                Ok(Block::from_fn(part.rows(), part.cols() * count, |i, c| bands[c % count][(i, c / count)]))
            })?
        };
        session.plot(|| {
            let (layout, chart) = (job.input.layout()?, Chart::kernels(bank, top));
            let (whole, bands) = if args.inverse { (&result, &signals.values) } else { (&signals.values, &result) };
            let figure = Figure::new(shown.title(&job.input.name)).panel(chart);
            let figure = figure.panel(Panel::signal("Signal", &layout, &whole.column(shown.column))?);
            (0..count.min(10)).try_fold(figure, |figure, k| {
                Ok(figure.panel(Panel::signed(format!("Band {k}"), &layout, &bands.column(shown.column * count + k))?))
            })
        })
    }

    /// Applies a real map to both parts of the signals and writes the result, of which it returns the real part.
    fn write(&self, names: &[String], mut map: impl FnMut(&Block) -> Result<Block>) -> Result<Block> {
        let Self { job, signals, .. } = self;
        let mut map = |part: &Block| self.args.time.apply(part, self.times, &mut map);
        let real = job.session.timed(Stage::Solve, || map(&signals.values))?;
        let imaginary = job.session.timed(Stage::Solve, || signals.imaginary.as_ref().map(map).transpose())?;
        let result = Values { names: names.to_vec(), real, imaginary };
        job.write(result.after(Columns::new()))?;
        Ok(result.real)
    }
}
