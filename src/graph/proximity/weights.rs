//! From distances to the weights of edges.

use crate::Result;
use crate::error::ensure_positive;
use crate::linalg::csr::Csr;

/// The weight of an edge between points i and j at the distance d.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Weights {
    /// exp(−d²/sᵢsⱼ), where sᵢ is the distance from i to its farthest neighbour, so that the width follows the spacing.
    /// A point whose neighbours all coincide with it takes the width of the other end.
    #[default]
    Adaptive,
    /// exp(−d²/2σ²) with this σ.
    Gaussian(f64),
    /// 1.
    Unit,
}

/// A rule of weights, with what it needs to know of each point.
pub(crate) struct Weigher {
    rule: Weights,
    widths: Vec<f64>,
}

impl Weights {
    pub(crate) fn validate(self) -> Result<()> {
        if let Self::Gaussian(sigma) = self { ensure_positive("sigma", sigma) } else { Ok(()) }
    }

    /// The weight of a distance between points of the given widths. Swapping them leaves its bits as they are.
    #[inline]
    pub(crate) fn of(self, distance: f64, (a, b): (f64, f64)) -> f64 {
        match self {
            Self::Unit => 1.0,
            _ if distance == 0.0 => 1.0,
            Self::Gaussian(sigma) => (-0.5 * (distance / sigma).powi(2)).exp(),
            Self::Adaptive => {
                let (a, b) = if a.min(b) > 0.0 { (a, b) } else { (a.max(b), a.max(b)) };
                (-(distance / a) * (distance / b)).exp()
            }
        }
    }
}

impl Weigher {
    pub fn new(rule: Weights, lists: &Csr) -> Self {
        let widths = lists.per_row(|i| lists.row(i).1.last().copied().unwrap_or(0.0));
        Self { rule, widths }
    }

    #[inline]
    pub fn weight(&self, i: usize, j: usize, distance: f64) -> f64 {
        self.rule.of(distance, (self.widths[i], self.widths[j]))
    }
}
