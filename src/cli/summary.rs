//! What both programs tell the user and the report about a result.

use anyhow::Result;
use serde_json::Value;

use super::console::grouped;
use super::report::Stage;
use super::session::Session;
use crate::eigen::{Convergence, Stop};
use crate::io::Columns;
use crate::{Basis, FourierSpace};

/// What follows a message about several components.
pub(super) const LARGEST_COMPONENT: &str = " (--largest-component keeps only the largest)";

/// How the modes were found.
pub fn convergence(convergence: &Convergence, session: &Session) {
    let Convergence { solver, iterations, threshold, explanation, .. } = convergence;
    let residual = convergence.residuals.iter().copied().fold(0.0, f64::max);
    session.count_as(Stage::Prepare, convergence.setup_time);
    session.record("solver", *solver);
    session.record("iterations", *iterations);
    session.record("explanation", explanation.as_str());
    session.record("largest_residual", residual);
    session.record("residual_threshold", *threshold);
    session
        .record("phases", convergence.phases.iter().map(|(name, time)| (*name, time.as_secs_f64())).collect::<Value>());
    session.record("certified", convergence.certified);
    session.record("completeness", convergence.completeness.name());
    session.record("converged_modes", convergence.converged_modes);
    let reason = if explanation.is_empty() { String::new() } else { format!(" ({explanation})") };
    session.note(format!("solver: {solver}{reason}; {iterations} iterations, largest residual {residual:.1e}"));
    let cause = match convergence.stop {
        Stop::Converged => return,
        Stop::MissedMode => {
            return session.not_converged("a check shows a missed mode, or cannot rule one out (see --solver)");
        }
        Stop::IllConditioned => {
            return session.not_converged(
                "rounding the entries of M can move a frequency by over 5%; use a coarser mesh, or remove \
                     unknowns in place of tying them together by a penalty",
            );
        }
        Stop::IterationLimit => "the iterations ran out (see --max-iterations and --tol)",
        Stop::TimeLimit => "the time ran out (see --time-limit and --tol)",
        _ => "the residuals stopped falling (see --tol and --solver)",
    };
    session.not_converged(format!("{cause} at a residual of {residual:.1e}, where {threshold:.1e} was asked for"));
}

/// Warns if modes went to telling components apart.
pub(super) fn zero_frequencies(space: &FourierSpace, basis: &Basis, session: &Session) {
    let components = space.component_count();
    let zeros = basis.frequencies().iter().filter(|frequency| frequency.abs() <= basis.convergence().threshold).count();
    if components > 1 && zeros > 1 {
        let components = grouped(components);
        session.warn(format!("{zeros} frequencies are 0, and there are {components} components{LARGEST_COMPONENT}"));
    }
}

/// A note of the library, with the option that it calls for.
pub(super) fn with_remedy(note: &str) -> String {
    format!("{note}{}", if note.contains(" components") { LARGEST_COMPONENT } else { "" })
}

pub fn graph(vertices: usize, edges: usize, is_directed: bool, session: &Session) {
    let kind = if is_directed { "arcs" } else { "edges" };
    session.record("edges", edges);
    session.note(format!("graph: {} vertices, {} {kind}", grouped(vertices), grouped(edges)));
}

pub fn clusters(sizes: &[usize], cut: f64, frequencies: &[f64], notes: &[String], session: &Session) {
    let [least, most] = [sizes.iter().min(), sizes.iter().max()].map(|size| grouped(size.copied().unwrap_or(0)));
    session.note(format!("{} cluster(s) of {least} to {most} vertices; normalised cut {cut:.3e}", sizes.len()));
    session.record("clusters", sizes.len());
    session.record("sizes", sizes);
    session.record("cut", cut);
    session.record("frequencies", frequencies);
    session.record("notes", notes);
}

/// The table that `modes` writes to standard output.
pub fn write_frequencies(frequencies: &[f64], residuals: &[f64], session: &Session) -> Result<()> {
    let indices = Vec::from_iter(0..frequencies.len() as u32);
    let columns = Columns::new().labels("mode", &indices).numbers(&["frequency"], frequencies);
    session.write(|output| output.write_table(&columns.numbers(&["residual"], residuals), None))
}
