//! Filling in unknown values with the signal of least variation that keeps the known ones (Zhu, Ghahramani and Lafferty
//! 2003).

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::{ensure_positive, ensure_size};
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Symmetric, parallel};
use crate::solve::System;
use crate::{Block, BlockRef, Error, FourierSpace, Monitor, Operator, Result};

/// Signals that are solved for together.
const PANEL: usize = 32;

/// Options of [`FourierSpace::interpolate_with`].
#[derive(Debug, Clone)]
#[must_use]
pub struct InterpolateOptions {
    tolerance: f64,
    monitor: Monitor,
}

impl Default for InterpolateOptions {
    fn default() -> Self {
        Self { tolerance: 1e-10, monitor: Monitor::default() }
    }
}

impl InterpolateOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative residual of the linear solves. The default is 10⁻¹⁰.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Reports each iteration, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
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

impl FourierSpace {
    /// Replaces each NaN so that Δ is least. For the Laplacian, each filled value is the weighted mean of its
    /// neighbours. Q plays no part, but must be diagonal.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(4)?, Variation::Laplacian, InnerProduct::Degree)?;
    /// let result = space.interpolate(&[0.0, f64::NAN, f64::NAN, 6.0])?;
    /// assert!((result.signals[(1, 0)] - 2.0).abs() < 1e-9 && result.undetermined.is_empty());
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn interpolate<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Interpolated> {
        self.interpolate_with(signals, &InterpolateOptions::new())
    }

    /// The same, as the options ask.
    pub fn interpolate_with<'a>(
        &self,
        signals: impl Into<BlockRef<'a>>,
        options: &InterpolateOptions,
    ) -> Result<Interpolated> {
        let (signals, system, change) = (signals.into(), self.system()?, self.change()?);
        ensure_positive("the tolerance", options.tolerance)?;
        ensure_size("the length of the signal (one row a vertex)", self.vertex_count(), signals.rows())?;
        if let Some(at) = signals.as_slice().iter().position(|value| value.is_infinite()) {
            let (row, column, value) = (at / signals.cols(), at % signals.cols(), signals.as_slice()[at]);
            return Err(Error::NotFinite { what: "the signal", row, column, value });
        }
        if !change.is_diagonal() {
            return Err(Error::unsupported(
                "interpolation depends on Δ alone, and cannot see it through this Q",
                "choose a diagonal Q",
            ));
        }
        let (entered, original) = (change.enter(signals), &change.ordering().original);
        let mut result =
            Interpolated { signals: signals.to_block(), filled: 0, undetermined: Vec::new(), iterations: 0 };
        for (is_unknown, columns) in group_by_gaps(&entered) {
            let (mut free, mut lost) = (Vec::new(), Vec::new());
            for component in &change.ordering().components {
                let is_anchored = is_unknown[component.clone()].contains(&false);
                if is_anchored { &mut free } else { &mut lost }
                    .extend(component.clone().filter(|&row| is_unknown[row]));
            }
            result
                .undetermined
                .extend(lost.iter().flat_map(|&row| columns.iter().map(move |&c| (original[row] as usize, c))));
            result.filled += free.len() * columns.len();
            if free.is_empty() {
                continue;
            }
            let gaps = Gaps::new(system, free);
            let mut solver = gaps.system().shifted_solver(0.0)?;
            for panel in parallel::pieces(0..columns.len(), PANEL).map(|panel| &columns[panel]) {
                let (load, sizes) = gaps.load(entered.select_columns(panel));
                let mut solution = Block::zeros(load.rows(), load.cols());
                let iterations = solver.solve(&load, &mut solution, options.tolerance, &options.monitor)?;
                result.iterations = result.iterations.max(iterations);
                for (gap, &row) in gaps.rows.iter().enumerate() {
                    let (values, scale) =
                        (result.signals.row_mut(original[row] as usize), gaps.scales[gap] / change.root()[row]);
                    (0..panel.len()).for_each(|c| values[panel[c]] = solution[(gap, c)] * scale * sizes[c]);
                }
            }
        }
        result.undetermined.sort_unstable();
        Ok(result)
    }
}

/// The columns that have gaps, by where these are.
fn group_by_gaps(signals: &Block) -> BTreeMap<Vec<bool>, Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for column in 0..signals.cols() {
        let is_unknown: Vec<bool> = (0..signals.rows()).map(|row| signals[(row, column)].is_nan()).collect();
        if is_unknown.contains(&true) {
            groups.entry(is_unknown).or_default().push(column);
        }
    }
    groups
}

/// The equations of the unknown rows. A stored matrix is scaled to a unit diagonal, so that the tolerance means the
/// same for every Q.
#[derive(Clone)]
struct Gaps {
    whole: Arc<System>,
    rows: Vec<usize>,
    scales: Vec<f64>,
}

impl Gaps {
    fn new(whole: &Arc<System>, rows: Vec<usize>) -> Self {
        let diagonal = whole.matrix.stored().map(|matrix| matrix.diagonal());
        let scale = |&row: &usize| {
            diagonal.as_ref().map(|all| all[row]).filter(|&entry| entry > 0.0).map_or(1.0, |entry| entry.sqrt().recip())
        };
        Self { scales: rows.iter().map(scale).collect(), whole: whole.clone(), rows }
    }

    fn system(&self) -> System {
        let Symmetric::Stored(matrix) = &self.whole.matrix else {
            return System::matrix_free(Arc::new(self.clone()), None);
        };
        let mut places = vec![u32::MAX; matrix.rows()];
        self.rows.iter().zip(0..).for_each(|(&row, gap)| places[row] = gap);
        let keep = |_: &mut (), gap: usize, entries: &mut Vec<(u32, f64)>| {
            let inside =
                matrix.entries(self.rows[gap]).map(|(j, value)| (places[j], value)).filter(|entry| entry.0 != u32::MAX);
            entries.extend(inside.map(|(j, value)| (j, value * (self.scales[gap] * self.scales[j as usize]))));
        };
        let inner = Csr::from_rows((self.rows.len(), self.rows.len()), || (), keep);
        let near_null =
            self.rows.iter().zip(&self.scales).map(|(&row, scale)| self.whole.near_null[row] / scale).collect();
        let bound = inner.largest_absolute_row_sum();
        System::stored(inner, bound, Arc::new(near_null), NullSpace::default())
    }

    /// What the known values put on the unknown rows, with each column divided by the size returned.
    fn load(&self, mut signals: Block) -> (Block, Vec<f64>) {
        let mut sizes = vec![f64::MIN_POSITIVE; signals.cols()];
        for row in 0..signals.rows() {
            sizes.iter_mut().zip(signals.row(row)).for_each(|(size, value)| *size = size.max(value.abs()));
        }
        signals.update_each_row(|_, row| {
            row.iter_mut()
                .zip(&sizes)
                .for_each(|(value, size)| *value = if value.is_nan() { 0.0 } else { -*value / size });
        });
        let mut load = Block::zeros(self.rows.len(), signals.cols());
        self.restrict(&self.whole.matrix.times(&signals), &mut load);
        (load, sizes)
    }

    fn restrict(&self, whole: &Block, part: &mut Block) {
        part.update_each_row(|gap, values| {
            values
                .iter_mut()
                .zip(whole.row(self.rows[gap]))
                .for_each(|(value, entry)| *value = self.scales[gap] * entry);
        });
    }
}

/// For a matrix-free system, whose scales are 1.
impl Operator for Gaps {
    fn size(&self) -> usize {
        self.rows.len()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let mut spread = Block::zeros(self.whole.size(), x.cols());
        self.rows.iter().enumerate().for_each(|(gap, &row)| spread.row_mut(row).copy_from_slice(x.row(gap)));
        self.restrict(&self.whole.matrix.times(&spread), y);
    }
}
