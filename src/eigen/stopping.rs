//! The stopping test: what ends an iteration that has not converged. That is a limit, a stall, or a cheaper method.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cost::{Factoring, Job};
use super::history::History;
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
    /// Whether the present method has found itself unsuited.
    is_unsuited: bool,
}

/// The methods that wait behind the present one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rivals {
    pub another_iteration: bool,
    /// Shift-invert, which takes over once it is predicted to cost less than the remaining iterations.
    pub factorization: bool,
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
            is_unsuited: false,
        }
    }

    pub fn begin_method(&mut self, rivals: Rivals, iteration_cost: f64) {
        (self.rivals, self.iteration_cost) = (rivals, iteration_cost);
        self.forget_rate();
    }

    /// Starts measuring the rate anew, after the method has changed its preconditioner.
    pub fn forget_rate(&mut self) {
        (self.history, self.is_unsuited) = (History::default(), false);
    }

    /// Ends the present method at the next judgement, if another is waiting.
    pub fn prefer_another_method(&mut self) {
        self.is_unsuited = true;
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
        self.history.record(values, excess, at_rounding);
        if self.iterations < self.options.max_iterations && self.has_stalled(at_rounding)? {
            return Ok(Some(Stop::Stalled));
        }
        self.spent += self.iteration_cost;
        self.next_iteration(self.history.share_done())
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
        let has_stalled = self.history.has_stalled(at_rounding);
        if has_stalled || at_rounding {
            return Ok(has_stalled);
        }
        if self.rivals.another_iteration && (self.history.is_slow() || self.is_unsuited) {
            return Ok(true);
        }
        match self.remaining().filter(|_| self.rivals.factorization) {
            Some(remaining) => Ok(self.analysis_within(Job::Modes, remaining * self.iteration_cost)?.is_some()),
            None => Ok(false),
        }
    }
}
