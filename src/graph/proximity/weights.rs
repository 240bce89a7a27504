//! From distances to the weights of edges (adaptive widths as in Zelnik-Manor and Perona 2004).

use crate::Result;
use crate::error::ensure_positive;
use crate::linalg::csr::Csr;

/// The constants of [`Weights::Density`], chosen on labelled data. The floor and the range bound the conditioning.
const SHARPNESS: f64 = 4.0;
const ONE_WAY: f64 = 0.3;
const FLOOR: f64 = 1e-8;
const DENSITY_RANGE: f64 = 1e3;

/// The weight of an edge between points i and j at the distance d.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Weights {
    /// exp(−d²/sᵢsⱼ), where sᵢ is the distance from i to its farthest neighbour, so that the width follows the spacing.
    /// A point whose neighbours all coincide with it takes the width of the other end.
    #[default]
    Adaptive,
    /// Weights for clustering: exp(−4d²/sᵢsⱼ) ρᵢρⱼ, times 0.3 unless each end lists the other. ρᵢ is the median spacing
    /// over that around i. Adaptive widths alone hide the density, so that a valley fills up as points are added;
    /// ρ keeps it cheap to cut.
    Density,
    /// exp(−d²/2σ²) with this σ.
    Gaussian(f64),
    /// 1.
    Unit,
}

impl Weights {
    pub(super) fn validate(self) -> Result<()> {
        if let Self::Gaussian(sigma) = self { ensure_positive("sigma", sigma) } else { Ok(()) }
    }
}

/// A rule of weights, with what it needs to know of each point.
pub(super) struct Weigher {
    rule: Weights,
    /// A factor on the sharpness of [`Weights::Density`].
    focus: f64,
    widths: Vec<f64>,
    /// ρ; empty unless the rule needs it.
    densities: Vec<f64>,
}

impl Weigher {
    pub fn new(rule: Weights, focus: f64, lists: &Csr) -> Self {
        let widths = lists.per_row(|i| lists.row(i).1.last().copied().unwrap_or(0.0));
        Self { rule, focus, widths, densities: if rule == Weights::Density { densities(lists) } else { Vec::new() } }
    }

    /// Swapping i and j leaves the bits of the result as they are.
    #[inline]
    pub fn weight(&self, i: usize, j: usize, distance: f64, mutual: bool) -> f64 {
        match self.rule {
            Weights::Adaptive => (-self.relative(i, j, distance)).exp(),
            Weights::Density => {
                let kernel = (-SHARPNESS * self.focus * self.relative(i, j, distance)).exp().max(FLOOR);
                kernel * (self.densities[i] * self.densities[j]) * if mutual { 1.0 } else { ONE_WAY }
            }
            Weights::Gaussian(sigma) => (-0.5 * (distance / sigma).powi(2)).exp(),
            Weights::Unit => 1.0,
        }
    }

    /// d²/sᵢsⱼ.
    #[inline]
    fn relative(&self, i: usize, j: usize, distance: f64) -> f64 {
        let (a, b) = (self.widths[i], self.widths[j]);
        let (a, b) = if a > 0.0 && b > 0.0 { (a, b) } else { (a + b, a + b) };
        if distance == 0.0 { 0.0 } else { (distance / a) * (distance / b) }
    }
}

/// The spacing around a point is the root mean square of the distances that it lists.
fn densities(lists: &Csr) -> Vec<f64> {
    let squares = |i: usize| lists.row(i).1.iter().map(|distance| distance * distance).sum::<f64>();
    let mut values = lists.per_row(|i| (squares(i) / lists.row_len(i).max(1) as f64).sqrt());
    let mut positive: Vec<f64> = values.iter().copied().filter(|&spacing| spacing > 0.0).collect();
    let middle = positive.len() / 2;
    let median = if positive.is_empty() { 1.0 } else { *positive.select_nth_unstable_by(middle, f64::total_cmp).1 };
    let median = median.min(f64::MAX);
    values.iter_mut().for_each(|value| *value = (median / *value).clamp(DENSITY_RANGE.recip(), DENSITY_RANGE));
    values
}
