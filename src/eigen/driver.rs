//! From a request to verified eigenpairs.

use super::accuracy::ConvergenceTest;
use super::cost::Factoring;
use super::request::{Hints, Request};
use super::stopping::StoppingTest;
use super::subspace::Ritz;
use super::verification::{Verified, inverse_norms, variations};
use super::{Completeness, Convergence, ModeOptions, Stop, Target, choice};
use crate::linalg::memory;
use crate::solve::{Eigenproblem, Origin};
use crate::{Block, Error, Result};

/// Ascending eigenvalues of an [`Eigenproblem`], with orthonormal eigenvectors in its coordinates.
pub(crate) struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Block,
    pub convergence: Convergence,
}

/// Finds `k` eigenpairs.
pub(crate) fn solve(problem: &Eigenproblem, k: usize, hints: Hints, options: &ModeOptions) -> Result<Eigenpairs> {
    options.validate()?;
    let (n, rank) = (problem.size(), problem.rank());
    if k == 0 || k > n {
        return Err(Error::ModeCount { requested: k, vertices: n });
    } else if k > rank {
        let cause = format!("k is {k}, but Q is singular, and only {rank} modes have a finite frequency");
        return Err(Error::input(cause, "ask for fewer modes"));
    }
    memory::ensure_room("the modes", 16.0 * n as f64 * k as f64, "ask for fewer modes")?;
    let test = &ConvergenceTest::new(problem, options.tolerance)?;
    let (near_null, negative_variation) =
        (hints.near_null.as_ref().filter(|block| block.cols() > 0), negative_minor(problem));
    let request =
        Request { problem, test, target: options.target, count: k, required: k, near_null, negative_variation };
    let start = hints.start.filter(|start| start.cols() > 0);
    match options.target {
        Target::Nearest(center) if center >= request.ceiling() * if problem.mass.is_some() { 1e6 } else { 1.0 } => {
            find(Request { target: Target::Highest, ..request }, start, options)
        }
        // Those are the lowest, unless M turns out indefinite or the next one nearer. Frequencies of a surface rise
        // about as k/n times a typical diagonal entry.
        Target::Nearest(center) if center <= 0.01 * test.typical * (k - 1) as f64 / n as f64 => {
            match find(Request { target: Target::Lowest, ..request }, start.clone(), options) {
                Ok(lowest) if lowest.values[0] + lowest.values[k - 1] < 2.0 * center => find(request, start, options),
                Err(Error::Indefinite { .. }) if problem.system.matrix.stored().is_some() => find(
                    Request { target: Target::Nearest(center.max(-2.0 * request.ceiling())), ..request },
                    start,
                    options,
                ),
                lowest => lowest,
            }
        }
        _ => find(request, start, options),
    }
}

/// `request.count` is still the number of all modes asked for.
fn find(mut request: Request, start: Option<Block>, options: &ModeOptions) -> Result<Eigenpairs> {
    let (problem, k) = (request.problem, request.count);
    if request.target == Target::Lowest {
        request.negative_variation.map_or(Ok(()), |variation| Err(Error::Indefinite { variation }))?;
        let nulls = problem.pencil().null_space.dimension().min(k);
        // Null vectors are the lowest modes only if nothing is negative; where that is in doubt, one more mode settles it.
        request.count =
            if nulls < k { k - nulls } else { usize::from(request.room() > 0 && may_be_indefinite(problem)) };
        // A certificate covers every mode, so none may be left rough.
        let required = options.required.filter(|_| !options.certify && !request.is_from_caller());
        request.required =
            required.map_or(request.count, |required| required.saturating_sub(nulls).max(1).min(request.count));
    }
    let mut stopping = StoppingTest::new(options, Factoring::new(problem, request.count));
    let verified = choice::solve(&request, k, start, &mut stopping)?;
    let Verified { pairs, residuals, threshold, converged, excess, stop, method, explanation, completeness, .. } =
        verified;
    let StoppingTest { iterations, setup_time, phases, .. } = stopping;
    match stop {
        _ if stop == Stop::Converged || options.accept_unconverged => {
            let convergence = Convergence {
                solver: method.name(),
                explanation,
                iterations,
                stop,
                residuals,
                threshold,
                converged_modes: converged,
                completeness,
                certified: matches!(completeness, Completeness::Inertia | Completeness::Exhaustive),
                setup_time,
                phases: phases.0,
            };
            Ok(Eigenpairs { values: pairs.values, vectors: pairs.vectors, convergence })
        }
        Stop::MissedMode => Err(Error::input(
            "a check shows that a mode was missed, or cannot rule it out",
            "use the solver `shift-invert`, without a start",
        )),
        Stop::IllConditioned => Err(Error::input(
            format!("the frequencies are lost in rounding ({explanation})"),
            "use a coarser mesh, or remove unknowns in place of tying them together by a penalty",
        )),
        _ => {
            let (reached, tolerance) = (excess * options.tolerance, options.tolerance);
            Err(Error::NotConverged { what: "the eigensolver", iterations, reached, tolerance })
        }
    }
}

/// The frequency and the residual of each of some orthonormal vectors.
pub(crate) fn measure(problem: &Eigenproblem, vectors: Block) -> Result<(Vec<f64>, Vec<f64>)> {
    let pairs = Ritz { values: variations(problem, &vectors), vectors };
    let residuals = inverse_norms(problem, &pairs, None)?;
    Ok((pairs.values, residuals))
}

/// The least eigenvalue of a block of one or two rows of a caller's matrix, if it is negative by more than rounding.
pub(super) fn negative_minor(problem: &Eigenproblem) -> Option<f64> {
    const ROUNDING: f64 = 1e-4;
    let matrix = problem.system.matrix.stored().filter(|_| problem.origin != Origin::Graph)?;
    let diagonal = matrix.diagonal();
    let (i, j, entry) =
        matrix.find(|i, j, entry| diagonal[i] < 0.0 || entry * entry > (1.0 + ROUNDING) * diagonal[i] * diagonal[j])?;
    let (least, sum) = (diagonal[i].min(diagonal[j]), diagonal[i] + diagonal[j]);
    let largest = 0.5 * sum + (0.5 * (diagonal[i] - diagonal[j])).hypot(entry);
    Some(if least < 0.0 { least } else { (diagonal[i] * diagonal[j] - entry * entry) / largest })
}

/// False for a Laplacian: null vectors that cover every vertex, and no positive coupling.
fn may_be_indefinite(problem: &Eigenproblem) -> bool {
    let covered: usize = problem.pencil().null_space.vectors().map(|(support, _)| support.len()).sum();
    problem
        .system
        .matrix
        .stored()
        .is_some_and(|matrix| covered < problem.size() || matrix.find(|i, j, entry| i != j && entry > 0.0).is_some())
}
