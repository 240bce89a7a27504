//! The rule that ends an iteration: convergence, a limit, or a lack of progress.

use std::time::{Duration, Instant};

use super::phases::Phases;
use super::{ModeOptions, Stop};
use crate::Result;

/// Counts the iterations and the time of one request, across all the methods that it tries.
pub(super) struct Referee<'a> {
    pub options: &'a ModeOptions,
    began: Instant,
    pub iterations: usize,
    pub setup_time: Duration,
    pub phases: Phases,
    /// For the present method, the best ratio of residual to threshold so far, after each iteration.
    record: Vec<f64>,
    /// Whether another method is waiting, so that slow progress already counts as a stall.
    impatient: bool,
    /// Whether the present method has found itself unsuited.
    unsuited: bool,
    /// The sum of the wanted values when it last fell by much, and the length of the record then.
    plateau: (f64, usize),
}

impl<'a> Referee<'a> {
    pub fn new(options: &'a ModeOptions) -> Self {
        let (record, plateau) = (Vec::new(), (f64::INFINITY, 0));
        Self {
            options,
            began: Instant::now(),
            iterations: 0,
            setup_time: Duration::ZERO,
            phases: Phases::default(),
            record,
            impatient: false,
            unsuited: false,
            plateau,
        }
    }

    pub fn begin_method(&mut self, impatient: bool) {
        (self.record, self.impatient, self.plateau) = (Vec::new(), impatient, (f64::INFINITY, 0));
        self.unsuited = false;
    }

    /// Ends the present method at the next judgement, if another is waiting.
    pub fn prefer_another_method(&mut self) {
        self.unsuited = true;
    }

    /// Runs `work`, and books its time as set-up.
    pub fn setup<R>(&mut self, stage: &'static str, work: impl FnOnce() -> Result<R>) -> Result<R> {
        self.options.monitor.report(stage, 0, 0.0)?;
        let began = Instant::now();
        let result = self.phases.time(stage, work);
        self.setup_time += began.elapsed();
        result
    }

    /// Why to stop, or none to go on with one more iteration. `excess` is the worst ratio of a residual to its
    /// threshold, and `at_rounding` says that the residuals are within reach of the rounding level.
    pub fn judge(&mut self, values: &[f64], excess: f64, at_rounding: bool) -> Result<Option<Stop>> {
        if excess <= 1.0 {
            return Ok(Some(Stop::Converged));
        }
        let best = self.record.last().map_or(excess, |best| best.min(excess));
        self.record.push(best);
        // A mode that enters the block late raises the residuals, but it is progress.
        let sum = values.iter().sum::<f64>();
        if !at_rounding && sum < self.plateau.0 - 1e-3 * sum.abs() {
            self.plateau = (sum, self.record.len());
        }
        self.options.monitor.report("finding modes", self.iterations, 1.0 - best.ln() / self.record[0].ln())?;
        let stop = if self.iterations >= self.options.max_iterations {
            Some(Stop::IterationLimit)
        } else if self.options.time_limit.is_some_and(|limit| self.began.elapsed() >= limit) {
            Some(Stop::TimeLimit)
        } else {
            self.has_stalled(at_rounding).then_some(Stop::Stalled)
        };
        self.iterations += usize::from(stop.is_none());
        Ok(stop)
    }

    fn has_stalled(&self, at_rounding: bool) -> bool {
        let done = self.record.len();
        let gain_over = |window: usize| (done > window).then(|| self.record[done - 1 - window] / self.record[done - 1]);
        if at_rounding {
            return gain_over(8).is_some_and(|gain| gain < 1.5 || gain.is_nan());
        }
        // Too slow means that more than sixty iterations remain at the rate of the last twenty.
        let is_slow = done > 30 && gain_over(20).is_some_and(|gain| gain.powi(3) < self.record[done - 1]);
        (self.impatient && (is_slow || self.unsuited))
            || (done - self.plateau.1 > 100 && gain_over(100).is_some_and(|gain| gain < 1.1))
    }
}
