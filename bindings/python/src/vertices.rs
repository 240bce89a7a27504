//! The forms in which an estimator hands over its samples.

use std::borrow::Cow;

use graphmodes::geometry::neighbors::Neighbors;
use graphmodes::graph::proximity::Knn;
use graphmodes::{Points, Result, SparseMatrix};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, Sparse, SparseIn, view};
use crate::graph::{Graph, neighbors};
use crate::runtime::run;

#[derive(FromPyObject)]
pub enum Data<'py> {
    Graph(Bound<'py, Graph>),
    Points(MatrixIn<'py>),
    Lists(PyReadonlyArray2<'py, i64>, MatrixIn<'py>),
    /// Sparse rows, and the number of columns.
    Features(SparseIn<'py>, usize),
}

pub enum Vertices<'a> {
    Graph(&'a graphmodes::Graph),
    Points(Points),
    Lists(Neighbors),
    Features(SparseMatrix),
}

impl Data<'_> {
    pub fn vertices(&self, py: Python<'_>) -> PyResult<Vertices<'_>> {
        Ok(match self {
            Self::Graph(graph) => Vertices::Graph(&graph.get().0),
            Self::Points(points) => {
                let points = view(points)?;
                Vertices::Points(run(py, |_| Points::new(points.to_block()))?)
            }
            Self::Lists(indices, distances) => Vertices::Lists(neighbors(py, indices, distances)?),
            Self::Features(rows, width) => {
                let rows = Sparse::new(rows)?;
                Vertices::Features(run(py, |_| rows.to_features(*width))?)
            }
        })
    }
}

impl Vertices<'_> {
    pub fn count(&self) -> usize {
        match self {
            Self::Graph(graph) => graph.vertex_count(),
            Self::Points(points) => points.count(),
            Self::Lists(lists) => lists.point_count(),
            Self::Features(rows) => rows.rows(),
        }
    }

    pub fn graph(&self, recipe: &Knn) -> Result<Cow<'_, graphmodes::Graph>> {
        let (graph, _) = match self {
            Self::Graph(graph) => return Ok(Cow::Borrowed(graph)),
            Self::Points(points) => recipe.build(points)?,
            Self::Lists(lists) => recipe.connect(lists)?,
            Self::Features(rows) => recipe.connect(&recipe.search_rows(rows)?)?,
        };
        Ok(Cow::Owned(graph))
    }
}
