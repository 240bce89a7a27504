//! `graphmodes spectrum`.

use anyhow::Result;

use crate::Block;
use crate::cli::{JobArgs, Session, SignalArgs, Stage, values};
use crate::filter::{Histogram, Spectrum, SpectrumOptions};
use crate::io::Columns;
use crate::plot::{Chart, Figure};

const EXAMPLES: &str = "\
No mode is computed. Each row is a bin of frequencies from `low` to `high`, with the number of `modes` in it, or with
the Q-energy of each signal in it.

Examples:
  graphmodes spectrum --graph roads.mtx --plot density.png
  graphmodes spectrum stations.csv --signal temperature.csv --bins 20 -o power.csv
  graphmodes spectrum points.npy --inner-product voronoi --focus 100";

/// Estimate how the modes, or the energy of signals, are spread over the frequencies
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Number of bins
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u32).range(2..=100_000))]
    bins: u32,

    /// Number of moments; the blur shrinks as its inverse [default: 200; 64 with --focus]
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// Random signals that estimate the counts [default: 16; exact up to 256 vertices]
    #[arg(long, value_name = "N")]
    probes: Option<usize>,

    /// Resolve the frequencies within a factor of 100 of X, in geometric bins: for a stiff Z, or its low end
    #[arg(long, value_name = "X", value_parser = values::positive)]
    focus: Option<f64>,

    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    signal: SignalArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let job = args.job.open(session)?;
    let signals = args.signal.is_given().then(|| args.signal.load_real(&job.input, false, session)).transpose()?;
    let space = job.space()?;
    let options = SpectrumOptions::new().seed(session.seed()).monitor(session.monitor());
    let options = args.order.into_iter().fold(options, SpectrumOptions::order);
    let options = args.probes.into_iter().fold(options, SpectrumOptions::probes);
    let options = args.focus.into_iter().fold(options, SpectrumOptions::focus);
    let (names, spectra) = session.timed(Stage::Solve, || match signals {
        Some(signals) => anyhow::Ok((signals.names, space.power_spectrum(&signals.values, &options)?)),
        None => Ok((vec!["modes".to_owned()], vec![space.spectral_density(&options)?])),
    })?;
    let (bins, top) = (args.bins as usize, space.frequency_bound()?);
    session.record("solver", if args.focus.is_some() { "rational" } else { "chebyshev" });
    session.record("frequency_bound", top);
    session.record("totals", Vec::from_iter(spectra.iter().map(Spectrum::total)));
    let histogram = Histogram::new(&spectra, bins, top, args.focus);
    let edges = Block::from_fn(bins, 2, |bin, side| histogram.edges[bin + side]);
    let sides = ["low", "high"].map(String::from);
    let columns = Columns::new().numbers(&sides, &edges).numbers(&names, &histogram.amounts);
    session.write(|output| output.write_table(&columns, None))?;
    session
        .plot(|| Ok(Figure::new(&job.input.name).panel(Chart::histogram(&histogram, &names, args.signal.is_given()))))
}
