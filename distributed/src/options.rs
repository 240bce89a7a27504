//! Groups of options that the subcommands share.

#[path = "../../src/bin/graphmodes/options/output.rs"]
mod output;
#[path = "../../src/bin/graphmodes/options/run.rs"]
mod run;
#[allow(dead_code)]
#[path = "../../src/bin/graphmodes/options/values.rs"]
pub mod values;

use std::path::PathBuf;
use std::time::Duration;

use graphmodes::shared;

pub use output::OutputArgs;
pub use run::RunArgs;

use crate::numerics::Limits;

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
pub struct FileArgs {
    /// Adjacency matrix, as an uncompressed .npz of SciPy or of `graphmodes graph`
    #[arg(long, value_name = "FILE")]
    pub graph: PathBuf,

    /// Accept an asymmetric matrix: each edge takes the larger of its two directions
    #[arg(long)]
    pub symmetrize: bool,

    /// The variation; only the Laplacian is distributed
    #[arg(long, value_name = "NAME", value_parser = ["laplacian"])]
    variation: Option<String>,

    /// Q: degree, identity, identity+degree, or an .npy FILE with a weight a vertex
    #[arg(long, value_name = "Q", default_value = "degree")]
    pub inner_product: String,

    /// File for the result (.npy, .npz, .csv, .tsv), in a folder that all ranks share [default: CSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Method that finds the modes; both names mean SLEPc's LOBPCG
    #[arg(long, value_name = "NAME", value_parser = ["auto", "lobpcg"])]
    solver: Option<String>,

    /// Largest residual of a mode, relative to the largest frequency asked for
    #[arg(long, value_name = "X", value_parser = values::positive)]
    tol: Option<f64>,

    /// Most iterations
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,

    /// Time after which the next iteration is the last
    #[arg(long, value_name = "SECONDS", value_parser = values::positive)]
    time_limit: Option<f64>,
}

impl SolverArgs {
    /// What the user chose, or else `tolerance` and the library's defaults.
    pub fn limits(&self, tolerance: Option<f64>, seed: u64) -> Limits {
        let defaults = shared::solver_defaults();
        Limits {
            tolerance: self.tol.or(tolerance).unwrap_or(defaults.0),
            iterations: self.max_iterations.unwrap_or(defaults.1),
            time: self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            seed,
        }
    }
}
