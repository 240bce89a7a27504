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
    /// None if the search can have been blind to no mode.
    pub preconditioned_by: Option<UsedPreconditioner>,
}

/// The preconditioner that steered a search: an approximate inverse of A + `shift`·I.
pub(super) struct UsedPreconditioner {
    pub preconditioner: Preconditioner,
    pub shift: f64,
    /// Whether it is meant to be about as good on every vector.
    pub may_be_uniform: bool,
}

impl Outcome {
    pub fn new(method: Method, pairs: Ritz, stop: Stop, explanation: impl Into<String>) -> Self {
        Self { pairs, beyond: Vec::new(), stop, method, explanation: explanation.into(), preconditioned_by: None }
    }
}
