//! Groups of options that the subcommands share.

use std::path::PathBuf;

use graphmodes::cli::{LimitArgs, rules};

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

    #[command(flatten)]
    limits: LimitArgs,
}

impl SolverArgs {
    /// What the user chose, or else `tolerance` and the library's defaults.
    pub fn limits(&self, tolerance: f64, seed: u64) -> Limits {
        let LimitArgs { tol, max_iterations, time_limit: time } = self.limits;
        Limits {
            tolerance: tol.unwrap_or(tolerance),
            iterations: max_iterations.unwrap_or(rules::MAX_ITERATIONS),
            time,
            seed,
        }
    }
}
