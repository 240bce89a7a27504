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
    /// The residuals are small, but a count by inertia shows that a mode was missed.
    MissedMode,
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
    /// The largest residual that counts as converged.
    pub threshold: f64,
    /// Whether a count by inertia has proved that no mode was missed.
    pub certified: bool,
    /// The part of the time that went into multigrid levels or a factorisation.
    pub setup_time: Duration,
    /// The time of the main parts of the method, named for a person. The names are not stable.
    pub phases: Vec<(&'static str, Duration)>,
}

impl Convergence {
    /// Whether every mode met the tolerance.
    pub fn converged(&self) -> bool {
        self.stop == Stop::Converged
    }
}
