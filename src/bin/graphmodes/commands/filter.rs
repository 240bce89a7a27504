//! `graphmodes filter`.

use anyhow::Result;
use graphmodes::filter::{Approximation, Bank, Damping, Family, FilterMethod, FilterOptions, Kernel, SpectrumOptions};
use graphmodes::fourier::HermitianSpace;
use graphmodes::io::{Columns, Content, Table};
use graphmodes::num_complex::Complex64;
use graphmodes::plot::{self, Chart, Figure, Panel};
use graphmodes::{Block, FourierSpace, ModeOptions};

use crate::failure::usage;
use crate::input::Input;
use crate::options::{OutputArgs, SignalArgs, SourceArgs, SpaceArgs, values};
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
Kernels, with frequencies in the units of Z:
  heat:T  tikhonov:T  wave:T  polynomial:C0,C1,…  bilateral
  lowpass:C[,WIDTH]  highpass:C[,WIDTH]  bandpass:LOW,HIGH[,WIDTH]   ideal outside a band of WIDTH [default: C/5]
  smooth-lowpass:C  smooth-highpass:C  smooth-bandpass:LOW,HIGH
  lowest:K                                                           keeps about the lowest K modes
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
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The response or the bank, from the list below
    #[arg(long, value_name = "NAME:X", value_parser = parse_response)]
    kernel: Response,

    /// Largest error of the response, from which the order follows [default: 1e-6; 1e-3 for a bank]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    tol: Option<f64>,

    /// Fix the order. The report still bounds the error
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// A polynomial in Z, or a rational function for a stiff Z
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: MethodName,

    /// Against the ringing of a fixed order [default: jackson for an ideal kernel, otherwise none]
    #[arg(long, value_name = "NAME", requires = "order")]
    damping: Option<DampingName>,

    /// Take the signals as the bands of a bank, and restore what they came from
    #[arg(long)]
    inverse: bool,

    /// Filter on the lowest K modes and drop the rest, as a variation that is not quadratic requires
    #[arg(short, value_name = "K", conflicts_with_all = ["order", "method", "inverse"])]
    k: Option<usize>,

    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    signal: SignalArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone)]
enum Response {
    Single(Kernel),
    Lowest(usize),
    Bank(Family, usize),
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Auto,
    Chebyshev,
    Rational,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DampingName {
    None,
    Jackson,
    Lanczos,
}

fn parse_response(text: &str) -> Result<Response, String> {
    let (name, count) = text.split_once(':').map_or((text, None), |(name, count)| (name, Some(count)));
    let count = count.map(|count| count.parse().map_err(|_| format!("{name} takes a whole number"))).transpose();
    match name.parse::<Family>() {
        Ok(family) => Ok(Response::Bank(family, count?.unwrap_or(family.default_count()))),
        Err(_) if name == "lowest" => Ok(Response::Lowest(count?.ok_or("give the number of modes, as in lowest:20")?)),
        Err(_) => text.parse().map(Response::Single).map_err(|error| format!("{error}; --help lists the banks too")),
    }
}

impl Args {
    fn options(&self, session: &Session) -> FilterOptions {
        let method = match self.method {
            MethodName::Auto => FilterMethod::Auto,
            MethodName::Chebyshev => FilterMethod::Chebyshev,
            MethodName::Rational => FilterMethod::Rational,
        };
        let damping = self.damping.map_or(Damping::Auto, |name| match name {
            DampingName::None => Damping::None,
            DampingName::Jackson => Damping::Jackson,
            DampingName::Lanczos => Damping::Lanczos,
        });
        let options = FilterOptions::new().method(method).damping(damping).monitor(session.monitor());
        self.order.into_iter().fold(self.tol.into_iter().fold(options, FilterOptions::tolerance), FilterOptions::order)
    }
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    match args.kernel {
        Response::Single(_) | Response::Lowest(_) if args.inverse => return Err(usage("--inverse needs a bank")),
        Response::Bank(..) | Response::Lowest(_) if args.k.is_some() => return Err(usage("-k needs a single kernel")),
        _ => (),
    }
    session.open(&args.output, Content::Table)?;
    let input = args.source.load(session)?;
    let signals = args.signal.load(&input, session)?;
    let job = Job { args: &args, input: &input, signals: &signals, session };
    if let Some(space) = args.space.build_complex(&input, session)? {
        return job.complex(&space);
    }
    let space = args.space.build(&input, session)?;
    match args.kernel.clone() {
        Response::Single(kernel) => job.single(&space, kernel),
        Response::Lowest(k) => {
            let options = SpectrumOptions::new().seed(session.seed()).monitor(session.monitor());
            let cutoff = session.timed(Stage::Prepare, || space.cutoff_for_modes(k, &options))?;
            session.record("cutoff", cutoff);
            session.note(format!("about {k} modes lie below the frequency {cutoff:.4e}"));
            // The count itself is not sharper than this.
            job.single(&space, Kernel::low_pass(cutoff).transition(0.5 * cutoff))
        }
        Response::Bank(family, count) => job.bank(&space, &Bank::family(family, count, space.frequency_bound()?)?),
    }
}

struct Job<'a> {
    args: &'a Args,
    input: &'a Input,
    signals: &'a Table,
    session: &'a Session,
}

impl Job<'_> {
    fn single(&self, space: &FourierSpace, kernel: Kernel) -> Result<()> {
        let Self { args, input, signals, session } = self;
        let (filtered, top) = if let Some(k) = args.k {
            let options = ModeOptions::new().seed(session.seed()).monitor(session.monitor()).accept_unconverged(true);
            let options = args.tol.into_iter().fold(options, ModeOptions::tolerance);
            let basis = session.timed(Stage::Solve, || space.modes_with(k, &options))?;
            session.record_convergence(basis.convergence());
            let filtered = self.write(&signals.names, |part| Ok(basis.filter(|at| kernel.response(at), part)?))?;
            (filtered, basis.frequencies()[k - 1])
        } else {
            let mut filter =
                session.timed(Stage::Prepare, || space.prepare_filter(kernel.clone(), &args.options(session)))?;
            session.timed(Stage::Prepare, || filter.reserve(signals.values.cols()))?;
            self.describe(filter.approximation());
            (self.write(&signals.names, |part| Ok(filter.apply(part)?))?, filter.approximation().frequency_bound)
        };
        session.plot(|| {
            Ok(before_after(input, &signals.values, &filtered)?.panel(Chart::response(top, |at| kernel.response(at))))
        })
    }

    fn complex(&self, space: &HermitianSpace) -> Result<()> {
        let Self { args, input, signals, session } = self;
        let (Response::Single(kernel), None) = (&args.kernel, args.k) else {
            return Err(usage("a complex variation takes a single kernel, without -k"));
        };
        let (rows, cols) = (signals.values.rows(), signals.values.cols());
        let imaginary = |at| signals.imaginary.as_ref().map_or(0.0, |part| part[at]);
        let given = Block::from_fn(rows, cols, |i, c| Complex64::new(signals.values[(i, c)], imaginary((i, c))));
        let (filtered, approximation) =
            session.timed(Stage::Solve, || space.filter_with(kernel.clone(), &given, &args.options(session)))?;
        self.describe(&approximation);
        let part = |pick: fn(Complex64) -> f64| Block::from_fn(rows, cols, |i, c| pick(filtered[(i, c)]));
        let (real, imaginary) = (part(|z| z.re), part(|z| z.im));
        session.write_vertices(input, Columns::new().complex(&signals.names, &real, &imaginary))?;
        session.plot(|| before_after(input, &signals.values, &real))
    }

    fn bank(&self, space: &FourierSpace, bank: &Bank) -> Result<()> {
        let Self { args, input, signals, session } = self;
        let (count, top) = (bank.kernels().len(), space.frequency_bound()?);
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
        let mut prepared = session.timed(Stage::Prepare, || space.prepare_bank(&applied, &args.options(session)))?;
        self.describe(prepared.approximation());
        // The bands of one signal stand side by side.
        let result = if args.inverse {
            let names =
                signals.names.iter().step_by(count).map(|name| name.strip_suffix("_band_0").unwrap_or(name).to_owned());
            self.write(&names.collect::<Vec<_>>(), |part| {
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
            let (layout, grid) = (input.layout()?, (0..=1000).map(|step| top * f64::from(step) / 1000.0));
            let curve = |chart: Chart, (k, kernel): (usize, &Kernel)| {
                chart.line(format!("band {k}"), grid.clone().map(|at| (at, kernel.response(at))))
            };
            let chart = bank.kernels().iter().enumerate().fold(Chart::new("kernels").x_label("frequency"), curve);
            let (whole, bands) = if args.inverse { (&result, &signals.values) } else { (&signals.values, &result) };
            let figure =
                Figure::new(&input.name).panel(chart).panel(Panel::signal("signal", &layout, &whole.column(0))?);
            (0..count.min(10)).try_fold(figure, |figure, k| {
                Ok(figure.panel(Panel::signed(format!("band {k}"), &layout, &bands.column(k))?))
            })
        })
    }

    /// Applies a real map to both parts of the signals and writes the result, of which it returns the real part.
    fn write(&self, names: &[String], mut map: impl FnMut(&Block) -> Result<Block>) -> Result<Block> {
        let real = self.session.timed(Stage::Solve, || map(&self.signals.values))?;
        let imaginary = self.session.timed(Stage::Solve, || self.signals.imaginary.as_ref().map(map).transpose())?;
        let columns = match &imaginary {
            Some(imaginary) => Columns::new().complex(names, &real, imaginary),
            None => Columns::new().numbers(names, &real),
        };
        self.session.write_vertices(self.input, columns)?;
        Ok(real)
    }

    fn describe(&self, approximation: &Approximation) {
        const COARSE: f64 = 0.05;
        let Approximation { method, order, error_bound, frequency_bound, transitions, .. } = approximation;
        let (session, solver) =
            (self.session, if *method == FilterMethod::Rational { "rational" } else { "chebyshev" });
        session.record("solver", solver);
        session.record("iterations", *order);
        session.record("order", *order);
        session.record("error_bound", *error_bound);
        session.record("frequency_bound", *frequency_bound);
        session.record("transition_bands", Vec::from_iter(transitions.iter().map(|band| vec![band.start, band.end])));
        let except: String =
            transitions.iter().map(|band| format!(", except from {:.4e} to {:.4e}", band.start, band.end)).collect();
        session.note(format!(
            "filter: {solver} of order {order}, within {error_bound:.1e} on the frequencies from 0 to {frequency_bound:.4e}{except}"
        ));
        match (self.args.order, self.args.tol) {
            (Some(_), Some(tolerance)) if *error_bound > tolerance => {
                session.not_converged(format!(
                    "order {order} leaves an error of {error_bound:.1e} (see --order and --tol)"
                ));
            }
            (Some(_), None) if *error_bound > COARSE => {
                session.warn(format!(
                    "at order {order} the response is off by up to {error_bound:.2e}; without --order it is chosen"
                ));
            }
            _ => (),
        }
    }
}

/// The picture of signals before and after: whole if they are the image, and otherwise the first.
pub(super) fn before_after(input: &Input, before: &Block, after: &Block) -> Result<Figure> {
    let layout = input.layout()?;
    Ok(match input.image() {
        Some(image) if image.pixels == *before => plot::before_after_images(&input.name, &layout, before, after, 1.0)?,
        _ => plot::before_after(&input.name, &layout, &before.column(0), &after.column(0))?,
    })
}
