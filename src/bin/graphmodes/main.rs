//! The `graphmodes` command: arguments in, library calls, results out.

mod basis;
mod commands;
mod console;
mod failure;
mod input;
mod options;
mod outputs;
mod report;
mod session;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use commands::Command;
use failure::Status;
use options::RunArgs;
use session::Session;

const AFTER_HELP: &str = "\
Examples:
  graphmodes demo
  graphmodes cluster points.csv -k 8 -o labels.csv --plot clusters.png
  graphmodes denoise --graph mesh.mtx --signal noisy.csv -o clean.csv
  graphmodes modes --graph roads.mtx -k 16 -o modes.npz

Exit status: 0 done, 1 bad input or failed I/O, 2 bad usage, 3 not converged (but written).";

/// Modes, filters and clusters of graphs, point clouds and images, by the irregularity-aware graph Fourier transform
#[derive(Parser)]
#[command(name = "graphmodes", bin_name = "graphmodes", version, after_help = AFTER_HELP, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    run: RunArgs,
}

fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    discard_outputs_on_interrupt();
    let outcome = Session::start(matches.subcommand_name().unwrap_or_default(), &cli.run).and_then(|session| {
        cli.command.run(&session)?;
        session.finish()
    });
    ExitCode::from(outcome.unwrap_or_else(|error| failure::explain(&error)) as u8)
}

fn discard_outputs_on_interrupt() {
    // Without the handler an interrupt still spares the existing files; only a temporary one would stay behind.
    let _ = ctrlc::set_handler(|| {
        graphmodes::io::discard_unfinished_outputs();
        std::process::exit(Status::Interrupted as i32);
    });
}

#[test]
fn the_options_of_every_subcommand_are_consistent() {
    Cli::command().debug_assert();
}
