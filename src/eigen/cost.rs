//! Predicted costs, from which `auto` chooses.
//!
//! They are seconds on the two cores of `docs/benchmarks.md`, and only their ratios matter. Nothing here reads a clock,
//! so the choice, and with it the result, is the same on every run and on any number of threads.

use std::sync::Arc;

use super::ModeOptions;
use super::subspace::block_width;
use crate::linalg::csr::Csr;
use crate::solve::Eigenproblem;
use crate::solve::factor::{Analysis, Forecast, STRIP};
use crate::{Error, Result};

/// Seconds for a flop of a dense product.
const FLOP: f64 = 1.0 / 45e9;
/// For one entry of a sparse matrix and one column of a block.
const PRODUCT: f64 = 0.06e-9;
/// For each entry of the matrix, and each row of a mesh, in the minimum-fill ordering; and for each entry that it visits.
/// A row's cost is that among a million. The ordering waits for memory, so it grows about as the cube root of n.
const ORDERING: [f64; 2] = [30e-9, 1.5e-6];
const VISIT: f64 = 10e-9;
/// For each entry of the matrix in nested dissection, and the share of the flops that is left after it.
const DISSECTION: f64 = 550e-9;
const LEFT_BY_DISSECTION: f64 = 0.5;
/// For each entry of L, and each row, in a factorisation beside its flops, and in a solve with a strip.
const FACTOR: [f64; 2] = [10e-9, 0.15e-6];
const SOLVE: [f64; 2] = [2e-9, 50e-9];
/// For each entry of the matrix, and each row, in building multigrid levels for one near-null vector, and for several.
const LEVELS: [[f64; 2]; 2] = [[25e-9, 0.4e-6], [110e-9, 4e-6]];
/// For each entry of a block that an iteration of LOBPCG passes over; and for each entry of a Lanczos vector, with a
/// diagonal Q and with a sparse one.
const PASSES: f64 = 7e-9;
const LANCZOS_PASSES: [f64; 2] = [6e-9, 12e-9];
/// The share of a block that gets search directions, on average over a run: converged vectors and settled guards rest.
const ACTIVE: f64 = 0.8;

/// What factors are wanted for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Job {
    /// Shift-invert, for all the modes.
    Modes,
    /// One count.
    Certificate,
}

/// The entries of both matrices.
fn entries(problem: &Eigenproblem) -> [f64; 2] {
    let mass = problem.mass.as_ref().map(|mass| &mass.matrix);
    [problem.system.matrix.stored(), mass].map(|matrix| matrix.map_or(0, |matrix| Csr::nnz(matrix)) as f64)
}

/// One iteration on a block for `count` modes, with this many single-precision `products` in its preconditioner.
pub(super) fn iteration(problem: &Eigenproblem, count: usize, products: f64) -> f64 {
    let ([matrix, mass], n, width) = (entries(problem), problem.size() as f64, block_width(count) as f64);
    // Narrow blocks wait for the matrix, not for arithmetic.
    let sparse = PRODUCT * (width + 6.0) * ((2.0 + 0.5 * products) * matrix + 2.0 * mass);
    ACTIVE * (sparse + n * width * (PASSES + 16.0 * width * FLOP)) + dense(3 * block_width(count))
}

pub(super) fn levels(problem: &Eigenproblem, is_system: bool) -> f64 {
    let [an_entry, a_row] = LEVELS[usize::from(is_system)];
    an_entry * entries(problem)[0] + a_row * problem.size() as f64
}

/// A dense eigendecomposition.
pub(super) fn dense(size: usize) -> f64 {
    (size as f64).powi(2) * (60e-9 + 0.2e-9 * size as f64)
}

/// The modes that one shift should yield. Fewer waste factors, and more waste orthogonalisations.
pub(super) fn slice_modes(n: usize, fill: f64, flops: f64) -> usize {
    let Sizes { factor, solve } = Sizes::new(n as f64, fill, flops);
    ((factor + 6.0 * solve) / (20.0 * n as f64 * FLOP)).sqrt().clamp(48.0, 400.0) as usize
}

struct Sizes {
    factor: f64,
    solve: f64,
}

impl Sizes {
    fn new(n: f64, fill: f64, flops: f64) -> Self {
        let solve = SOLVE[0] * fill + SOLVE[1] * n;
        // Each factor is probed by one solve.
        Self { factor: FLOP * flops + FACTOR[0] * fill + FACTOR[1] * n + solve, solve }
    }
}

/// What is known of the factors of a problem. Each stage is paid for only if it may be worth it.
enum Knowledge {
    /// Only the shape of the graph. Ordering was given up at this budget, if it was tried.
    Shape {
        abandoned_at: f64,
    },
    Ordered(Forecast),
    Analyzed(Arc<Analysis>),
    /// There is no factor, or no room for one.
    Impossible(Error),
}

pub(super) struct Factoring<'a> {
    problem: &'a Eigenproblem,
    count: usize,
    knowledge: Knowledge,
    /// A guess of the fill and the flops, made on first use.
    guess: std::cell::OnceCell<(f64, f64)>,
}

impl<'a> Factoring<'a> {
    pub fn new(problem: &'a Eigenproblem, count: usize) -> Self {
        Self { problem, count, knowledge: Knowledge::Shape { abandoned_at: 0.0 }, guess: Default::default() }
    }

    /// The seconds that the job still takes.
    pub fn predict(&self, job: Job) -> f64 {
        let (n, entries) = (self.problem.size() as f64, entries(self.problem)[0]);
        let (ordering, fill, flops) = match &self.knowledge {
            Knowledge::Shape { abandoned_at } => {
                let (fill, flops) = *self.guess.get_or_init(|| self.guess_from_shape());
                let a_row = ORDERING[1] * (n / 1e6).cbrt() * (entries / (7.0 * n)).powi(2).min(1.0);
                ((ORDERING[0] * entries + a_row * n).max(4.0 * abandoned_at), fill, flops)
            }
            Knowledge::Ordered(forecast) if forecast.dissects() => (
                DISSECTION * entries,
                forecast.fill() * LEFT_BY_DISSECTION.sqrt(),
                forecast.flops() * LEFT_BY_DISSECTION,
            ),
            Knowledge::Ordered(forecast) => (0.0, forecast.fill(), forecast.flops()),
            Knowledge::Analyzed(analysis) => (0.0, analysis.fill, analysis.flops),
            Knowledge::Impossible(_) => return f64::INFINITY,
        };
        let Sizes { factor, solve } = Sizes::new(n, fill, flops);
        if job == Job::Certificate {
            return ordering + factor;
        }
        let (count, slices) =
            (self.count as f64, (self.count as f64 / slice_modes(n as usize, fill, flops) as f64).ceil());
        let (vectors, locked) = (2.4 * count / slices + 44.0, (slices - 1.0).min(1.0) * count / slices);
        let passes = LANCZOS_PASSES[usize::from(self.problem.mass.is_some())];
        let slice =
            factor + vectors / STRIP as f64 * solve + n * vectors * (passes + FLOP * (5.0 * vectors + 4.0 * locked));
        ordering + factor + slices * (slice + 3.0 * dense(vectors as usize)) + 2.5 * FLOP * n * count * count
    }

    /// On the low side, from the growth laws of nested dissection on a surface and in a solid.
    fn guess_from_shape(&self) -> (f64, f64) {
        /// Ordering fewer entries costs less than looking at their shape.
        const FEW: f64 = 50_000.0;
        let (n, entries) = (self.problem.size() as f64, entries(self.problem)[0]);
        if entries < FEW {
            return (entries, 0.0);
        }
        // A chain or a tree has three entries a row, and no fill.
        let fill = entries + 0.3 * (entries - 3.0 * n).max(0.0) * n.log2();
        let flops = match self.problem.system.dimension() {
            ..2.5 => 0.1 * fill.powf(1.5),
            ..3.7 => 0.3 * n * entries,
            _ => 1e-4 * n.powi(3),
        };
        (fill.max((3.0 * flops).powf(2.0 / 3.0).min(0.5 * n * n)), flops)
    }

    /// The analysis, unless the job turns out to take more than `budget` seconds. With an infinite budget, the reason
    /// why there is none is an error.
    pub fn within(&mut self, job: Job, budget: f64, options: &ModeOptions) -> Result<Option<Arc<Analysis>>> {
        let (matrix, mass) = (&self.problem.system.matrix, self.problem.mass.as_ref().map(|mass| &mass.matrix));
        while self.predict(job) <= budget {
            let next = match std::mem::replace(&mut self.knowledge, Knowledge::Shape { abandoned_at: budget }) {
                Knowledge::Shape { .. } => Forecast::new(matrix, mass, 0.5 * budget / VISIT, &options.monitor)
                    .map(|forecast| forecast.map_or(Knowledge::Shape { abandoned_at: budget }, Knowledge::Ordered)),
                Knowledge::Ordered(forecast) => forecast
                    .analyze(options.factorization, &options.monitor)
                    .map(|analysis| Knowledge::Analyzed(Arc::new(analysis))),
                Knowledge::Analyzed(analysis) => {
                    self.knowledge = Knowledge::Analyzed(analysis.clone());
                    return Ok(Some(analysis));
                }
                Knowledge::Impossible(error) => return Err(error),
            };
            self.knowledge = match next {
                Err(error @ (Error::OutOfMemory { .. } | Error::Unsupported { .. })) => Knowledge::Impossible(error),
                next => next?,
            };
        }
        Ok(None)
    }
}
