//! What a method hands back.

use super::Stop;
use super::subspace::Ritz;
use crate::solve::Preconditioner;

/// The method that gave a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// The known null vectors were all that was asked for.
    Components,
    Dense,
    Lobpcg,
    Lanczos,
    ShiftInvert,
}

impl Method {
    /// As the record has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Components => "components",
            Self::Dense => "dense",
            Self::Lobpcg => "lobpcg",
            Self::Lanczos => "lanczos",
            Self::ShiftInvert => "shift-invert",
        }
    }
}

pub(super) struct Outcome {
    /// The wanted pairs come first; any others are guard vectors.
    pub pairs: Ritz,
    /// Estimates of frequencies that follow those of `pairs`.
    pub beyond: Vec<f64>,
    pub stop: Stop,
    pub method: Method,
    pub explanation: String,
    /// The preconditioner that steered the search, and its shift, if it could have been blind to some modes.
    pub preconditioner: Option<(Preconditioner, f64)>,
}

impl Outcome {
    pub fn new(method: Method, pairs: Ritz, stop: Stop, explanation: impl Into<String>) -> Self {
        Self { pairs, beyond: Vec::new(), stop, method, explanation: explanation.into(), preconditioner: None }
    }
}
