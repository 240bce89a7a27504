//! Where a solver's time goes.

use std::time::{Duration, Instant};

/// The time spent in each named part of the work, in order of first use.
#[derive(Default)]
pub(super) struct Phases(pub Vec<(&'static str, Duration)>);

impl Phases {
    pub fn time<R>(&mut self, phase: &'static str, work: impl FnOnce() -> R) -> R {
        let began = Instant::now();
        let result = work();
        self.add(phase, began.elapsed());
        result
    }

    fn add(&mut self, phase: &'static str, time: Duration) {
        match self.0.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += time,
            None => self.0.push((phase, time)),
        }
    }
}
