//! What a caller may ask of the eigensolvers.

use std::sync::Arc;
use std::time::Duration;

use crate::error::ensure_positive;
use crate::solve::factor::Factorization;
use crate::{Block, Error, Monitor, Result};

/// The method that finds the modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// Chooses the method of least predicted cost, and changes it if the observed rate says otherwise.
    #[default]
    Auto,
    /// Block LOBPCG, preconditioned by multigrid, by a polynomial, or by the caller's operator.
    Lobpcg,
    /// Restarted block Lanczos on a Chebyshev polynomial of the matrix. It needs products only.
    Lanczos,
    /// Block Lanczos on the inverse of M − σQ, for one shift σ or several. It needs a sparse factorisation.
    ShiftInvert,
    /// A full dense eigendecomposition.
    Dense,
}

/// Which k modes to find. They always come back in ascending order.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Target {
    /// Those of least variation.
    #[default]
    Lowest,
    /// Those of most variation.
    Highest,
    /// Those whose frequencies are nearest to this one.
    Nearest(f64),
    /// The next above this frequency, of a stored M that has enough there.
    #[doc(hidden)]
    Above(f64),
}

impl Target {
    /// The lower this is, the more a mode of this frequency is wanted.
    pub(crate) fn rank(self, frequency: f64) -> f64 {
        match self {
            Self::Lowest => frequency,
            Self::Highest => -frequency,
            Self::Nearest(center) => (frequency - center).abs(),
            Self::Above(floor) if frequency < floor => f64::INFINITY,
            Self::Above(floor) => frequency - floor,
        }
    }
}

/// The default tolerance.
pub const TOLERANCE: f64 = 1e-6;
/// The default limit on iterations.
pub const MAX_ITERATIONS: usize = 1000;

/// Options of [`FourierSpace::modes_with`](crate::FourierSpace::modes_with).
///
/// ```
/// use graphmodes::eigen::{ModeOptions, Solver};
/// let options = ModeOptions::new().tolerance(1e-4).solver(Solver::Lobpcg).seed(7);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ModeOptions {
    pub(crate) solver: Solver,
    pub(crate) factorization: Factorization,
    pub(crate) target: Target,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) seed: u64,
    pub(crate) start: Option<Arc<Block>>,
    pub(crate) certify: bool,
    pub(crate) accept_unconverged: bool,
    pub(crate) monitor: Monitor,
    pub(crate) required: Option<usize>,
    pub(crate) near_null: Option<Arc<Block>>,
}

impl Default for ModeOptions {
    fn default() -> Self {
        Self {
            solver: Solver::Auto,
            factorization: Factorization::Auto,
            target: Target::Lowest,
            tolerance: TOLERANCE,
            max_iterations: MAX_ITERATIONS,
            time_limit: None,
            seed: 0,
            start: None,
            certify: false,
            accept_unconverged: false,
            monitor: Monitor::default(),
            required: None,
            near_null: None,
        }
    }
}

impl ModeOptions {
    /// The defaults: the lowest modes, to a tolerance of 10⁻⁶, by the automatic choice of solver.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// The factorisation, where one is needed.
    pub fn factorization(self, factorization: Factorization) -> Self {
        Self { factorization, ..self }
    }

    /// Which modes to find.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// The largest residual ‖Mu − λQu‖ in the Q⁻¹-norm, relative to the largest frequency returned. For a matrix or
    /// operator of the caller's, it is also relative to at most 1000 times the mode's own frequency.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most iterations, over all methods tried. The default is 1000.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The time after which no new iteration begins.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The seed of the random start.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Starts from earlier modes, a row a vertex. They may be fewer or more than k, and need not be independent.
    pub fn start(self, modes: Block) -> Self {
        Self { start: Some(Arc::new(modes)), ..self }
    }

    /// Signals of little variation, as columns, which multigrid keeps on every level: the rigid motions of a solid, for
    /// example, from [`near_null_from_nodes`](super::near_null_from_nodes). They change only the speed. Without them
    /// the solver finds its own.
    pub fn near_null(self, vectors: Block) -> Self {
        Self { near_null: Some(Arc::new(vectors)), ..self }
    }

    /// Requires only the lowest `count` modes of a graph to converge. The others are pursued unless they are over eight
    /// times as high, and then come back with upper bounds for frequencies.
    /// [`Convergence::converged_modes`](super::Convergence::converged_modes) says which happened.
    pub fn required(self, count: usize) -> Self {
        Self { required: Some(count), ..self }
    }

    /// Proves by inertia that no mode was missed, at the cost of a factorisation.
    pub fn certify(self, certify: bool) -> Self {
        Self { certify, ..self }
    }

    /// Returns the best result of a run that falls short, in place of [`Error::NotConverged`].
    /// The caller must then check [`Convergence::converged`](super::Convergence::converged).
    pub fn accept_unconverged(self, accept_unconverged: bool) -> Self {
        Self { accept_unconverged, ..self }
    }

    /// Reports each iteration, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure_positive("the tolerance", self.tolerance)?;
        match self.target {
            Target::Nearest(frequency) | Target::Above(frequency) if !frequency.is_finite() => {
                Err(Error::option("the frequency to search near", frequency, "finite"))
            }
            _ => Ok(()),
        }
    }
}
