//! What is known of the spectrum, and what to do next (the spectrum slicing of Grimes, Lewis and Simon 1994). It holds
//! numbers alone: the frequencies found so far, and the counts by inertia at the shifts so far. Two counts prove how
//! many frequencies are missing between them.

use super::Target;
use super::accuracy::ROUNDING;
use crate::linalg::order;

/// A frequency, and how far it may be from the true one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frequency {
    pub value: f64,
    pub error: f64,
}

impl Frequency {
    /// From a bound on its error by its residual, and its diagonal energy.
    pub fn new(value: f64, residual: f64, energy: f64, tolerance: f64) -> Self {
        // A count needs some room beside a frequency to be decisive.
        let room = 0.5 * tolerance.clamp(1e-12, 1e-6) * value.abs();
        // Rounding scatters null modes the more widely, the more there are.
        let rounding = if value.abs() < ROUNDING * energy { ROUNDING } else { 4.0 * f64::EPSILON };
        Self { value, error: (residual + room + rounding * energy).max(1e-200) }
    }
}

#[derive(Debug, Clone, Copy)]
struct Count {
    shift: f64,
    below: usize,
    /// The end of the wanted range that it was made to vouch for.
    end: Option<f64>,
}

/// An interval between two counts in which frequencies are missing. An end may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Gap {
    pub low: f64,
    pub high: f64,
    pub missing: usize,
}

impl Gap {
    pub fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Step {
    /// The wanted frequencies are proved to be among those found.
    Done,
    /// Count at `end + step`, just inside an end of the wanted range.
    Count {
        end: f64,
        step: f64,
    },
    Search(Gap),
}

pub(super) struct Slicing {
    target: Target,
    wanted: usize,
    /// Both ascending.
    found: Vec<Frequency>,
    counts: Vec<Count>,
}

impl Slicing {
    /// `total` is the number of finite frequencies.
    pub fn new(target: Target, wanted: usize, total: usize) -> Self {
        let count = |shift, below| Count { shift, below, end: None };
        let counts = vec![count(f64::NEG_INFINITY, 0), count(f64::INFINITY, total)];
        Self { target, wanted, found: Vec::new(), counts }
    }

    pub fn add_found(&mut self, frequencies: impl IntoIterator<Item = Frequency>) {
        self.found.extend(frequencies);
        order::sort_by(&mut self.found, |frequency| frequency.value);
    }

    pub fn add_count(&mut self, shift: f64, below: usize) {
        let at = self.counts.partition_point(|count| count.shift < shift);
        self.counts.insert(at, Count { shift, below, end: None });
    }

    /// Takes the count at `shift` as the answer to a [`Step::Count`] for this `end`.
    pub fn let_stand_for(&mut self, end: f64, shift: f64) {
        self.counts.iter_mut().filter(|count| count.shift == shift).for_each(|count| count.end = Some(end));
    }

    pub fn found_below(&self, shift: f64) -> usize {
        self.found.partition_point(|found| found.value < shift)
    }

    /// The frequencies found in an interval.
    pub fn found_in(&self, gap: Gap) -> impl DoubleEndedIterator<Item = f64> {
        self.found[self.found_below(gap.low)..self.found_below(gap.high)].iter().map(|found| found.value)
    }

    /// How many more must be found, at the least.
    pub fn remaining(&self) -> usize {
        self.wanted.saturating_sub(self.found.iter().filter(|found| self.target.rank(found.value).is_finite()).count())
    }

    /// The [rank](Target::rank) of the last wanted frequency, if these `others` were found too.
    pub fn cutoff(&self, others: impl Iterator<Item = f64>) -> f64 {
        let mut ranks = Vec::from_iter(
            self.found.iter().map(|found| found.value).chain(others).map(|value| self.target.rank(value)),
        );
        if ranks.len() < self.wanted {
            f64::INFINITY
        } else {
            *ranks.select_nth_unstable_by(self.wanted - 1, f64::total_cmp).1
        }
    }

    pub fn next_step(&self) -> Step {
        let cutoff = self.cutoff(std::iter::empty());
        let (low, high) = match self.target {
            Target::Lowest => (f64::NEG_INFINITY, cutoff),
            Target::Highest => (-cutoff, f64::INFINITY),
            Target::Nearest(center) => (center - cutoff, center + cutoff),
            Target::Above(floor) => (floor, floor + cutoff),
        };
        let last = self.found.iter().filter(|found| self.target.rank(found.value) == cutoff && cutoff.is_finite());
        let margin = 2.0 * last.fold(0.0, |most, found| found.error.max(most));
        let (inner_low, inner_high) = (self.inside(low, margin), self.inside(high, -margin));
        let is_usable = |count: &&Count| count.end.is_some() || self.is_clear(count.shift);
        let counts = Vec::from_iter(self.counts.iter().filter(is_usable));
        let gap = |pair: &[&Count]| {
            let found = self.found_below(pair[1].shift) - self.found_below(pair[0].shift);
            let missing = pair[1].below.saturating_sub(pair[0].below + found);
            Gap { low: pair[0].shift, high: pair[1].shift, missing }
        };
        let gaps = counts
            .windows(2)
            .map(gap)
            .filter(|gap| gap.missing > 0 && gap.low.max(inner_low) < gap.high.min(inner_high));
        match gaps.min_by(|&a, &b| self.urgency(a).total_cmp(&self.urgency(b))) {
            None => Step::Done,
            Some(gap) if gap.high > high => Step::Count { end: high, step: inner_high - high },
            Some(gap) if gap.low < low => Step::Count { end: low, step: inner_low - low },
            Some(gap) => Step::Search(gap),
        }
    }

    /// The point that stands for an end of the wanted range: `step` inside it, or farther if a frequency is in the way.
    /// Frequencies between the two are not told apart from the last one.
    fn inside(&self, end: f64, step: f64) -> f64 {
        if let Some(count) = self.counts.iter().find(|count| count.end == Some(end)) {
            return count.shift;
        }
        let mut point = end + step;
        while let Some(found) = self.found.iter().find(|found| (found.value - point).abs() < found.error) {
            point = found.value + 2.0 * found.error.copysign(step);
        }
        point
    }

    fn is_clear(&self, shift: f64) -> bool {
        self.found.iter().all(|found| (found.value - shift).abs() >= found.error)
    }

    /// The best rank that a frequency missing from the gap is likely to have. Beyond the counts, none is likely to be
    /// missing among those found.
    fn urgency(&self, gap: Gap) -> f64 {
        let (mut low, mut high) = (gap.low, gap.high);
        if high.is_infinite() && low.is_finite() && self.target != Target::Highest {
            low = self.found_in(gap).next_back().unwrap_or(low);
        } else if low.is_infinite() && high.is_finite() && self.target != Target::Lowest {
            high = self.found_in(gap).next().unwrap_or(high);
        }
        let best = match self.target {
            Target::Lowest => low,
            Target::Highest => high,
            Target::Nearest(center) => center.clamp(low, high),
            Target::Above(floor) => low.max(floor),
        };
        self.target.rank(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(values: &[f64]) -> impl Iterator<Item = Frequency> {
        values.iter().map(|&value| Frequency { value, error: 1e-3 })
    }

    #[test]
    fn a_count_inside_the_last_frequency_exposes_a_missed_one() {
        // The spectrum starts 1, 2, 2, 3, 3.
        let mut slicing = Slicing::new(Target::Lowest, 3, 10);
        slicing.add_count(0.0, 0);
        slicing.add_found(exact(&[1.0, 2.0, 3.0]));
        let Step::Count { end: 3.0, step } = slicing.next_step() else { panic!("{:?}", slicing.next_step()) };
        slicing.add_count(3.0 + step, 3);
        assert_eq!(slicing.next_step(), Step::Search(Gap { low: 0.0, high: 3.0 + step, missing: 1 }));
        slicing.add_found(exact(&[2.0]));
        assert_eq!(slicing.next_step(), Step::Done);
    }

    #[test]
    fn the_nearest_frequencies_need_a_count_on_both_sides() {
        let (spectrum, mut counts) = ([1.0, 4.0, 5.5, 9.0], 0);
        let mut slicing = Slicing::new(Target::Nearest(5.0), 2, 4);
        slicing.add_found(exact(&spectrum[1..3]));
        while let Step::Count { end, step } = slicing.next_step() {
            slicing.add_count(end + step, spectrum.iter().filter(|&&value| value < end + step).count());
            counts += 1;
        }
        assert_eq!((slicing.next_step(), counts), (Step::Done, 2));
    }
}
