//! Stall detection: the rate at which the residuals of an iteration fall, and whether they still do.

/// An iteration aims at this share of each limit, so that its residuals still pass when they are recomputed.
pub const MARGIN: f64 = 0.98;

/// The progress of one method.
#[derive(Default)]
pub struct History {
    /// The worst ratio of a residual to its limit after each iteration.
    excess: Vec<f64>,
    /// The sum of the wanted values when it last fell by much, and the iterations done by then.
    plateau: Option<(f64, usize)>,
}

impl History {
    /// Adds an iteration, with the wanted Ritz values and the worst ratio of a residual to its limit.
    pub fn record(&mut self, values: &[f64], excess: f64, at_rounding: bool) {
        self.excess.push(excess);
        // A mode that enters the block late raises the residuals, but it is progress.
        let sum = values.iter().sum::<f64>();
        if !at_rounding && self.plateau.is_none_or(|(before, _)| sum < before - 1e-3 * sum.abs()) {
            self.plateau = Some((sum, self.excess.len()));
        }
    }

    /// Whether more iterations would be in vain. `at_rounding` says that the residuals are near the rounding level.
    pub fn has_stalled(&self, at_rounding: bool) -> bool {
        if at_rounding {
            return self.gain_over(8).is_some_and(|gain| gain < 1.5 || gain.is_nan());
        }
        self.excess.len() - self.plateau.map_or(0, |plateau| plateau.1) > 100
            && self.gain_over(100).is_some_and(|gain| gain < 1.1)
    }

    /// Whether the last `window` iterations have lowered neither the residuals nor the values by much.
    pub(super) fn has_not_gained_in(&self, window: usize) -> bool {
        self.excess.len() - self.plateau.map_or(0, |plateau| plateau.1) >= window
            && self.gain_over(window).is_some_and(|gain| gain < 1.5 || gain.is_nan())
    }

    /// Whether so many iterations remain that another method should get its turn.
    pub(super) fn is_slow(&self) -> bool {
        self.excess.len() > 30 && self.remaining(20).is_some_and(|remaining| remaining > 60.0)
    }

    pub(super) fn share_done(&self) -> f64 {
        1.0 - self.best().ln() / self.excess[0].ln()
    }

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
    pub(super) fn remaining(&self, window: usize) -> Option<f64> {
        self.gain_over(window).map(|gain| window as f64 * self.best().ln() / gain.ln())
    }

    /// The same at the rate since the highest excess in the window, if that is two iterations back or more. A mode that
    /// enters the block late makes such a peak, and the best excess stands still while it catches up.
    pub(super) fn remaining_after_peak(&self, window: usize) -> Option<f64> {
        let (&now, newest_first) = (self.excess.last()?, self.excess.iter().rev().take(window + 1));
        let (age, peak) = newest_first.enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        (age >= 2).then(|| age as f64 * now.ln() / (peak / now).ln())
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
