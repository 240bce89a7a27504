//! Variations that are not quadratic, as objectives for the descent.

mod custom;
mod directed;
mod level_sets;
mod simplex;
mod total;

use std::sync::Arc;
use std::time::Instant;

pub(super) use custom::Custom;
pub use custom::CustomVariation;
pub(super) use directed::{Directed, SquaredDirected};
pub(super) use total::Total;

use super::ChangeOfBasis;
use crate::eigen::{self, Eigenpairs, Target};
use crate::linalg::{memory, tall};
use crate::solve::Eigenproblem;
use crate::stiefel::{self, Formulation, Objective};
use crate::{Block, Error, ModeOptions, Result};

/// A variation of renumbered, but unscaled, signals. See [`Objective`] for the methods that it shares.
pub(super) trait Measure: Send + Sync {
    fn evaluate(&self, x: &Block, smoothing: &[f64], gradient: &mut Block) -> Vec<f64>;

    fn kink_widths(&self, x: &Block) -> Vec<f64>;

    /// `weighed` is Qx, and `earlier` is QU for the earlier modes U.
    fn roundings(&self, _x: &Block, _weighed: &Block, _earlier: &Block) -> Vec<Block> {
        Vec::new()
    }

    /// Δ of the impulse at a vertex and of its negative, where that is cheap.
    fn impulse(&self, _vertex: usize) -> Option<[f64; 2]> {
        None
    }

    /// Whether adding a constant leaves Δ as it is. The constant is then the first mode.
    fn ignores_constants(&self) -> bool {
        false
    }

    /// Whether Δ is the caller's own, of whose first mode nothing is known.
    fn is_custom(&self) -> bool {
        false
    }

    /// Whether Δ(−x) = Δ(x), so that a sign rule may flip a mode.
    fn is_even(&self) -> bool {
        false
    }
}

/// A measure in standard coordinates, with the quadratic variation whose modes start the descent.
pub(super) struct NonQuadratic {
    pub measure: Box<dyn Measure>,
    pub change: Arc<ChangeOfBasis>,
    pub guide: Eigenproblem,
}

impl NonQuadratic {
    /// Δ of the caller's signals.
    pub fn variations(&self, renumbered: &Block) -> Vec<f64> {
        let mut gradient = Block::zeros(renumbered.rows(), renumbered.cols());
        self.measure.evaluate(renumbered, &vec![0.0; renumbered.cols()], &mut gradient)
    }

    /// `start` is `options.start` in standard coordinates.
    pub fn solve(
        &self,
        k: usize,
        formulation: Formulation,
        start: Option<Block>,
        options: &ModeOptions,
    ) -> Result<Eigenpairs> {
        let (n, began) = (self.guide.size(), Instant::now());
        options.validate()?;
        if k == 0 || k > n {
            return Err(Error::ModeCount { requested: k, vertices: n });
        }
        if options.target != Target::Lowest || options.certify {
            let cause = "a descent finds only the lowest modes, and cannot certify them";
            return Err(Error::unsupported(cause, "drop that option, or choose a quadratic variation"));
        }
        memory::ensure_room("the descent", 8.0 * n as f64 * (10.0 * k as f64 + 100.0), "ask for fewer modes")?;
        let starts = match start {
            Some(start) => start,
            None => {
                let rough = options.clone().tolerance(1e-4).max_iterations(200).accept_unconverged(true);
                eigen::solve(&self.guide, (k + 3).min(n), Default::default(), &rough)?.vectors
            }
        };
        let mut fixed = Block::zeros(n, 0);
        if self.measure.ignores_constants() {
            fixed = self.change.scale(Block::from_fn(n, 1, |_, _| 1.0));
            let norm = tall::column_dots(fixed.view(), fixed.view())[0].sqrt();
            fixed.as_mut_slice().iter_mut().for_each(|value| *value /= norm);
        }
        stiefel::solve(self, (fixed, &starts), (k, formulation), (options, began))
    }

    fn signals(&self, y: &Block) -> Block {
        let mut x = Block::zeros(0, 0);
        self.change.unscale_into(y, &mut x);
        x
    }
}

impl Objective for NonQuadratic {
    fn evaluate(&self, y: &Block, smoothing: &[f64], gradient: &mut Block, scratch: &mut Block) -> Vec<f64> {
        self.change.unscale_into(y, scratch);
        let variations = self.measure.evaluate(scratch, smoothing, gradient);
        self.change.unscale_transposed(gradient);
        variations
    }

    fn kink_widths(&self, y: &Block) -> Vec<f64> {
        self.measure.kink_widths(&self.signals(y))
    }

    fn roundings(&self, y: &Block, earlier: &Block) -> Vec<Block> {
        let [weighed, earlier] = [y, earlier].map(|block| self.change.scale_transposed(block));
        let roundings = self.measure.roundings(&self.signals(y), &weighed, &earlier);
        roundings.into_iter().map(|x| self.change.scale(x)).collect()
    }

    /// The two impulses of least variation for the length that the earlier modes leave them.
    fn guesses(&self, earlier: &Block) -> Block {
        let overlaps = self.change.scale_transposed(earlier);
        let mut scored = Vec::new();
        for (vertex, root) in self.change.root().iter().enumerate() {
            let left = root * root - overlaps.row(vertex).iter().map(|overlap| overlap * overlap).sum::<f64>();
            if let Some([up, down]) = self.measure.impulse(vertex).filter(|_| left > 0.1 * root * root) {
                scored.push((up.min(down) / left.sqrt(), vertex, if up <= down { 1.0 } else { -1.0 }));
            }
        }
        if scored.len() > 2 {
            scored.select_nth_unstable_by(1, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            scored.truncate(2);
        }
        let mut impulses = Block::zeros(earlier.rows(), scored.len());
        scored.iter().enumerate().for_each(|(column, &(_, vertex, sign))| impulses[(vertex, column)] = sign);
        self.change.scale(impulses)
    }
}

/// Huber's rounding of |t| over a width: its slope, and its value. A width of zero gives the sign and |t|.
#[inline(always)]
#[allow(clippy::manual_clamp, reason = "this form compiles to two vector instructions")]
fn huber(t: f64, width: f64, inverse_width: f64) -> (f64, f64) {
    let slope = t * inverse_width;
    let slope = if slope < 1.0 { slope } else { 1.0 };
    let slope = if slope > -1.0 { slope } else { -1.0 };
    (slope, slope * (t - 0.5 * width * slope))
}

/// The `inverse_width` of [`huber`], which stays finite.
fn inverse_width(width: f64) -> f64 {
    width.max(1e-300).recip()
}

/// Σ w t² / Σ w |t| from the two sums of each column: the size of the terms that carry the variation.
fn typical_sizes(sums: &[f64]) -> Vec<f64> {
    sums.as_chunks().0.iter().map(|&[squares, sizes]| if sizes > 0.0 { squares / sizes } else { 0.0 }).collect()
}
