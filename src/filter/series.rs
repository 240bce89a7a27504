//! The Chebyshev series of a kernel (by interpolation, as in Trefethen 2013), and its measured error.

use super::cosine::CosineTransform;
use super::variable::Variable;
use super::{Damping, Kernel};
use crate::{Error, Result};

/// Samples for each order of a series. The largest error then exceeds that at the samples by 2% at most.
const OVERSAMPLING: usize = 8;
const BETWEEN_SAMPLES: f64 = 1.05;
const FEWEST_SAMPLES: usize = 2048;

/// Σ cₖTₖ(x), which is within `error` of its kernel outside the transition bands.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub coefficients: Vec<f64>,
    pub error: f64,
    /// No value of the series is larger than this.
    pub gain: f64,
}

impl Series {
    /// The shortest series that meets the tolerance, or else the best one tried of at most `max_order`.
    pub fn to_tolerance(kernel: &Kernel, variable: Variable, tolerance: f64, max_order: usize) -> Result<Self> {
        let mut highest = max_order.min(FEWEST_SAMPLES / OVERSAMPLING);
        loop {
            let samples = Samples::new(kernel, variable, highest, Some(0.25 * tolerance))?;
            let mut best = samples.truncated(highest, Damping::None);
            if best.error > tolerance && highest < max_order && !samples.is_resolved(highest) {
                highest = max_order.min(4 * highest);
                continue;
            }
            let mut too_low = if best.error > tolerance { highest } else { 0 };
            while too_low < best.order() {
                let shorter = samples.truncated(too_low.midpoint(best.order()), Damping::None);
                if shorter.error <= tolerance { best = shorter } else { too_low = shorter.order() + 1 }
            }
            return Ok(best);
        }
    }

    /// The kernel's own series, cut off at `order`.
    pub fn of_order(kernel: &Kernel, variable: Variable, order: usize, damping: Damping) -> Result<Self> {
        let has_jumps = !kernel.transitions().is_empty();
        let damping = if damping == Damping::Auto && has_jumps { Damping::Jackson } else { damping };
        // A jump between two samples moves to their middle, so it takes many more.
        let samples = Samples::new(kernel, variable, if has_jumps { order.max(4096) } else { order }, None)?;
        let whole = samples.truncated(order, damping);
        // Last terms that are lost in rounding become zeros, which cost nothing, if the measured error agrees.
        let rounding = 4.0 * f64::EPSILON * whole.coefficients.iter().map(|c| c.abs()).sum::<f64>();
        let mut coefficients = whole.coefficients.clone();
        coefficients.iter_mut().rev().take_while(|c| c.abs() <= rounding).for_each(|c| *c = 0.0);
        let trimmed = (coefficients != whole.coefficients).then(|| samples.measured(coefficients));
        Ok(trimmed.filter(|trimmed| trimmed.error <= whole.error + rounding).unwrap_or(whole))
    }

    pub fn order(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The last k whose cₖ is not zero.
    pub fn degree(&self) -> usize {
        self.coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0)
    }

    /// cₖ, which is 0 past the order.
    pub fn coefficient(&self, k: usize) -> f64 {
        self.coefficients.get(k).copied().unwrap_or(0.0)
    }
}

/// Σ cₖTₖ(x), by Clenshaw's recurrence.
pub(super) fn evaluate(coefficients: &[f64], x: f64) -> f64 {
    let (next, after) = coefficients[1..].iter().rev().fold((0.0, 0.0), |(b1, b2), c| (c + 2.0 * x * b1 - b2, b1));
    coefficients[0] + x * next - after
}

/// A kernel at the Chebyshev nodes and at further check points.
struct Samples {
    transform: CosineTransform,
    coefficients: Vec<f64>,
    /// `None` in a transition band.
    at_nodes: Vec<Option<f64>>,
    /// `(x, g)`.
    checks: Vec<(f64, f64)>,
    /// An estimate of what the nodes miss of a kernel with corners.
    unresolved: f64,
}

impl Samples {
    /// Enough for series up to `order`. With `rounding`, the series is that of the kernel with its jumps rounded.
    fn new(kernel: &Kernel, variable: Variable, order: usize, rounding: Option<f64>) -> Result<Self> {
        let intervals = (OVERSAMPLING * order).next_power_of_two().max(FEWEST_SAMPLES);
        let transitions = kernel.transitions();
        let is_promised =
            |frequency: f64| !transitions.iter().any(|band| band.start < frequency && frequency < band.end);
        let nodes: Vec<f64> = (0..=intervals).map(|j| variable.frequency(j as f64 / intervals as f64)).collect();
        let exact = responses(kernel, &nodes, variable.bound)?;
        let transform = CosineTransform::new(intervals);
        let coefficients = match rounding.filter(|_| !transitions.is_empty()) {
            Some(error) => {
                transform.coefficients(&nodes.iter().map(|&at| kernel.rounded(at, error)).collect::<Vec<_>>())
            }
            None => transform.coefficients(&exact),
        };
        let mut points: Vec<f64> = variable.ladder().chain(kernel.landmarks()).collect();
        points.retain(|&at| (0.0..=variable.bound).contains(&at) && is_promised(at));
        let checks = points.iter().map(|&at| variable.position(at)).zip(responses(kernel, &points, variable.bound)?);
        let tail = coefficients[intervals / 2..].iter().map(|c| c.abs()).sum();
        Ok(Self {
            at_nodes: nodes.iter().zip(exact).map(|(&at, value)| is_promised(at).then_some(value)).collect(),
            checks: checks.collect(),
            unresolved: if transitions.is_empty() { tail } else { 0.0 },
            transform,
            coefficients,
        })
    }

    /// Whether the coefficients after `order` are only rounding errors, and the check points agree.
    fn is_resolved(&self, order: usize) -> bool {
        let size = largest(self.coefficients.iter().copied());
        let misses = self.checks.iter().map(|&(x, value)| evaluate(&self.coefficients[..=order], x) - value);
        largest(self.coefficients[order..].iter().copied()) <= 4.0 * f64::EPSILON * size
            && largest(misses) <= 1e-12 * size
    }

    fn truncated(&self, order: usize, damping: Damping) -> Series {
        self.measured((0..=order).map(|k| self.coefficients[k] * damping.factor(k, order)).collect())
    }

    fn measured(&self, coefficients: Vec<f64>) -> Series {
        let values = self.transform.values(&coefficients);
        let at_nodes = values.iter().zip(&self.at_nodes).filter_map(|(value, exact)| Some(value - (*exact)?));
        let at_checks = self.checks.iter().map(|&(x, exact)| evaluate(&coefficients, x) - exact);
        // A rounding error in term k of the recurrence grows about k-fold.
        let rounding: f64 = coefficients.iter().zip(4u32..).map(|(c, k)| c.abs() * f64::from(k)).sum();
        let error = BETWEEN_SAMPLES * largest(at_nodes.chain(at_checks)) + self.unresolved + f64::EPSILON * rounding;
        Series { gain: BETWEEN_SAMPLES * largest(values.into_iter()), coefficients, error }
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| value.abs().max(most))
}

/// g at each frequency. It must be finite, and so must sums of it.
pub(super) fn responses(kernel: &Kernel, frequencies: &[f64], bound: f64) -> Result<Vec<f64>> {
    let checked = |&frequency: &f64| match kernel.response(frequency) {
        value if value.abs() < 1e290 => Ok(value),
        value => Err(Error::input(
            format!(
                "the kernel is not finite on the frequencies from 0 to {bound:.4e}: at {frequency:.4e} it is {value:e}"
            ),
            "give it a finite response on that whole interval",
        )),
    };
    frequencies.iter().map(checked).collect()
}
