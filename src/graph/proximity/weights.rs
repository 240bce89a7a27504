//! From distances to the weights of edges (adaptive widths as in Zelnik-Manor and Perona 2004).

use crate::Result;
use crate::error::ensure_positive;
use crate::geometry::neighbors::Arcs;
use crate::linalg::{order, parallel};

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
    /// The factor of [`Weights::Density`] on an edge that only one end lists.
    one_way: f64,
    /// s and ρ; each is empty unless the rule needs it.
    widths: Vec<f64>,
    densities: Vec<f64>,
    /// A factor on the edges of each point; empty for 1.
    factors: Vec<f64>,
}

impl Weigher {
    pub fn new(rule: Weights, for_clusters: bool, arcs: Arcs, factors: Vec<f64>) -> Self {
        let has_widths = matches!(rule, Weights::Adaptive | Weights::Density);
        let width = |i: usize| {
            arcs.prefetch(i + 128);
            arcs.of(i).next_back().map_or(0.0, |arc| arc.1)
        };
        let widths = parallel::tabulate(if has_widths { arcs.rows.count() } else { 0 }, width);
        let densities = if rule == Weights::Density { densities(arcs) } else { Vec::new() };
        let one_way = if for_clusters { ONE_WAY.max(one_way_share(arcs)) } else { ONE_WAY };
        Self { rule, one_way, widths, densities, factors }
    }

    pub fn asks_if_returned(&self) -> bool {
        self.rule == Weights::Density
    }

    /// Turns the distances between `points` and `others` into weights. Swapping the two leaves their bits as they are.
    /// `meanwhile` is called before every few dozen exponentials.
    #[inline(always)]
    pub fn weigh(
        &self,
        points: &[u32],
        others: &[u32],
        returned: &[bool],
        values: &mut [f64],
        meanwhile: impl FnMut(),
    ) {
        let ends = || points.iter().zip(others).map(|(&i, &j)| (i as usize, j as usize));
        match self.rule {
            Weights::Adaptive => {
                self.relate(points, others, values);
                exponentiate(values, -1.0, meanwhile);
            }
            Weights::Density => {
                self.relate(points, others, values);
                exponentiate(values, -SHARPNESS, meanwhile);
                for ((value, (i, j)), &returned) in values.iter_mut().zip(ends()).zip(returned) {
                    let share = std::hint::select_unpredictable(returned, 1.0, self.one_way);
                    *value = value.max(FLOOR) * (self.densities[i] * self.densities[j]) * share;
                }
            }
            Weights::Gaussian(sigma) => {
                values.iter_mut().for_each(|value| *value = (*value / sigma).powi(2));
                exponentiate(values, -0.5, meanwhile);
            }
            Weights::Unit => values.fill(1.0),
        }
        if !self.factors.is_empty() {
            values.iter_mut().zip(ends()).for_each(|(value, (i, j))| *value *= self.factors[i] * self.factors[j]);
        }
    }

    /// Turns each d into d²/sᵢsⱼ. The widths are gathered first, so that the divisions are vectorised.
    #[inline(always)]
    fn relate(&self, points: &[u32], others: &[u32], values: &mut [f64]) {
        const CHUNK: usize = 128;
        let mut widths = [[0.0; CHUNK]; 2];
        for ((values, points), others) in values.chunks_mut(CHUNK).zip(points.chunks(CHUNK)).zip(others.chunks(CHUNK)) {
            let [own, other] = &mut widths;
            for ((a, b), (&i, &j)) in own.iter_mut().zip(other.iter_mut()).zip(points.iter().zip(others)) {
                (*a, *b) = (self.widths[i as usize], self.widths[j as usize]);
            }
            for ((value, &a), &b) in values.iter_mut().zip(&*own).zip(&*other) {
                let (a, b) = if a > 0.0 && b > 0.0 { (a, b) } else { (a + b, a + b) };
                let relative = (*value / a) * (*value / b);
                *value = if *value == 0.0 { 0.0 } else { relative };
            }
        }
    }
}

fn exponentiate(values: &mut [f64], rate: f64, mut meanwhile: impl FnMut()) {
    for values in values.chunks_mut(32) {
        meanwhile();
        values.iter_mut().for_each(|value| *value = (rate * *value).exp());
    }
}

/// The share of the arcs that are not returned, on a sample. In low dimension they are few, and lead out of outliers. In
/// high dimension most lead to hubs, which are the typical points of their clusters.
fn one_way_share(arcs: Arcs) -> f64 {
    let (lists, n) = (arcs.rows, arcs.rows.count());
    let sample =
        || (0..n).step_by(n.div_ceil(1000)).flat_map(|i| lists.row(i).iter().map(move |&j| (i as u32, j as usize)));
    sample().filter(|&(i, j)| !lists.row(j).contains(&i)).count() as f64 / sample().count().max(1) as f64
}

/// The spacing around a point is the root mean square of the distances that it lists.
fn densities(arcs: Arcs) -> Vec<f64> {
    let mut values = parallel::map_rows(arcs.rows.count(), |rows| arcs.spacings(rows)).concat();
    let median = order::positive_quantile(values.iter().copied(), 2).unwrap_or(1.0).min(f64::MAX);
    parallel::for_chunks(&mut values, 1 << 14, &|_, values| {
        values.iter_mut().for_each(|value| *value = (median / *value).clamp(DENSITY_RANGE.recip(), DENSITY_RANGE));
    });
    values
}
