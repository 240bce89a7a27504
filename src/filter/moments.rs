//! How the energy of signals is spread over the frequencies, from their Chebyshev moments xᵀTₖ(X)x.

use std::sync::Arc;

use super::cosine::CosineTransform;
use super::engine::{self, Engine, Program, chebyshev_step};
use super::variable::Variable;
use crate::linalg::simd::vectorized;
use crate::linalg::sweep::{Observer, Tile};
use crate::linalg::tall;
use crate::solve::System;
use crate::{BlockRef, Error, Monitor, Result};

/// Steps between two reductions of the chunks' sums.
const BATCH: usize = 24;
const SOLVE_TOLERANCE: f64 = 1e-10;

/// A recurrence that can go on. Each step gives two moments, since T₂ₖ = 2Tₖ² − 1 and T₂ₖ₋₁ = 2TₖTₖ₋₁ − T₁.
pub(crate) struct Moments {
    engine: Engine,
    pub variable: Variable,
    /// μ₀, μ₁, … of each signal.
    pub of_signals: Vec<Vec<f64>>,
}

impl Moments {
    /// `signals` are in standard coordinates.
    pub fn new(system: &Arc<System>, variable: Variable, signals: BlockRef, monitor: &Monitor) -> Result<Self> {
        let energies = tall::column_dots(signals, signals);
        if !energies.iter().all(|energy| *energy < 1e290) {
            return Err(Error::input("the energy of the signal overflows", "scale it towards 1"));
        }
        let mut engine = Engine::of_system(system, variable, monitor)?;
        engine.load(signals, 0..signals.cols())?;
        Ok(Self { engine, variable, of_signals: energies.into_iter().map(|energy| vec![energy]).collect() })
    }

    /// The index of the last moment.
    pub fn order(&self) -> usize {
        2 * self.engine.sequence.length()
    }

    /// Goes on until the moments reach `order`.
    pub fn extend(&mut self, order: usize) -> Result<()> {
        let (steps, variable) = (order.div_ceil(2), self.variable);
        let (width, chunks) = (self.engine.sequence.input().cols(), self.engine.sequence.chunks());
        // For each chunk and step, the products with the term before and then the squares.
        let share = BATCH * 2 * width;
        let mut sums = vec![0.0; chunks * share];
        for first in (self.order() / 2..steps).step_by(BATCH) {
            let until = steps.min(first + BATCH);
            let visit = &|tile: Tile| {
                let (mixed, squares) = tile.memory[(tile.term - first - 1) * 2 * width..].split_at_mut(width);
                column_dots(tile.new, tile.last, mixed);
                column_dots(tile.new, tile.new, &mut squares[..width]);
            };
            let (step, tolerance) = (&|k| chebyshev_step(variable, k), &|_| SOLVE_TOLERANCE);
            let progress = 0.0..until as f64 / steps as f64;
            let program = Program { stage: "measuring the spectrum", until, step, tolerance, progress };
            self.engine.run(&program, &mut Observer { memory: &mut sums, visit })?;
            let mut totals = vec![0.0; share];
            sums.chunks_exact(share).for_each(|part| totals.iter_mut().zip(part).for_each(|(sum, term)| *sum += term));
            totals.chunks_exact(width).take(2 * (until - first)).try_for_each(|dots| self.push(dots))?;
        }
        Ok(())
    }

    fn push(&mut self, dots: &[f64]) -> Result<()> {
        for (moments, &dot) in self.of_signals.iter_mut().zip(dots) {
            let moment = if moments.len() == 1 { dot } else { 2.0 * dot - moments[moments.len() % 2] };
            if moment.is_nan() || moment.abs() > 1.01 * moments[0] + 1e-290 {
                return Err(engine::escaped());
            }
            moments.push(moment);
        }
        Ok(())
    }

    pub fn quadrature(&self) -> Quadrature {
        let intervals = (2 * self.order()).next_power_of_two().max(64);
        let transform = CosineTransform::new(intervals);
        Quadrature {
            nodes: (0..=intervals).map(|node| self.variable.frequency(node as f64 / intervals as f64)).collect(),
            weights: self.of_signals.iter().map(|moments| transform.coefficients(moments)).collect(),
            order: self.order(),
            transform,
        }
    }
}

/// Gives xᵀg(S)x for any g that a series of the moments' order approximates.
pub(crate) struct Quadrature {
    /// The frequencies at which g is wanted.
    pub nodes: Vec<f64>,
    weights: Vec<Vec<f64>>,
    order: usize,
    transform: CosineTransform,
}

impl Quadrature {
    /// Whether the moments know the g with these values at the nodes to within `tolerance`.
    pub fn resolves(&self, values: &[f64], tolerance: f64) -> bool {
        self.transform.coefficients(values)[self.order + 1..].iter().map(|c| c.abs()).sum::<f64>() <= tolerance
    }

    pub fn integrate(&self, signal: usize, values: &[f64]) -> f64 {
        self.weights[signal].iter().zip(values).map(|(weight, value)| weight * value).sum()
    }
}

/// The inner product of each column of `a` with the same of `b`, for rows as wide as `dots`.
fn column_dots(a: &[f64], b: &[f64], dots: &mut [f64]) {
    const GROUP: usize = 32;
    let width = dots.len();
    let grouped = if GROUP.is_multiple_of(width) { a.len() / GROUP * GROUP } else { 0 };
    dots.fill(0.0);
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; GROUP];
            for (a, b) in a[..grouped].as_chunks::<GROUP>().0.iter().zip(b.as_chunks::<GROUP>().0) {
                (0..GROUP).for_each(|lane| sums[lane] += a[lane] * b[lane]);
            }
            sums.chunks_exact(width).for_each(|row| dots.iter_mut().zip(row).for_each(|(dot, sum)| *dot += sum));
            for (a, b) in a[grouped..].chunks_exact(width).zip(b[grouped..].chunks_exact(width)) {
                dots.iter_mut().zip(a).zip(b).for_each(|((dot, a), b)| *dot += a * b);
            }
        },
    );
}
