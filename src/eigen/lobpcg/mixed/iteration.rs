//! The steps of LOBPCG in mixed precision.
//!
//! Only X, the modes themselves, is held in double precision. The guard vectors G, the last step P and the search
//! directions W only steer. What decides the accuracy is measured anew in each iteration: XᵀX and the residuals R in
//! double precision, and the coupling of X with any other vector v as xᵀAv = rᵀv + θ xᵀv, whose rounding shrinks with r.

use faer::Mat;

use super::operators::Operators;
use super::passes::{self, Blocks, GROUP, Measured, Scaled};
use crate::eigen::lobpcg::small_problem::{NextBasis, diagonal, inverse_root, orthonormal_basis};
use crate::eigen::phases::Phases;
use crate::eigen::subspace::{Projection, Ritz};
use crate::linalg::simd::{convert, vectorized};
use crate::linalg::{dense, memory};
use crate::solve::multigrid::Vectors;
use crate::{Block, Result};

/// Single precision cannot tell a direction from the others if its squared sine to them is below this.
const LEAST_INDEPENDENCE: f64 = 1e-4;

pub(super) struct MixedLobpcg {
    /// X, with its Rayleigh quotients once it is measured.
    pub pairs: Ritz,
    guards: Block<f32>,
    momentum: Block<f32>,
    /// The projection on [G P], from the last small eigenproblem. It has no rows for P before the first step.
    kept: Projection,
    /// The most that the value of a guard fell when they were last refined.
    guard_drop: f64,
    /// The energy of the last step of each column of X.
    step_energies: Vec<f64>,
    /// The cycle's. The first holds the scaled residuals in `b`, and W in `x`.
    work: Vec<Vectors>,
    /// About the largest residual.
    size: f64,
}

/// The residuals that the work space holds.
pub(super) struct Measurement {
    pub measured: Measured,
    /// `b` = `factor`·D⁻¹R.
    factor: f64,
}

impl MixedLobpcg {
    /// Starts from the Ritz pairs of the first coarse level, after a step of inverse iteration. The lowest `width` make X.
    /// None if single precision cannot tell them apart.
    pub fn new(coarse: Ritz, width: usize, operators: &Operators, seed: u64) -> Result<Option<Self>> {
        let (mut work, all) = (Vec::new(), coarse.values.len());
        // Whole vectors are faster, so the last pair is repeated to fill them.
        let padded = coarse.select(&Vec::from_iter((0..all.next_multiple_of(GROUP)).map(|pair| pair.min(all - 1))));
        let (values, rounded) = (padded.values, padded.vectors.converted());
        drop((padded.vectors, coarse.vectors));
        memory::release_freed();
        let mut block = operators.prolongation.times(&rounded);
        drop(rounded);
        operators.inverse_step(&mut block, &values, Some(seed), &mut work);
        for own in work.iter_mut().flat_map(|Vectors { b, x, spare }| [b, x, spare]) {
            own.shrink_to(own.rows(), width);
        }
        let projection = operators.project(&block, None);
        if !projection.is_finite() {
            return Ok(None);
        }
        let mut basis = dense::orthonormalizer(projection.gram.submatrix(0, 0, all, all), LEAST_INDEPENDENCE)?;
        if basis.ncols() < all {
            return Ok(None);
        }
        basis.resize_with(block.cols(), all, |_, _| 0.0);
        let (mut values, rotation) = projection.eigen(basis.as_ref())?;
        let rotation = dense::multiply(basis.as_ref(), rotation.as_ref());
        let mut guards = Block::zeros(block.rows(), all - width);
        passes::rotate(&block, rotation.subcols(width, all - width), &mut guards);
        // The work space holds X meanwhile, so that its memory is taken only after the block's has shrunk.
        passes::rotate(&block, rotation.subcols(0, width), &mut work[0].x);
        block.shrink_to(block.rows(), width);
        memory::release_freed();
        let vectors = work[0].x.converted();
        // The coarse matrix is the projection of the fine one, so the coarse value is about the one before the step.
        let (guard_drop, size) = (largest_change(&coarse.values[width..], &values[width..]), values[all - 1]);
        let kept =
            Projection { gram: Mat::identity(all - width, all - width), stiffness: diagonal(&values.split_off(width)) };
        let (pairs, step_energies) = (Ritz { values, vectors }, Vec::new());
        Ok(Some(Self { pairs, guards, momentum: block, kept, guard_drop, step_energies, work, size }))
    }

    /// The Rayleigh quotients of the guard vectors.
    pub fn guard_values(&self) -> Vec<f64> {
        (0..self.guards.cols())
            .map(|guard| self.kept.stiffness[(guard, guard)] / self.kept.gram[(guard, guard)])
            .collect()
    }

    /// About the least that a guard's value could still fall to. Each refinement gains far less than the last.
    pub fn guard_floor(&self) -> f64 {
        self.guard_values().into_iter().fold(f64::MAX, f64::min) - 0.2 * self.guard_drop
    }

    /// A step of inverse iteration on the guards, which get no search directions.
    pub fn refine_guards(&mut self, operators: &Operators) {
        let before = self.guard_values();
        operators.inverse_step(&mut self.guards, &before, None, &mut self.work);
        let (extra, size) = (self.guards.cols(), self.kept.gram.nrows());
        let measured = operators.project(&self.guards, (size > extra).then_some(&self.momentum));
        let merged =
            |old: &Mat<f64>, new: &Mat<f64>| symmetric(size, |i, j| if i < extra { new[(j, i)] } else { old[(i, j)] });
        self.kept = Projection {
            gram: merged(&self.kept.gram, &measured.gram),
            stiffness: merged(&self.kept.stiffness, &measured.stiffness),
        };
        self.guard_drop = largest_change(&before, &self.guard_values());
    }

    /// About the residual that smoothing would leave of a column, from the energy of its last step.
    pub fn smooth_residual(&self, pair: usize, highest: f64) -> f64 {
        /// The share of the error that a step leaves.
        const RATE: f64 = 0.17;
        self.step_energies.get(pair).map_or(f64::INFINITY, |energy| RATE * (energy * highest).abs().sqrt())
    }

    /// As last measured.
    pub fn largest_residual(&self) -> f64 {
        self.size
    }

    pub fn measure(&mut self, operators: &Operators) -> Measurement {
        operators.cycle.reserve_exactly(0, self.pairs.values.len(), &mut self.work);
        let factor = operators.rounded.unit / self.size;
        let scaled = Scaled { b: &mut self.work[0].b, row_scales: operators.cycle.inverse_scales(0), factor };
        let measured = passes::residuals(operators.matrix, &mut self.pairs, Some(scaled));
        self.size = measured.norms.iter().fold(f64::EPSILON * self.size, |most, norm| norm.max(most));
        Measurement { measured, factor }
    }

    /// One iteration. False if single precision cannot take it.
    pub fn step(&mut self, operators: &Operators, last: &Measurement, phases: &mut Phases) -> Result<bool> {
        let (width, extra) = (self.pairs.values.len(), self.guards.cols());
        let has_momentum = self.kept.gram.nrows() > extra;
        phases.time("preconditioning", || operators.precondition(&mut self.work));
        let lost = phases.time("deflating", || operators.null_space.project_out(&mut self.work[0].x));
        let Some((projection, basis)) = phases.time("projecting", || self.project(operators, last, has_momentum))?
        else {
            return Ok(false);
        };
        // What is left of a direction that lay in the null space is rounding, and may lie there again.
        let first = projection.gram.nrows() - width;
        if (first..).zip(lost).any(|(at, lost)| projection.gram[(at, at)] < LEAST_INDEPENDENCE * lost) {
            return Ok(false);
        }
        let next = NextBasis::new(&projection, &basis, width + extra, &Vec::from_iter(0..width), width)?;
        let blocks = (&mut self.pairs.vectors, &mut self.guards, &mut self.momentum);
        phases.time("updating", || passes::update(blocks, has_momentum, &self.work[0].x, next.coefficients.as_ref()));
        let (outside, steps) = (projection.gram.nrows() - width - extra, next.coefficients.subcols(0, width));
        let (steps, corner) = (steps.subrows(width + extra, outside), (width + extra, width + extra));
        let energies = dense::congruence(steps, projection.stiffness.submatrix(corner.0, corner.1, outside, outside));
        self.step_energies = (0..width).map(|pair| energies[(pair, pair)]).collect();
        let stiffness = next.stiffness.submatrix(width, width, extra + width, extra + width).to_owned();
        self.kept = Projection { gram: Mat::identity(extra + width, extra + width), stiffness };
        self.pairs.values = next.values[..width].to_vec();
        Ok(true)
    }

    /// The projection on [X G P W], and coefficients that make it orthonormal. None unless it is finite and wide enough.
    fn project(
        &self,
        operators: &Operators,
        last: &Measurement,
        has_momentum: bool,
    ) -> Result<Option<(Projection, Mat<f64>)>> {
        let (Measurement { measured, factor }, Vectors { b, x: search, .. }) = (last, &self.work[0]);
        let shifts = &measured.shifts;
        let (width, extra, kept) = (shifts.len(), self.guards.cols(), self.kept.gram.nrows());
        let momentum = has_momentum.then_some(&self.momentum);
        let blocks = Blocks { x: &self.pairs.vectors, guards: &self.guards, momentum, search, b };
        let (unit, products) = (operators.rounded.unit, passes::products(&operators.rounded, &blocks));

        // Entries (i, j) with i ≤ j. Those that are not measured come from the last small eigenproblem.
        let (old, size) = (width + kept, 2 * width + kept);
        let gram = symmetric(size, |i, j| match j {
            _ if j >= old => products.on_search[(i, j - old)],
            _ if j < width => measured.gram[(i, j)],
            _ if i >= width => self.kept.gram[(i - width, j - width)],
            _ if j < width + extra => products.guards_on_x[(j - width, i)],
            _ => 0.0,
        });
        let stiffness = symmetric(size, |i, j| match i {
            _ if j < width => measured.overlap[(j, i)] + shifts[i] * gram[(i, j)],
            _ if i < width => unit / factor * products.on_residuals[(j - width, i)] + shifts[i] * gram[(i, j)],
            _ if j >= old => unit * products.on_image[(i - width, j - old)],
            _ => self.kept.stiffness[(i - width, j - width)],
        });
        let projection = Projection { gram, stiffness };
        let gram = &projection.gram;
        if !projection.is_finite() {
            return Ok(None);
        }
        let correction = inverse_root(gram.submatrix(0, 0, old, old))?;
        if !correction.is_all_finite() || correction.norm_max() > LEAST_INDEPENDENCE.powf(-0.5) {
            return Ok(None);
        }
        let (basis, _) = orthonormal_basis(&correction, &gram.subcols(old, width).to_owned(), LEAST_INDEPENDENCE)?;
        Ok((basis.ncols() >= 2 * width + extra).then_some((projection, basis)))
    }

    /// Takes from X the error that `steps` of the smoother find in its residuals. That error is rough and tiny, so X
    /// stays as orthonormal as it was.
    pub fn polish(&mut self, operators: &Operators, last: &Measurement, steps: usize) {
        operators.cycle.smooth(0, &mut self.work, steps);
        let (errors, size) = (&self.work[0].x, last.factor.recip());
        self.pairs.vectors.update_rows(|rows, values| {
            vectorized(
                #[inline(always)]
                || {
                    values
                        .iter_mut()
                        .zip(errors.span(rows))
                        .for_each(|(value, &error)| *value -= size * f64::from(error))
                },
            )
        });
    }

    pub fn into_pairs(self) -> Ritz {
        self.pairs
    }

    /// [X G], for an iteration in double precision to go on from.
    pub fn into_block(self) -> Block {
        let Self { pairs: Ritz { vectors, .. }, guards, momentum, work, .. } = self;
        drop((momentum, work));
        let mut block = Block::zeros(vectors.rows(), vectors.cols() + guards.cols());
        block.update_each_row(|i, row| {
            let (leading, rest) = row.split_at_mut(vectors.cols());
            leading.copy_from_slice(vectors.row(i));
            convert(guards.row(i), rest);
        });
        block
    }
}

fn largest_change(before: &[f64], after: &[f64]) -> f64 {
    before.iter().zip(after).fold(0.0, |most, (before, after)| (before - after).abs().max(most))
}

fn symmetric(size: usize, upper: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    Mat::from_fn(size, size, |i, j| upper(i.min(j), i.max(j)))
}
