//! Many small graphs, a graph a task.

use graphmodes::{Error, FourierSpace, SparseMatrix};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Sparse, SparseIn};
use crate::graph::Graph;
use crate::options::Solving;
use crate::runtime::{exception, run};
use crate::space::{Found, Modes, Weights, named_variation};

/// The results, or the exception of the first graph that failed, which it names by its number.
fn all<T>(py: Python<'_>, results: impl IntoIterator<Item = (usize, graphmodes::Result<T>)>) -> PyResult<Vec<T>> {
    let named = |number: usize, error: Error| {
        let message = format!("graph {number} (from 0): {error}");
        PyErr::from_type(exception(error).get_type(py), message)
    };
    results.into_iter().map(|(number, result)| result.map_err(|error| named(number, error))).collect()
}

/// The graph of each block of a block-diagonal matrix.
#[pyfunction]
pub fn graphs_of_blocks(
    py: Python<'_>,
    whole: SparseIn<'_>,
    sizes: Vec<usize>,
    numbers: Vec<usize>,
) -> PyResult<Vec<Graph>> {
    let whole = Sparse::new(&whole)?;
    let blocks = Vec::from_iter(sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end)));
    let build = |block: SparseMatrix| graphmodes::Graph::new(block).map(Graph);
    let graphs: Vec<_> = run(py, |_| Ok(blocks.into_par_iter().map(|rows| build(whole.block(rows)?)).collect()))?;
    all(py, numbers.into_iter().zip(graphs))
}

/// The spaces are not kept: fresh memory for thousands of them costs more than building the few that are used again.
#[pyfunction]
pub fn modes_of_each<'py>(
    py: Python<'py>,
    graphs: Vec<Bound<'py, Graph>>,
    k: usize,
    variation: &str,
    q: Weights<'py>,
    solving: Solving,
) -> PyResult<Vec<Modes<'py>>> {
    let (variation, q, options) = (named_variation(variation)?, q.inner_product()?, solving.options()?);
    let graphs = Vec::from_iter(graphs.iter().map(|graph| &graph.get().0));
    let found: Vec<_> = run(py, |monitor| {
        let options = options.monitor(monitor.clone());
        let solve = |graph: &graphmodes::Graph| {
            monitor.check()?;
            let space = FourierSpace::new(graph, variation, q.clone())?;
            space.modes_with(k.min(graph.vertex_count()), &options).map(Found::from)
        };
        Ok(graphs.into_par_iter().map(solve).collect())
    })?;
    let found = all(py, found.into_iter().enumerate())?;
    found.into_iter().map(|found| found.into_modes(py)).collect()
}
