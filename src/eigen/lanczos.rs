//! Restarted block Lanczos on a transformation F of S: a Chebyshev filter, or the inverse of a shifted S.
//!
//! A cycle builds the orthonormal Krylov basis [X, FX, F²X, …] with full reorthogonalisation, and restarts from its
//! best Ritz vectors. The block is as wide as the wanted pairs and their guards, so no copy of a repeated eigenvalue
//! can be lost, and restarting from it is a thick restart. Ritz pairs are taken from S itself, not from F, whose
//! eigenvalues can span more orders of magnitude than a small dense solve resolves.

use super::Stop;
use super::polynomial::LowPass;
use super::problem::Problem;
use super::referee::Referee;
use super::subspace::{Ritz, orthonormalize, rayleigh_ritz};
use crate::solve::factor::Factor;
use crate::{Block, Result};

/// With the problem's own polynomial filters.
pub(super) fn filtered(problem: &Problem, start: Ritz, referee: &mut Referee) -> Result<(Ritz, Stop)> {
    const MAX_DEGREE: usize = 5000;
    let monitor = referee.options.monitor.clone();
    // Early Ritz values say little of the gaps, so the degree may only grow step by step.
    let mut max_degree = 6;
    iterate(problem, start, referee, |pairs| {
        let filter = LowPass::new(problem, &pairs.values, max_degree);
        max_degree = (3 * filter.degree).min(MAX_DEGREE);
        restart(problem, pairs, 2, |block| filter.apply(&problem.system.matrix, block, &monitor))
    })
}

/// With the inverse of S shifted just below zero.
pub(super) fn shift_invert(
    problem: &Problem,
    factor: &Factor,
    start: Ritz,
    referee: &mut Referee,
) -> Result<(Ritz, Stop)> {
    iterate(problem, start, referee, |pairs| restart(problem, pairs, 3, |block| Ok(factor.solve(block))))
}

fn iterate(
    problem: &Problem,
    mut pairs: Ritz,
    referee: &mut Referee,
    mut cycle: impl FnMut(&Ritz) -> Result<Ritz>,
) -> Result<(Ritz, Stop)> {
    loop {
        let norms = pairs.residual_norms(&problem.system.matrix);
        if let Some(stop) = problem.judge(referee, &pairs.values, &norms)? {
            return Ok((pairs, stop));
        }
        pairs = cycle(&pairs)?;
    }
}

/// One cycle of `depth` products with F.
fn restart(problem: &Problem, pairs: &Ritz, depth: usize, transform: impl Fn(&Block) -> Result<Block>) -> Result<Ritz> {
    let mut krylov: Vec<Block> = Vec::new();
    for _ in 0..depth {
        let basis: Vec<&Block> = std::iter::once(&pairs.vectors).chain(&krylov).collect();
        let next = orthonormalize(transform(basis[basis.len() - 1])?, &basis, &problem.system.null_space)?;
        if next.cols() == 0 {
            break;
        }
        krylov.push(next);
    }
    let basis: Vec<&Block> = std::iter::once(&pairs.vectors).chain(&krylov).collect();
    let mut best = rayleigh_ritz(&problem.system.matrix, &basis, pairs.values.len())?;
    problem.system.null_space.project_out(&mut best.vectors);
    Ok(best)
}
