//! The record that every solver leaves.

use std::time::Duration;

/// Why an iteration ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every mode met the tolerance.
    Converged,
    /// The iterations allowed were used up.
    IterationLimit,
    /// The time allowed was used up.
    TimeLimit,
    /// The residuals stopped falling, as they do when the tolerance is below the rounding level.
    Stalled,
    /// The residuals are small, but a check shows that a mode was missed, or cannot rule it out.
    MissedMode,
    /// Rounding the entries of M can move a frequency by over 5%, so the matrix does not determine it.
    IllConditioned,
}

/// How it is known that the target ranks no other mode before those returned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completeness {
    /// It is not: the run fell short, or the variation is not quadratic.
    Unchecked,
    /// Guard vectors from a random start found none. After a preconditioned iteration on a matrix or operator of the
    /// caller's, neither did a search that holds whatever the preconditioner. That is strong evidence, but no proof.
    Guard,
    /// A count by the inertia of a factor proves it.
    Inertia,
    /// The method found all modes, or all those of frequency 0.
    Exhaustive,
}

impl Completeness {
    /// As the command's report has it: `unchecked`, `guard`, `inertia` or `exhaustive`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unchecked => "unchecked",
            Self::Guard => "guard",
            Self::Inertia => "inertia",
            Self::Exhaustive => "exhaustive",
        }
    }
}

/// How a set of modes was found, and how far it can be trusted.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The method that gave the result, such as `lobpcg`.
    pub solver: &'static str,
    /// Why that method ran and how, in words for a person.
    pub explanation: String,
    /// Iterations of all methods tried.
    pub iterations: usize,
    /// Why they ended.
    pub stop: Stop,
    /// ‖Mu − λQu‖ in the Q⁻¹-norm for each mode, recomputed from the operator.
    pub residuals: Vec<f64>,
    /// The largest residual that counts as converged. It rises to that of a mode which is at its own rounding level.
    pub threshold: f64,
    /// The number of modes, from the first on, that have converged.
    pub converged_modes: usize,
    /// How it is known that no mode was missed.
    pub completeness: Completeness,
    /// Whether it is proved that no mode was missed.
    pub certified: bool,
    /// The part of the time that went into multigrid levels or a factorisation.
    pub setup_time: Duration,
    /// The time of the main parts of the method, named for a person. The names are not stable.
    pub phases: Vec<(&'static str, Duration)>,
}

impl Convergence {
    /// The record of a solver that has yet to run.
    #[doc(hidden)]
    pub fn blank() -> Self {
        Self {
            solver: "",
            explanation: String::new(),
            iterations: 0,
            stop: Stop::Converged,
            residuals: Vec::new(),
            threshold: 0.0,
            converged_modes: 0,
            completeness: Completeness::Unchecked,
            certified: false,
            setup_time: Duration::ZERO,
            phases: Vec::new(),
        }
    }

    /// Whether every required mode met the tolerance.
    pub fn converged(&self) -> bool {
        self.stop == Stop::Converged
    }
}
