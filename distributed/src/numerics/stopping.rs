//! The library's stopping rule, in the form that SLEPc takes, and with one verdict on all ranks.

use std::time::{Duration, Instant};

use graphmodes::cli::rules::{History, MARGIN, is_at_rounding};
use graphmodes::eigen::Stop;

use super::Space;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub tolerance: f64,
    pub iterations: usize,
    pub time: Option<Duration>,
    pub seed: u64,
}

pub struct StoppingTest<'a> {
    space: &'a Space<'a>,
    limits: Limits,
    wanted: usize,
    began: Instant,
    history: History,
    pub iterations: usize,
    /// Why the solver was told to stop, if it was.
    pub stop: Option<Stop>,
}

impl<'a> StoppingTest<'a> {
    pub fn new(space: &'a Space, limits: Limits, wanted: usize) -> Self {
        let stop = (limits.iterations == 0).then_some(Stop::IterationLimit);
        Self { space, limits, wanted, began: Instant::now(), history: History::default(), iterations: 0, stop }
    }

    /// The residual that passes before anything is known of the frequencies.
    pub fn opening(&self) -> f64 {
        self.passing(0.0)
    }

    /// Called before each iteration. Returns the residual that passes after it.
    pub fn judge(&mut self, values: &[f64], norms: &[f64]) -> f64 {
        self.iterations += 1;
        let worst = norms[..self.wanted].iter().copied().fold(0.0, f64::max);
        let (wanted, at_rounding) = (&values[..self.wanted], is_at_rounding(worst, self.space.rounding_scale()));
        self.history.record(wanted, worst / self.space.threshold(self.limits.tolerance, wanted), at_rounding);
        // The clocks of the ranks differ. None can have failed in the solver, so the roll call cannot.
        let is_late = |limit| self.space.part.layout.world.any(self.began.elapsed() >= limit).unwrap_or(true);
        self.stop = if self.iterations >= self.limits.iterations {
            Some(Stop::IterationLimit)
        } else if self.limits.time.is_some_and(is_late) {
            Some(Stop::TimeLimit)
        } else {
            self.history.has_stalled(at_rounding).then_some(Stop::Stalled)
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
