//! Modes of a variation that is not quadratic, by projected gradient descent over orthonormal sets.
//!
//! The problems are non-convex and mostly non-smooth. The descent starts from quadratic modes, rounds the kinks of Δ
//! off over a width that shrinks from stage to stage, and keeps the lowest true Δ that it has met. The result is a
//! local solution only. A step costs O(edges × k + n × k²).

mod columns;
mod descent;
mod joint;
mod search;
mod sequential;

pub(crate) use columns::TILE_ROWS;
pub(crate) use search::{Objective, solve};

/// Which problem the modes of a non-quadratic variation solve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Formulation {
    /// Each mode has the least Δ among the signals that are Q-orthogonal to those before it.
    #[default]
    Sequential,
    /// The modes have the least total Δ. That total can be lower than the sequential one.
    Joint,
    /// The frequencies are spread as evenly as they can be, from the least Δ to the greatest.
    Spread,
}
