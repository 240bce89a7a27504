//! How the modes are found.

use std::time::Duration;

use graphmodes::ModeOptions;
use graphmodes::eigen::{Factorization, Solver};

use super::values;
use crate::session::Session;

#[derive(Clone, Copy, clap::ValueEnum)]
enum SolverName {
    Auto,
    Lobpcg,
    Lanczos,
    ShiftInvert,
    Dense,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FactorizationName {
    Auto,
    Cholesky,
    Ldl,
}

impl From<FactorizationName> for Factorization {
    fn from(name: FactorizationName) -> Self {
        match name {
            FactorizationName::Auto => Self::Auto,
            FactorizationName::Cholesky => Self::Cholesky,
            FactorizationName::Ldl => Self::Ldl,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Method that finds the modes
    #[arg(long, value_name = "NAME", default_value = "auto")]
    solver: SolverName,

    /// Factorisation for shift-invert and counts: supernodal, or simplicial (sprs-ldl)
    #[arg(long, value_name = "NAME", default_value = "auto")]
    factorization: FactorizationName,

    /// Largest residual of a mode, relative to the largest frequency asked for
    #[arg(long, value_name = "X", value_parser = values::positive)]
    pub tol: Option<f64>,

    /// Most iterations, over all methods tried
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,

    /// Time after which no new iteration begins
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,

    /// Prove by inertia that no mode was missed, at the cost of a factorisation
    #[arg(long)]
    certify: bool,
}

impl SolverArgs {
    /// `defaults` with what the user chose. A run that falls short returns its best result, so pass its record to
    /// [`Session::record_convergence`].
    pub fn options(&self, defaults: ModeOptions, session: &Session) -> ModeOptions {
        let solver = match self.solver {
            SolverName::Auto => Solver::Auto,
            SolverName::Lobpcg => Solver::Lobpcg,
            SolverName::Lanczos => Solver::Lanczos,
            SolverName::ShiftInvert => Solver::ShiftInvert,
            SolverName::Dense => Solver::Dense,
        };
        let options = defaults.solver(solver).factorization(self.factorization.into()).certify(self.certify);
        let options = self.tol.into_iter().fold(options, ModeOptions::tolerance);
        let options = self.max_iterations.into_iter().fold(options, ModeOptions::max_iterations);
        let options = self.time_limit.into_iter().fold(options, ModeOptions::time_limit);
        options.seed(session.seed()).monitor(session.monitor()).accept_unconverged(true)
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(values::positive(text)?).unwrap_or(Duration::MAX))
}
