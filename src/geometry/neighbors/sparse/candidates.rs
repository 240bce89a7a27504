//! The rows that may yet be neighbours of one row, each with bounds on its squared distance.

use std::ops::Range;

use super::features::Features;
use crate::geometry::neighbors::Reach;
use crate::geometry::neighbors::request::{Hit, sort_hits};

/// Covers the rounding of squared lengths in double precision.
const SLACK: f64 = 1e-13;

struct Candidate {
    low: f64,
    high: f64,
    row: u32,
}

pub(super) struct Candidates<'a> {
    features: &'a Features,
    query: usize,
    /// The most neighbours that are wanted.
    count: usize,
    /// No neighbour has a larger squared distance.
    bar: f64,
    /// The most by which a cosine in single precision is off.
    error: f64,
    held: Vec<Candidate>,
}

impl<'a> Candidates<'a> {
    /// A radius in `reach` is a squared chord, and a count is at least 1.
    pub fn new(features: &'a Features, query: usize, reach: Reach) -> Self {
        let (count, bar) = match reach {
            Reach::Nearest(count) => (count, f64::INFINITY),
            Reach::Within(squared) => (features.lengths.len(), squared),
        };
        let error = (features.rows.row_len(query) + 4) as f64 * f64::from(f32::EPSILON);
        Self { features, query, count, bar, error, held: Vec::new() }
    }

    /// A positive cosine that any neighbour among `rows` exceeds, or 0.
    pub fn least_cosine(&self, rows: Range<usize>) -> f32 {
        let (lengths, own) = (&self.features.lengths, self.features.lengths[self.query]);
        // At the length x, a row needs the cosine (excess + x²) / (2 own x), which is least at x = √excess.
        let excess = own * own - self.bar / (1.0 - SLACK);
        let x = excess.max(0.0).sqrt().clamp(lengths[rows.start], lengths[rows.end - 1]);
        (((1.0 - SLACK) * (excess + x * x) / (2.0 * own * x) - self.error) as f32).next_down().max(0.0)
    }

    /// Returns whether the bar may have fallen.
    pub fn offer(&mut self, row: usize, cosine: f32) -> bool {
        let (own, other) = (self.features.lengths[self.query], self.features.lengths[row]);
        let (squares, product) = (own * own + other * other, 2.0 * own * other);
        let (estimate, margin) = (squares - product * f64::from(cosine), SLACK * squares + product * self.error);
        if row == self.query || estimate - margin > self.bar {
            return false;
        }
        self.held.push(Candidate { low: estimate - margin, high: estimate + margin, row: row as u32 });
        if self.held.len() < 2 * self.count + 16 {
            return false;
        }
        self.prune();
        // Bounds cannot part a tie.
        if self.held.len() > self.count + self.count / 2 + 8 {
            self.held =
                self.measured().into_iter().map(|(exact, row)| Candidate { low: exact, high: exact, row }).collect();
            self.prune();
        }
        true
    }

    fn prune(&mut self) {
        if self.held.len() >= self.count {
            let last = self.held.select_nth_unstable_by(self.count - 1, |a, b| a.high.total_cmp(&b.high)).1;
            self.bar = self.bar.min(last.high);
            self.held.retain(|candidate| candidate.low <= self.bar);
        }
    }

    fn measured(&self) -> Vec<Hit> {
        let measure = |&Candidate { low, high, row }: &Candidate| {
            (if low == high { low } else { self.features.squared_distance(self.query, row as usize) }, row)
        };
        let mut hits = Vec::from_iter(self.held.iter().map(measure).filter(|hit| hit.0 <= self.bar));
        sort_hits(&mut hits);
        hits.truncate(self.count);
        hits
    }

    /// The neighbours, nearest first. Only rows of positive cosine were offered; `with_unrelated` adds the others.
    pub fn finish(mut self, with_unrelated: bool) -> Vec<Hit> {
        self.prune();
        let (mut hits, lengths) = (self.measured(), &self.features.lengths);
        for row in (0..lengths.len()).filter(|&row| row != self.query).take_while(|_| with_unrelated) {
            // Such a row is at least this far, and those after it are no shorter.
            let least = lengths[self.query].powi(2) + lengths[row].powi(2);
            if least > self.bar * (1.0 + SLACK)
                || hits.get(self.count - 1).is_some_and(|last| least >= last.0 * (1.0 - SLACK))
            {
                break;
            }
            let hit = (self.features.squared_distance(self.query, row), row as u32);
            let place = hits.partition_point(|&other| other < hit);
            if hit.0 <= self.bar && hits.get(place) != Some(&hit) {
                hits.insert(place, hit);
                hits.truncate(self.count);
            }
        }
        hits
    }
}
