//! Decides, alike on all ranks, which residuals pass and when the eigensolver must give up.

use std::time::{Duration, Instant};

use graphmodes::eigen::Stop;

use super::Space;

/// Iterations without a tenth less residual, after which a run has stalled: at the rounding level, and above it.
const PATIENCE: (usize, usize) = (5, 100);
/// A little under the threshold, so that the residuals still meet it when they are recomputed.
const MARGIN: f64 = 0.9;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub tolerance: f64,
    pub iterations: usize,
    pub time: Option<Duration>,
    pub seed: u64,
}

pub struct Referee<'a> {
    space: &'a Space<'a>,
    limits: Limits,
    wanted: usize,
    began: Instant,
    /// The least of the worst residuals, and the iteration that reached it.
    record: (f64, usize),
    pub iterations: usize,
    /// Why the solver was told to stop, if it was.
    pub stop: Option<Stop>,
}

impl<'a> Referee<'a> {
    pub fn new(space: &'a Space, limits: Limits, wanted: usize) -> Self {
        let stop = (limits.iterations == 0).then_some(Stop::IterationLimit);
        Self { space, limits, wanted, began: Instant::now(), record: (f64::INFINITY, 0), iterations: 0, stop }
    }

    /// The residual that passes before anything is known of the frequencies.
    pub fn opening(&self) -> f64 {
        self.passing(0.0)
    }

    /// Called before each iteration. Returns the residual that passes after it.
    pub fn judge(&mut self, values: &[f64], norms: &[f64]) -> f64 {
        self.iterations += 1;
        let worst = norms[..self.wanted].iter().copied().fold(0.0, f64::max);
        if worst < 0.9 * self.record.0 {
            self.record = (worst, self.iterations);
        }
        let patience = if worst < 10.0 * self.space.threshold(1.0, &[]) { PATIENCE.0 } else { PATIENCE.1 };
        // The clocks of the ranks differ. None can have failed in the solver, so the roll call cannot.
        let is_late = |limit| self.space.part.layout.world.any(self.began.elapsed() >= limit).unwrap_or(true);
        self.stop = if self.iterations >= self.limits.iterations {
            Some(Stop::IterationLimit)
        } else if self.limits.time.is_some_and(is_late) {
            Some(Stop::TimeLimit)
        } else {
            (self.iterations > self.record.1 + patience).then_some(Stop::Stalled)
        };
        // A pair that has passed is left alone, so the highest frequency is estimated from below.
        self.passing(values[self.wanted - 1] - norms[self.wanted - 1])
    }

    fn passing(&self, highest: f64) -> f64 {
        if self.stop.is_some() {
            f64::INFINITY
        } else {
            MARGIN * self.space.threshold(self.limits.tolerance, &[highest])
        }
    }
}
