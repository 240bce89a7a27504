//! How the modes are found.

use std::time::Duration;

use super::values::{self, one_of};
use crate::ModeOptions;
use crate::cli::Session;
use crate::eigen::{Factorization, Solver};

const SOLVERS: &[(&str, Solver)] = &[
    ("auto", Solver::Auto),
    ("lobpcg", Solver::Lobpcg),
    ("lanczos", Solver::Lanczos),
    ("shift-invert", Solver::ShiftInvert),
    ("dense", Solver::Dense),
];
const FACTORIZATIONS: &[(&str, Factorization)] =
    &[("auto", Factorization::Auto), ("cholesky", Factorization::Cholesky), ("ldl", Factorization::Ldl)];

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct LimitArgs {
    /// Largest residual of a mode, relative to the largest frequency asked for
    #[arg(long, value_name = "X", value_parser = values::positive)]
    pub tol: Option<f64>,

    /// Most iterations, over all methods tried
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,

    /// Time after which no new iteration begins
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Method that finds the modes
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(SOLVERS))]
    solver: Solver,

    /// Factorisation for shift-invert and counts: supernodal, or simplicial (sprs-ldl)
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(FACTORIZATIONS))]
    factorization: Factorization,

    #[command(flatten)]
    limits: LimitArgs,

    /// Prove by inertia that no mode was missed, at the cost of a factorisation
    #[arg(long)]
    certify: bool,
}

impl SolverArgs {
    /// `defaults` with what the user chose. A run that falls short returns its best result, so pass its record to
    /// `summary::convergence`.
    pub fn options(&self, defaults: ModeOptions, session: &Session) -> ModeOptions {
        let options = defaults.solver(self.solver).factorization(self.factorization).certify(self.certify);
        let options = self.limits.tol.into_iter().fold(options, ModeOptions::tolerance);
        let options = self.limits.max_iterations.into_iter().fold(options, ModeOptions::max_iterations);
        let options = self.limits.time_limit.into_iter().fold(options, ModeOptions::time_limit);
        options.seed(session.seed()).monitor(session.monitor()).accept_unconverged(true)
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(values::positive(text)?).unwrap_or(Duration::MAX))
}
