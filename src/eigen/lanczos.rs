//! Restarted block Lanczos on a Chebyshev filter F of S (Fang and Saad 2012).
//!
//! A cycle builds the orthonormal Krylov basis [X, FX, F²X, …] with full reorthogonalisation, and restarts from its
//! best Ritz vectors. The block is as wide as the wanted pairs and their guards, so no copy of a repeated eigenvalue
//! can be lost, and restarting from it is a thick restart. Ritz pairs are taken from S itself, not from F, whose
//! eigenvalues can span more orders of magnitude than a small dense solve resolves.

use super::cost;
use super::outcome::{Method, Outcome};
use super::polynomial::LowPass;
use super::problem::Problem;
use super::stopping::StoppingTest;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz};
use crate::{Block, Result};

const MAX_DEGREE: usize = 5000;
/// Products with F in a cycle.
const DEPTH: usize = 2;

pub(super) fn solve(problem: &Problem, start: Option<Block>, stopping: &mut StoppingTest) -> Result<Outcome> {
    let (options, pencil) = (stopping.options, problem.pencil);
    let mut pairs = problem.start(start, None, options.seed)?;
    // Early Ritz values say little of the gaps, so the degree may only grow step by step.
    let mut max_degree = 6;
    loop {
        let assessed = problem.assess(&pairs, pairs.residual_norms(pencil), None);
        if let Some(stop) = problem.judge(stopping, &pairs.values, &assessed)? {
            return Ok(Outcome::new(Method::Lanczos, pairs, stop, "Lanczos on a Chebyshev filter"));
        }
        let filter = LowPass::new(problem, &pairs.values, max_degree);
        max_degree = (3 * filter.degree).min(MAX_DEGREE);
        stopping.iteration_cost = cost::iteration(problem.source, problem.wanted, (2 * DEPTH * filter.degree) as f64);
        pairs = restart(problem, &pairs, |block| filter.apply(pencil.matrix, block, &options.monitor))?;
    }
}

/// One cycle.
fn restart(problem: &Problem, pairs: &Ritz, transform: impl Fn(&Block) -> Result<Block>) -> Result<Ritz> {
    let mut krylov: Vec<Block> = Vec::new();
    for _ in 0..DEPTH {
        let basis: Vec<&Block> = std::iter::once(&pairs.vectors).chain(&krylov).collect();
        let next = orthonormalize(transform(basis[basis.len() - 1])?, &basis, problem.pencil)?;
        if next.cols() == 0 {
            break;
        }
        krylov.push(next);
    }
    let basis: Vec<&Block> = std::iter::once(&pairs.vectors).chain(&krylov).collect();
    let mut best = rayleigh_ritz(problem.pencil, &basis, pairs.values.len())?;
    problem.pencil.null_space.project_out(&mut best.vectors);
    Ok(best)
}
