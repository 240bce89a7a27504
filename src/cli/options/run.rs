//! Options that every subcommand takes.

use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Run", next_display_order = 900)]
pub struct RunArgs {
    /// Write the solver, its convergence and the time of each stage as JSON
    #[arg(long, global = true, value_name = "FILE")]
    pub report: Option<PathBuf>,

    /// Seed of all random choices. The same input and seed give the same bytes on any number of threads
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,

    /// Threads to use [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,

    /// Print no notes and no progress, only warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
}
