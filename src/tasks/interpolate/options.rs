//! What a caller may ask of an interpolation, and what it answers.

use std::collections::BTreeMap;

use crate::error::{ensure_positive, ensure_size};
use crate::geometry::neighbors::NeighborOptions;
use crate::{Block, BlockRef, Error, Monitor, Result};

/// What the filled values make least.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InterpolateMethod {
    /// The variation. Each filled value is a weighted mean of others, so it stays within the range of the known values,
    /// and has a peak at each of them.
    Harmonic,
    /// The bending: ‖Zx‖²_Q on a graph, and that of a thin plate among points. It has no peaks, and may overshoot.
    Spline,
}

/// Options of all interpolations.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct InterpolateOptions {
    pub(super) method: Option<InterpolateMethod>,
    pub(super) tolerance: Option<f64>,
    pub(super) search: NeighborOptions,
    pub(super) seed: u64,
    pub(super) monitor: Monitor,
}

impl InterpolateOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method. The default is harmonic on a graph, and the spline among points.
    pub fn method(self, method: InterpolateMethod) -> Self {
        Self { method: Some(method), ..self }
    }

    /// The relative residual of the linear solves. The default is 10⁻¹⁰, 10⁻⁸ for the spline on a graph, and 10⁻⁴ for a
    /// time series. Among points nothing iterates.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Among points: the metric, and the other options of the search for neighbours.
    pub fn search(self, search: NeighborOptions) -> Self {
        Self { search, ..self }
    }

    /// For a time series: the seed that picks the held-out values.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports each iteration, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn validate(&self, signals: BlockRef, vertices: usize) -> Result<()> {
        self.tolerance.map_or(Ok(()), |tolerance| ensure_positive("the tolerance", tolerance))?;
        ensure_size("the length of the signal (one row a vertex)", vertices, signals.rows())?;
        let Some(at) = signals.as_slice().iter().position(|value| value.is_infinite()) else { return Ok(()) };
        let (row, column, value) = (at / signals.cols(), at % signals.cols(), signals.as_slice()[at]);
        Err(Error::NotFinite { what: "the signal", row, column, value })
    }
}

/// Signals with their gaps filled.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Interpolated {
    /// The known values as they were, the filled ones, and NaN where the graph determines nothing.
    pub signals: Block,
    /// How many values were filled.
    pub filled: usize,
    /// The `(vertex, signal)` of each value that no path joins to a known one, in order.
    pub undetermined: Vec<(usize, usize)>,
    /// The most iterations that a solve took.
    pub iterations: usize,
}

impl Interpolated {
    /// The first signal that leaves the range of its `known` values by more than the width of that range, with both
    /// ranges. A spline follows a slope however far it leads.
    #[doc(hidden)]
    pub fn overshoot(&self, known: BlockRef) -> Option<(usize, [(f64, f64); 2])> {
        let ranges = |block: BlockRef| {
            let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); block.cols()];
            for row in 0..block.rows() {
                ranges.iter_mut().zip(block.row(row)).for_each(|(range, &x)| *range = (range.0.min(x), range.1.max(x)));
            }
            ranges
        };
        let is_far =
            |[(low, high), (least, most)]: [(f64, f64); 2]| low < high && (low - least).max(most - high) > high - low;
        let both = ranges(known).into_iter().zip(ranges(self.signals.view())).map(<[_; 2]>::from);
        both.enumerate().find(|entry| is_far(entry.1))
    }

    pub(super) fn unchanged(signals: Block) -> Self {
        Self { signals, filled: 0, undetermined: Vec::new(), iterations: 0 }
    }

    /// `signals` after an attempt on so many `unknown` values.
    pub(super) fn counted(signals: Block, unknown: usize, iterations: usize) -> Self {
        let places = signals.as_slice().iter().enumerate().filter(|entry| entry.1.is_nan());
        let undetermined = Vec::from_iter(places.map(|(at, _)| (at / signals.cols(), at % signals.cols())));
        Self { signals, filled: unknown - undetermined.len(), undetermined, iterations }
    }
}

pub(super) fn count_unknown(signals: BlockRef) -> usize {
    signals.as_slice().iter().filter(|value| value.is_nan()).count()
}

/// The columns, by which of their rows are unknown.
pub(super) fn group_by_gaps(signals: BlockRef) -> BTreeMap<Vec<bool>, Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for column in 0..signals.cols() {
        groups
            .entry((0..signals.rows()).map(|row| signals.row(row)[column].is_nan()).collect())
            .or_default()
            .push(column);
    }
    groups
}
