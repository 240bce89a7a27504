//! Where the next shift goes.

use super::lanczos::Estimate;
use crate::eigen::Target;
use crate::eigen::slicing::{Gap, Slicing};
use crate::linalg::order;

/// What a run of Lanczos leaves to steer by.
#[derive(Default)]
pub(super) struct Lookout {
    /// Its shift, and the wanted pairs that it did not lock, from the shift outwards.
    pub shift: f64,
    pub pending: Vec<Estimate>,
    pub was_fruitful: bool,
}

pub(super) struct ShiftRule<'a> {
    pub slicing: &'a Slicing,
    pub target: Target,
    /// The modes that one shift should yield.
    pub slice: usize,
    /// The size of a step where nothing else gives one.
    pub unit: f64,
}

impl ShiftRule<'_> {
    /// +1 if the wanted modes of a gap are best reached from its low end, and otherwise −1.
    fn direction(&self, gap: Gap) -> f64 {
        let rises = match self.target {
            _ if gap.low.is_finite() != gap.high.is_finite() => gap.low.is_finite(),
            Target::Lowest | Target::Above(_) => true,
            Target::Highest => false,
            Target::Nearest(center) => gap.low + gap.high > 2.0 * center,
        };
        if rises { 1.0 } else { -1.0 }
    }

    fn is_crowded(&self, gap: Gap) -> bool {
        gap.missing > self.slice
    }

    /// Whether a shift at the far end of a gap has more modes before it than one run can find.
    pub fn overshoots(&self, shift: f64, gap: Gap) -> bool {
        self.is_crowded(gap) && shift == if self.direction(gap) > 0.0 { gap.high } else { gap.low }
    }

    /// A shift inside the gap.
    pub fn next(&self, gap: Gap, lookout: &Lookout) -> f64 {
        let direction = self.direction(gap);
        let (near, far) = if direction > 0.0 { (gap.low, gap.high) } else { (gap.high, gap.low) };
        let mut found = Vec::from_iter(self.slicing.found_in(gap));
        order::sort_by(&mut found, |value| direction * value);
        let frontier = found.last().copied().unwrap_or(near);
        // The side of a pending pair's error bound that faces the old shift.
        let facing = |pair: &Estimate| lookout.shift + (pair.inverse * (1.0 + pair.error + pair.noise)).recip();
        let is_inside = |shift: &f64| gap.low < *shift && *shift < gap.high;
        let mut sighted = lookout.pending.iter().map(facing).filter(is_inside);
        if far.is_infinite() {
            let ahead = sighted.find(|shift| direction * (shift - frontier) > 0.0);
            let shift =
                ahead.unwrap_or(frontier) + if lookout.was_fruitful { direction * self.stride(&found) } else { 0.0 };
            let is_new = (ahead.is_some() || lookout.was_fruitful) && is_inside(&shift);
            return if is_new { shift } else { frontier + direction * (10.0 * frontier.abs()).max(self.unit) };
        }
        match sighted.next() {
            Some(shift) if !(lookout.was_fruitful && self.is_crowded(gap)) => shift,
            _ if self.is_crowded(gap) => between(near, far, (0.4 * self.slice as f64 / gap.missing as f64).max(0.1)),
            _ => {
                let marks = [&[near][..], &found, &[far]].concat();
                let widest = marks.windows(2).max_by(|a, b| (a[1] - a[0]).abs().total_cmp(&(b[1] - b[0]).abs()));
                widest.map_or(near, |ends| between(ends[0], ends[1], 0.5))
            }
        }
    }

    /// How far beyond the last of the `found` frequencies a shift finds the next slice on both its sides.
    fn stride(&self, found: &[f64]) -> f64 {
        /// Less than half, so that a run which finds a slice leaves no gap behind.
        const SHARE_BEHIND: f64 = 0.42;
        let recent = &found[found.len().saturating_sub(self.slice / 2)..];
        let [first, .., last] = recent else { return 0.0 };
        let ahead = self.slice.min(self.slicing.remaining()) as f64;
        SHARE_BEHIND * ahead * (last - first).abs() / (recent.len() - 1) as f64
    }
}

/// The point that is a `share` of the way, or halfway by ratio where the ends are orders of magnitude apart.
fn between(near: f64, far: f64, share: f64) -> f64 {
    let ratio = far / near;
    if ratio > 1e4 || (0.0..1e-4).contains(&ratio) && far != 0.0 {
        near * ratio.sqrt()
    } else {
        near + share * (far - near)
    }
}
