//! Turns each target into the one problem that the iterations know, the lowest modes: by flipping the spectrum, or by
//! folding it at the frequency to search near (Wang and Zunger 1994).

use std::sync::Arc;

use super::accuracy::{Context, ConvergenceTest, ROUNDING, SPREAD, residual_threshold};
use super::lobpcg::{self, Preconditioning};
use super::outcome::Outcome;
use super::problem::Problem;
use super::request::Request;
use super::stopping::StoppingTest;
use super::subspace::{Ritz, block_width, rayleigh_ritz};
use super::{Stop, Target, lanczos};
use crate::linalg::null_space::NullSpace;
use crate::linalg::product::Terms;
use crate::linalg::{Pencil, Symmetric, order};
use crate::solve::{Eigenproblem, System};
use crate::{Block, Error, Operator, Result};

/// How far above rounding the residuals of a folded problem may stall.
const STALL_MARGIN: f64 = 1e3;

/// By LOBPCG with this preconditioner, or else by Lanczos. A start comes with whether it is the caller's.
pub(super) fn solve(
    request: &Request,
    kind: Option<Preconditioning>,
    (start, distrust_start): (Option<Block>, bool),
    stopping: &mut StoppingTest,
) -> Result<Outcome> {
    let Request { problem, test, count, required, near_null, .. } = *request;
    if let Some(mass) = problem.mass.as_ref().filter(|_| kind.is_none() || request.target != Target::Lowest) {
        // Polynomials need a standard problem. Its residuals are in the Q⁻¹-norm, which the final test only bounds.
        let coupling = stopping.setup("factorising Q", || mass.coupling())?;
        let standard = Eigenproblem::new(problem.standard_form()?, None, problem.origin);
        let test = &ConvergenceTest::new(&standard, 0.4 * test.norm_ratio() * test.tolerance)?;
        let (request, start) =
            (Request { problem: &standard, test, ..*request }, start.map(|start| coupling.root(&start)));
        let mut outcome = solve(&request, kind, (start, distrust_start), stopping)?;
        outcome.pairs.vectors = coupling.solve_root(&outcome.pairs.vectors);
        return Ok(outcome);
    }
    let iterate = |problem: &Problem, stopping: &mut StoppingTest| match kind {
        Some(kind) => lobpcg::solve(problem, kind, start, stopping),
        None => lanczos::solve(problem, start, stopping),
    };
    let limits = |pairs: &Ritz, norms: &[f64], residuals: Option<&Block>| {
        test.assess(pairs, count, (norms, residuals), Context::default()).limits
    };
    // Multigrid has a guard of its own.
    let is_guarded = matches!(kind, Some(Preconditioning::Multigrid | Preconditioning::SystemMultigrid));
    let distrust_start =
        distrust_start || (request.is_from_caller() && request.target == Target::Lowest && !is_guarded);
    let lowest = Problem {
        source: problem,
        pencil: request.pencil(),
        wanted: count,
        required,
        top: test.top,
        scale: test.scale(),
        energy: test.scale().min(if request.is_from_caller() { 10.0 * test.typical } else { f64::MAX }),
        stiff_diagonal: test.stiff_diagonal().filter(|_| request.target == Target::Lowest),
        limits: &limits,
        distrust_start,
        near_null,
    };
    let (matrix, top) = (&problem.system.matrix, test.top);
    // Only a Laplacian is sure to be semi-definite.
    let bottom = match request.target == Target::Lowest || test.is_laplacian() {
        true => 0.0,
        false => problem.system.extent()?.low.clamp(-top, 0.0),
    };
    match request.target {
        Target::Lowest => iterate(&lowest, stopping),
        Target::Above(_) => {
            Err(Error::unsupported("only a factor tells the sides of a frequency apart", "give a matrix"))
        }
        Target::Highest => {
            let flipped = Eigenproblem::of_graph(Arc::new(flipped(matrix, top)));
            let limits = |pairs: &Ritz, norms: &[f64], _: Option<&Block>| {
                let [first, last] = [0, count - 1].map(|pair| (top - pairs.values[pair]).abs());
                let reference =
                    first.max(last).min(if test.is_laplacian() { f64::MAX } else { SPREAD * first.min(last) });
                vec![residual_threshold(test.tolerance, test.scale().min(test.typical), reference); norms.len()]
            };
            let (source, pencil) = (&flipped, flipped.pencil());
            let problem =
                Problem { source, pencil, top: top - bottom, scale: top, energy: top, limits: &limits, ..lowest };
            let mut outcome = iterate(&problem, stopping)?;
            outcome.pairs.values.iter_mut().for_each(|value| *value = top - *value);
            Ok(outcome)
        }
        Target::Nearest(center) => {
            // Modes at the same distance on both sides are one eigenspace of the folded matrix. Finding more than are
            // wanted keeps such pairs whole, and a projection of S then tells them apart.
            let folded = System::matrix_free(Arc::new(Folded { matrix: matrix.clone(), center }), None);
            let (folded, wanted) = (Eigenproblem::of_graph(Arc::new(folded)), block_width(count));
            let top = (center - bottom).max(top - center).powi(2);
            let limits = |pairs: &Ritz, norms: &[f64], _: Option<&Block>| {
                let [reach, nearest] = [wanted - 1, count - 1].map(|pair| pairs.values[pair].max(0.0).sqrt());
                let limit = 0.03 * test.tolerance * center.abs().max(nearest) * reach;
                vec![limit.max(ROUNDING.min(test.tolerance) * top); norms.len()]
            };
            let (source, pencil) = (&folded, folded.pencil());
            let problem = Problem {
                source,
                pencil,
                wanted,
                required: wanted,
                top,
                scale: top,
                energy: top,
                limits: &limits,
                ..lowest
            };
            let mut outcome = iterate(&problem, stopping)?;
            // These limits can lie at the rounding of the square. A stall that near them has found the block, and the
            // final test judges the modes by their own residuals. A spare pair need only be sure to lie beyond them.
            if outcome.stop == Stop::Stalled {
                let norms = outcome.pairs.residual_norms(pencil);
                let (values, limit) = (&outcome.pairs.values, limits(&outcome.pairs, &norms, None)[0]);
                let is_found = |pair: usize| norms[pair] <= limit.max(STALL_MARGIN * ROUNDING * top);
                let is_beyond = |pair: usize| values[pair] - values[count - 1] > STALL_MARGIN * norms[pair];
                if (0..wanted).all(|pair| is_found(pair) || is_beyond(pair)) {
                    outcome.stop = Stop::Converged;
                }
            }
            outcome.pairs =
                unfold(request.pencil(), center, &outcome.pairs.select(&Vec::from_iter(0..wanted)).vectors)?;
            outcome.explanation += ", applied to the square of the shifted matrix";
            Ok(outcome)
        }
    }
}

/// The Ritz pairs of S on a block, in order of ‖(S − centre·I) x‖. That norm, unlike the Ritz value, cannot be small for
/// a mixture of modes from both sides.
fn unfold(pencil: Pencil, center: f64, block: &Block) -> Result<Ritz> {
    let pairs = rayleigh_ritz(pencil, &[block], block.cols())?;
    let norms = pairs.residual_norms(pencil);
    let distance = |pair: usize| (pairs.values[pair] - center).hypot(norms[pair]);
    let order = order::ranking((0..norms.len()).map(distance));
    Ok(pairs.select(&order))
}

/// top·I − S, whose lowest modes are the highest of S.
fn flipped(matrix: &Symmetric, top: f64) -> System {
    match matrix.stored() {
        Some(matrix) => {
            let entries = matrix.map(|i, j, entry| if i == j { top - entry } else { -entry });
            System::stored(entries, 2.0 * top, Arc::default(), NullSpace::default())
        }
        None => System::matrix_free(Arc::new(Flipped { matrix: matrix.clone(), top }), None),
    }
}

/// (S − centre·I)², whose lowest modes are those of S nearest the centre. It needs no factor, but squares the condition.
struct Folded {
    matrix: Symmetric,
    center: f64,
}

impl Operator for Folded {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let (mut once, mut scratch) = (Block::zeros(x.rows(), x.cols()), Block::zeros(0, 0));
        let shifted = Terms { input: -self.center, ..Terms::PRODUCT };
        self.matrix.apply_fused(x, &mut once, shifted, &mut scratch);
        self.matrix.apply_fused(&once, y, shifted, &mut scratch);
    }
}

struct Flipped {
    matrix: Symmetric,
    top: f64,
}

impl Operator for Flipped {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let flipped = Terms { product: -1.0, input: self.top, ..Terms::PRODUCT };
        self.matrix.apply_fused(x, y, flipped, &mut Block::zeros(0, 0));
    }
}
