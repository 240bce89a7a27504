//! The stopping test: what ends an iteration that has not converged. That is a limit, a stall, or a cheaper method.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cost::{Factoring, Job};
use super::phases::Phases;
use super::{ModeOptions, Stop};
use crate::Result;
use crate::solve::factor::Analysis;

/// Counts the iterations and the time of one request, across all the methods that it tries.
pub(super) struct StoppingTest<'a> {
    pub options: &'a ModeOptions,
    began: Instant,
    pub iterations: usize,
    pub setup_time: Duration,
    pub phases: Phases,
    pub factoring: Factoring<'a>,
    /// The predicted seconds of the work so far, and of one more.
    pub spent: f64,
    pub iteration_cost: f64,
    rivals: Rivals,
    history: History,
}

/// The methods that wait behind the present one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rivals {
    pub another_iteration: bool,
    /// Shift-invert, which takes over once it is predicted to cost less than the remaining iterations.
    pub factorization: bool,
}

/// The progress of the present method.
#[derive(Default)]
struct History {
    /// The worst ratio of a residual to its limit after each iteration.
    excess: Vec<f64>,
    /// The sum of the wanted values when it last fell by much, and the iterations done by then.
    plateau: Option<(f64, usize)>,
    /// Whether the method has found itself unsuited.
    is_unsuited: bool,
}

impl History {
    /// The least excess of the first `iterations`.
    fn best_of(&self, iterations: usize) -> f64 {
        self.excess[..iterations].iter().copied().fold(f64::NAN, f64::min)
    }

    fn best(&self) -> f64 {
        self.best_of(self.excess.len())
    }

    fn gain_over(&self, window: usize) -> Option<f64> {
        let done = self.excess.len();
        (done > window).then(|| self.best_of(done - window) / self.best())
    }

    /// The iterations left at the rate of the last `window`.
    fn remaining(&self, window: usize) -> Option<f64> {
        self.gain_over(window).map(|gain| window as f64 * self.best().ln() / gain.ln())
    }

    /// The same at the rate since the highest excess in the window, if that is two iterations back or more. A mode that
    /// enters the block late makes such a peak, and the best excess stands still while it catches up.
    fn remaining_after_peak(&self, window: usize) -> Option<f64> {
        let (&now, newest_first) = (self.excess.last()?, self.excess.iter().rev().take(window + 1));
        let (age, peak) = newest_first.enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        (age >= 2).then(|| age as f64 * now.ln() / (peak / now).ln())
    }
}

impl<'a> StoppingTest<'a> {
    pub fn new(options: &'a ModeOptions, factoring: Factoring<'a>) -> Self {
        Self {
            options,
            began: Instant::now(),
            iterations: 0,
            setup_time: Duration::ZERO,
            phases: Phases::default(),
            factoring,
            spent: 0.0,
            iteration_cost: 0.0,
            rivals: Rivals::default(),
            history: History::default(),
        }
    }

    pub fn begin_method(&mut self, rivals: Rivals, iteration_cost: f64) {
        (self.rivals, self.iteration_cost, self.history) = (rivals, iteration_cost, History::default());
    }

    /// Starts measuring the rate anew, after the method has changed its preconditioner.
    pub fn forget_rate(&mut self) {
        self.history = History::default();
    }

    /// Ends the present method at the next judgement, if another is waiting.
    pub fn prefer_another_method(&mut self) {
        self.history.is_unsuited = true;
    }

    /// Runs `work`, and books its time as set-up.
    pub fn setup<R>(&mut self, stage: &'static str, work: impl FnOnce() -> Result<R>) -> Result<R> {
        self.options.monitor.report(stage, 0, 0.0)?;
        let began = Instant::now();
        let result = self.phases.time(stage, work);
        self.setup_time += began.elapsed();
        result
    }

    /// The analysis for factors, if the `job` is predicted to take less than `budget` seconds with them.
    pub fn analysis_within(&mut self, job: Job, budget: f64) -> Result<Option<Arc<Analysis>>> {
        if self.factoring.predict(job) > budget {
            return Ok(None);
        }
        let began = Instant::now();
        let analysis = self.phases.time("ordering the matrix", || self.factoring.within(job, budget, self.options));
        self.setup_time += began.elapsed();
        analysis
    }

    /// The iterations that the present method still needs, by its observed rate.
    pub fn remaining(&self) -> Option<f64> {
        const WINDOW: usize = 5;
        // Early rates are erratic. With this limit, no method is dropped for one that costs many times what it has.
        let most = 4.0 * self.spent / self.iteration_cost;
        let most = self.history.remaining_after_peak(WINDOW).map_or(most, |remaining| remaining.min(most));
        self.history.remaining(WINDOW).map(|remaining| remaining.min(most))
    }

    /// Why to stop, or none to go on with one more iteration. `excess` is the worst ratio of a residual to its limit,
    /// and `at_rounding` says that the residuals are within reach of the rounding level.
    pub fn judge(&mut self, values: &[f64], excess: f64, at_rounding: bool) -> Result<Option<Stop>> {
        if excess <= 1.0 {
            return Ok(Some(Stop::Converged));
        }
        let history = &mut self.history;
        history.excess.push(excess);
        // A mode that enters the block late raises the residuals, but it is progress.
        let sum = values.iter().sum::<f64>();
        if !at_rounding && history.plateau.is_none_or(|(before, _)| sum < before - 1e-3 * sum.abs()) {
            history.plateau = Some((sum, history.excess.len()));
        }
        let done = 1.0 - history.best().ln() / history.excess[0].ln();
        if self.iterations < self.options.max_iterations && self.has_stalled(at_rounding)? {
            return Ok(Some(Stop::Stalled));
        }
        self.spent += self.iteration_cost;
        self.next_iteration(done)
    }

    /// Begins an iteration, unless a limit forbids it. `done` is the estimated share of the work that is done.
    pub fn next_iteration(&mut self, done: f64) -> Result<Option<Stop>> {
        let is_last = self.iterations >= self.options.max_iterations;
        let stop = self.interruption(done)?;
        self.iterations += usize::from(!is_last && stop.is_none());
        Ok(is_last.then_some(Stop::IterationLimit).or(stop))
    }

    /// Reports progress, and looks at the clock.
    pub fn interruption(&self, done: f64) -> Result<Option<Stop>> {
        self.options.monitor.report("finding modes", self.iterations, done)?;
        Ok(self.options.time_limit.is_some_and(|limit| self.began.elapsed() >= limit).then_some(Stop::TimeLimit))
    }

    fn has_stalled(&mut self, at_rounding: bool) -> Result<bool> {
        /// Another iteration gets its turn when more than this many remain.
        const TOO_MANY: f64 = 60.0;
        let (history, done) = (&self.history, self.history.excess.len());
        if at_rounding {
            return Ok(history.gain_over(8).is_some_and(|gain| gain < 1.5 || gain.is_nan()));
        }
        let is_slow = done > 30 && history.remaining(20).is_some_and(|remaining| remaining > TOO_MANY);
        let is_stuck = done - history.plateau.map_or(0, |plateau| plateau.1) > 100
            && history.gain_over(100).is_some_and(|gain| gain < 1.1);
        if is_stuck || (self.rivals.another_iteration && (is_slow || history.is_unsuited)) {
            return Ok(true);
        }
        match self.remaining().filter(|_| self.rivals.factorization) {
            Some(remaining) => Ok(self.analysis_within(Job::Modes, remaining * self.iteration_cost)?.is_some()),
            None => Ok(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::History;

    #[test]
    fn the_rate_after_a_late_mode_is_that_of_its_own_descent() {
        let history = |excess: &[f64]| History { excess: excess.to_vec(), ..Default::default() };
        let remaining = history(&[1e6, 1e5, 1e4, 1e7, 1e6, 1e5]).remaining_after_peak(5).unwrap();
        assert!((remaining - 5.0).abs() < 1e-12, "a digit an iteration leaves 5, not {remaining}");
        assert_eq!(history(&[1e6, 1e5, 1e4, 1e3, 1e7, 1e6]).remaining_after_peak(5), None);
    }
}
