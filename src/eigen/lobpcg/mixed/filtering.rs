//! Chebyshev-filtered subspace iteration (Zhou and Saad 2007), in single precision.
//!
//! Behind a wide gap this reaches a residual of about 10⁻⁶ ‖S‖ with two projections, at half the memory traffic a
//! product. LOBPCG takes over where the gap turns out narrow, or more digits are wanted.

use faer::Mat;

use super::passes::{self, GROUP, Projected};
use super::{Ending, finish, widths};
use crate::eigen::outcome::{Method, Outcome};
use crate::eigen::polynomial::{chebyshev_steps, growth_rate};
use crate::eigen::problem::Problem;
use crate::eigen::stopping::StoppingTest;
use crate::eigen::subspace::{Projection, Ritz, starting_pairs};
use crate::eigen::{Stop, required};
use crate::linalg::csr::Csr;
use crate::linalg::recurrence::Recurrence;
use crate::linalg::simd::convert;
use crate::linalg::{dense, random};
use crate::{Block, Result};

/// The share of the spectrum below which the wanted modes are expected, before anything is known of them.
const FIRST_CUT: f64 = 0.2;
const FIRST_DEGREE: usize = 10;
/// The residual that single precision reaches, and the least that its projection shows, over the top of the spectrum.
const FLOOR: f64 = 5e-7;
const LEAST_SHOWN: f64 = 1e-3;

pub(in crate::eigen::lobpcg) struct SubspaceFilter {
    /// S over the top of its spectrum.
    matrix: Recurrence,
    block: Block<f32>,
    spare: Block<f32>,
    /// The worst residual before the last pass.
    last_residual: f64,
}

/// Ritz values and their residuals, over the top of the spectrum.
struct Estimates {
    values: Vec<f64>,
    norms: Vec<f64>,
}

impl Estimates {
    /// About what a value will fall to, once the rest of the spectrum is gone from its vector.
    fn limit_of(&self, pair: usize) -> f64 {
        /// The even diagonal puts the mean of the spectrum about here.
        const MEAN: f64 = 0.5;
        let value = self.values[pair];
        value - (self.norms[pair].powi(2) / (MEAN - value).abs()).min(0.6 * value.abs())
    }
}

impl SubspaceFilter {
    /// After a first pass over random vectors. None where the diagonal is uneven, since a polynomial in S itself would
    /// then need a high degree.
    pub fn new(problem: &Problem, matrix: &Csr, seed: u64) -> Option<Self> {
        let (top, width) = (problem.top, problem.width().next_multiple_of(GROUP));
        (problem.pencil.mass.is_none() && top <= 2.5 * matrix.typical_diagonal()).then(|| {
            let scaled = matrix.map(|_, _, entry| if entry.abs() < 1e-20 * top { 0.0 } else { (entry / top) as f32 });
            let mut filter = Self {
                matrix: Recurrence::new(scaled),
                block: random::rough_block(matrix.rows(), width, seed),
                spare: Block::zeros(matrix.rows(), width),
                last_residual: f64::INFINITY,
            };
            filter.apply((FIRST_CUT, FIRST_DEGREE));
            filter
        })
    }

    /// Filters for as long as that pays. The outcome's explanation is left to the caller.
    pub fn solve(mut self, problem: &Problem, stopping: &mut StoppingTest) -> Result<Ending> {
        let (wanted, top, mut earlier) = (problem.wanted, problem.top, Vec::new());
        while let Some(estimates) = stopping.phases.time("projecting", || self.project(problem))? {
            let values = Vec::from_iter(estimates.values.iter().map(|value| value * top));
            let pursued = required::worth_improving(&values[..wanted], &earlier, problem.required);
            let mut residual = estimates.norms[..pursued].iter().copied().fold(0.0, f64::max);
            let mut threshold = stopping.options.tolerance * estimates.limit_of(wanted - 1);
            let (is_measured, mut stop) = (residual < LEAST_SHOWN.max(threshold), None);
            if is_measured {
                let (width, matrix) = (widths(wanted).0, problem.pencil.matrix.stored().expect("it has been copied"));
                let mut pairs = Ritz { values: values[..width].to_vec(), vectors: self.leading(width) };
                let measured = stopping.phases.time("residuals", || passes::residuals(matrix, &mut pairs, None));
                let mut assessed = problem.assess(&pairs, measured.norms.clone(), None);
                assessed.pursued = pursued;
                stop = problem.judge(stopping, &pairs.values, &assessed)?;
                if stop == Some(Stop::Converged) {
                    return finish(problem, pairs, &measured, values[width..].to_vec());
                }
                (residual, threshold) = (assessed.worst_norm() / top, assessed.least_limit() / top);
            }
            let pass = self.plan(&estimates, wanted, residual, threshold);
            if pass.is_some() && !is_measured {
                stop = stopping.next_iteration(0.0)?;
            }
            if let Some(stop) = stop {
                let pairs =
                    starting_pairs(problem.pencil, self.into_block(problem), problem.width(), stopping.options.seed)?;
                return Ok(Ending::Finished(Outcome::new(Method::Lobpcg, pairs, stop, "")));
            }
            let Some(pass) = pass else { break };
            stopping.phases.time("filtering", || self.apply(pass));
            earlier = values;
        }
        Ok(Ending::HandedOver(self.into_block(problem)))
    }

    /// The vectors, for an iteration in double precision.
    pub fn into_block(mut self, problem: &Problem) -> Block {
        self.spare = Block::zeros(0, 0);
        self.leading(problem.width())
    }

    fn leading(&self, width: usize) -> Block {
        let mut leading = Block::zeros(self.block.rows(), width);
        leading.update_each_row(|i, row| convert(self.block.row(i), row));
        leading
    }

    /// Makes the block its Ritz vectors, with zeros for those that single precision has lost. None if that is too many.
    fn project(&mut self, problem: &Problem) -> Result<Option<Estimates>> {
        problem.pencil.null_space.project_out(&mut self.block);
        if self.last_residual.is_finite() {
            self.separate();
        }
        let multiply =
            |rows, tile: &mut Block<f32>| self.matrix.matrix().multiply_rows(rows, &self.block, tile, [&[]; 2]);
        let Projected { gram, image, squares } = passes::project(&multiply, &self.block, None);
        let projection = Projection { gram, stiffness: image };
        if !projection.is_finite() || !squares.is_all_finite() {
            return Ok(None);
        }
        let basis = dense::orthonormalizer(projection.gram.as_ref(), 1e-5)?;
        if basis.ncols() < widths(problem.wanted).0 {
            return Ok(None);
        }
        let (values, rotation) = projection.eigen(basis.as_ref())?;
        let mut rotation = dense::multiply(basis.as_ref(), rotation.as_ref());
        let squares = dense::congruence(rotation.as_ref(), squares.as_ref());
        let norms =
            (0..values.len()).map(|pair| (squares[(pair, pair)] - values[pair].powi(2)).max(0.0).sqrt()).collect();
        rotation.resize_with(self.block.cols(), self.block.cols(), |_, _| 0.0);
        self.rotate(&rotation);
        Ok(Some(Estimates { values, norms }))
    }

    /// Takes from each column what it has of the earlier ones, by shifted Cholesky QR (Fukaya et al. 2020). The lowest
    /// modes swamp the guards, and a projection on nearly dependent columns would spoil the wanted ones too.
    fn separate(&mut self) {
        let mut gram = passes::gram(&self.block);
        (0..gram.nrows()).for_each(|i| gram[(i, i)] = (1.0 + 1e-6) * gram[(i, i)] + f64::from(gram[(i, i)] == 0.0));
        if let Some(triangle) = dense::inverse_cholesky(gram.as_ref()) {
            self.rotate(&triangle);
        }
    }

    fn rotate(&mut self, rotation: &Mat<f64>) {
        passes::rotate(&self.block, rotation.as_ref(), &mut self.spare);
        std::mem::swap(&mut self.block, &mut self.spare);
    }

    /// The cut and degree that should take the `residual` of the `wanted` pairs to `threshold`, if a pass still pays.
    fn plan(&mut self, estimates: &Estimates, wanted: usize, residual: f64, threshold: f64) -> Option<(f64, usize)> {
        /// The logarithms of: the least gain a product that pays, and the most that one mode may gain over another.
        const LEAST_RATE: f64 = 0.25;
        const SPREAD: f64 = 4.0;
        let (values, end) = (&estimates.values, estimates.values.len() - 1);
        let has_paid = 10.0 * residual < std::mem::replace(&mut self.last_residual, residual);
        let limits = (0..wanted).map(|pair| estimates.limit_of(pair));
        let (first, last) = (limits.clone().fold(f64::MAX, f64::min), limits.fold(f64::MIN, f64::max));
        let cut = match (values[end], estimates.norms[end]) {
            // The guard is still a sample of the rest, whose deviation is its residual. The semicircle of a random graph
            // ends two deviations from its mean.
            (guard, norm) if guard > FIRST_CUT => (guard - 2.0 * norm).max(0.75 * FIRST_CUT),
            // It lies among more modes than the block holds, far below what pollutes it.
            (guard, norm) if norm > 0.6 * guard => return has_paid.then_some((FIRST_CUT, FIRST_DEGREE)),
            // It has been drawn to a little above the edge of the gap.
            _ => 0.93 * estimates.limit_of(end),
        };
        let rate = |value: f64| growth_rate(value, cut, 1.0);
        let remaining = residual / threshold.max(FLOOR);
        let degrees = [
            (7.0 * remaining).ln() / rate(last),
            2.0 * SPREAD / (rate(first) - rate(last)),
            3.0 * SPREAD / (rate(0.0) - rate(last)).abs(),
        ];
        let degree = degrees.into_iter().fold(f64::MAX, f64::min).ceil().max(1.0) as usize;
        (has_paid && rate(last) > LEAST_RATE && residual > 4.0 * FLOOR && remaining > 1.0).then_some((cut, degree))
    }

    /// Applies the Chebyshev polynomial that stays within ±1 above the `cut`, a share of the spectrum.
    fn apply(&mut self, (cut, degree): (f64, usize)) {
        self.matrix.run(
            &Vec::from_iter(chebyshev_steps(cut, 1.0).take(degree)),
            None,
            &mut self.block,
            &mut self.spare,
        );
    }
}
