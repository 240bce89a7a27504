//! The loop that LOBPCG runs under every preconditioner.

use super::iteration::Lobpcg;
use crate::Result;
use crate::eigen::accuracy::ROUNDING;
use crate::eigen::outcome::{Method, Outcome};
use crate::eigen::problem::{Problem, Residuals};
use crate::eigen::required;
use crate::eigen::stopping::StoppingTest;

/// Calls `advance` with the unconverged pairs until the stopping test ends it. Converged pairs are locked softly: they
/// stay in the basis, and get no search direction. The outcome's explanation is left to the caller.
pub(super) fn iterate(
    problem: &Problem,
    mut solver: Lobpcg,
    stopping: &mut StoppingTest,
    mut advance: impl FnMut(&mut Lobpcg, Vec<usize>, &Residuals, &mut StoppingTest) -> Result<()>,
) -> Result<Outcome> {
    loop {
        let mut assessed = stopping.phases.time("residuals", || {
            let norms = solver.residuals();
            problem.assess(&solver.pairs, norms, Some(&solver.search))
        });
        let values = &solver.pairs.values;
        assessed.pursued = required::worth_improving(&values[..problem.wanted], &solver.earlier, problem.required);
        if let Some(stop) = problem.judge(stopping, values, &assessed)? {
            return Ok(Outcome::new(Method::Lobpcg, solver.pairs, stop, ""));
        }
        let (values, end) =
            (values.clone(), if assessed.pursued < problem.wanted { assessed.pursued } else { values.len() });
        solver.tightness = ROUNDING * problem.energy / assessed.least_limit();
        advance(&mut solver, (0..end).filter(|&pair| assessed.excess_of(pair) > 1.0).collect(), &assessed, stopping)?;
        solver.earlier = values;
    }
}
