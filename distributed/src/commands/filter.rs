//! `graphmodes-mpi filter`.

use std::path::PathBuf;

use anyhow::Result;
use graphmodes::filter::{Approximation, Chebyshev, Damping, FilterOptions, Kernel};

use super::input::Input;
use crate::files::Writer;
use crate::numerics::filter;
use crate::options::{FileArgs, values};
use crate::ranks::World;
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
Kernels, with frequencies in the units of Z:
  heat:T  tikhonov:T  wave:T  polynomial:C0,C1,…  bilateral
  lowpass:C[,WIDTH]  highpass:C[,WIDTH]  bandpass:LOW,HIGH[,WIDTH]
  smooth-lowpass:C  smooth-highpass:C  smooth-bandpass:LOW,HIGH

Examples:
  mpirun -np 64 graphmodes-mpi filter --graph graph.npz --signal x.npy --kernel heat:30 -o y.npy";

/// An error of a fixed order that deserves a warning.
const COARSE: f64 = 0.05;

/// Apply a function of the frequency to signals
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An .npy file with a row a vertex and a column a signal
    #[arg(long, value_name = "FILE")]
    signal: PathBuf,

    /// The response, from the list below
    #[arg(long, value_name = "NAME:X")]
    kernel: Kernel,

    /// Largest error of the response, from which the order follows [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    tol: Option<f64>,

    /// Fix the order. The report still bounds the error
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// The approximation; both names mean a polynomial in Z
    #[arg(long, value_name = "NAME", value_parser = ["auto", "chebyshev"])]
    method: Option<String>,

    /// Against the ringing of a fixed order [default: jackson for an ideal kernel, otherwise none]
    #[arg(long, value_name = "NAME", requires = "order", value_parser = ["none", "jackson", "lanczos"])]
    damping: Option<String>,

    #[command(flatten)]
    files: FileArgs,
}

impl Args {
    fn options(&self) -> FilterOptions {
        let options = FilterOptions::new().damping(match self.damping.as_deref() {
            None => Damping::Auto,
            Some("jackson") => Damping::Jackson,
            Some("lanczos") => Damping::Lanczos,
            Some(_) => Damping::None,
        });
        self.order.into_iter().fold(self.tol.into_iter().fold(options, FilterOptions::tolerance), FilterOptions::order)
    }
}

pub fn run(args: &Args, world: World, session: &Session) -> Result<()> {
    let writer = Writer::open(world, args.files.output.as_deref(), session)?;
    let (input, mut signals) = Input::load(&args.files, Some(&args.signal), world, session)?;
    session.record("signals", signals.len());
    let space = input.space(session)?;
    let bound = if space.top > 0.0 { space.top } else { 1.0 };
    // One rank fits for all: were another to round its way to a longer series, it would wait for ever.
    let fit = || Chebyshev::fit(&args.kernel, bound, &args.options());
    let series = session.timed(Stage::Prepare, || world.is_root().then(fit).transpose())?;
    let coefficients = world.gather(series.as_ref().map_or(&[], Chebyshev::coefficients))?;
    series.inspect(|series| describe(series.approximation(), args, session));
    for signal in &mut signals {
        session.timed(Stage::Solve, || filter::apply(&space, &coefficients, bound, signal))?;
    }
    let names = Vec::from_iter((1..=signals.len()).map(|number| number.to_string()));
    session.timed(Stage::Write, || input.write_columns(writer, &names, signals))
}

fn describe(approximation: &Approximation, args: &Args, session: &Session) {
    let &Approximation { order, error_bound: error, frequency_bound: top, ref transitions, .. } = approximation;
    let bands = Vec::from_iter(transitions.iter().map(|band| vec![band.start, band.end]));
    let except =
        String::from_iter(bands.iter().map(|band| format!(", except from {:.4e} to {:.4e}", band[0], band[1])));
    session.note(format!(
        "filter: chebyshev of order {order}, within {error:.1e} on the frequencies from 0 to {top:.4e}{except}"
    ));
    let fields = serde_json::json!({
        "solver": "chebyshev", "iterations": order, "order": order,
        "error_bound": error, "frequency_bound": top, "transition_bands": bands,
    });
    fields.as_object().into_iter().flatten().for_each(|(key, value)| session.record(key, value.clone()));
    if args.order.is_some() && args.tol.is_some_and(|tolerance| error > tolerance) {
        session.not_converged(format!("order {order} leaves an error of {error:.1e} (see --order and --tol)"));
    } else if args.order.is_some() && args.tol.is_none() && error > COARSE {
        session
            .warn(format!("at order {order} the response is off by up to {error:.2e}; without --order it is chosen"));
    }
}
