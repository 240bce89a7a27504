//! Any file as a graph.

use std::path::Path;

use formats::error::ensure_room;
use formats::{FormatError, Result};

use super::file;
use super::matrix::{Stored, explain};
use crate::graph::SignedGraph;
use crate::io::ids::Numbering;
use crate::io::{FileError, Ids, ReadOptions};
use crate::{Block, Graph};

/// A graph from a file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GraphFile {
    /// The graph.
    pub graph: Graph,
    /// The id of each vertex of an edge list: integers ascending, texts in order of appearance.
    pub ids: Option<Ids>,
    /// The vertex weights of a METIS file, a row a vertex.
    pub vertex_weights: Option<Block>,
    /// What the reader chose, for the user to see.
    pub notes: Vec<String>,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) numbering: Numbering,
}

/// Reads an edge list, a METIS graph, or an adjacency matrix in any format.
///
/// Repeats of an arc add up. Unless the graph is to be [directed](ReadOptions::directed), an edge of a list takes the
/// larger of its two directions, and a matrix must be symmetric or be [symmetrised](ReadOptions::symmetrize).
///
/// ```
/// # let file = tempfile::NamedTempFile::new()?;
/// std::fs::write(&file, "# a path\n9000000000 5\n5 7\n")?;
/// let read = graphmodes::io::read_graph(&file, &Default::default())?;
/// assert_eq!((read.graph.degrees(), &*read.ids.unwrap().get(0)), (vec![2.0, 1.0, 1.0], "5"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_graph(path: impl AsRef<Path>, options: &ReadOptions) -> Result<GraphFile, FileError> {
    file::read(path.as_ref(), |input| {
        let Stored { matrix, is_edge_list, first_index, numbering, vertex_weights, mut notes } =
            Stored::parse(input, options, true)?;
        if matrix.imaginary.is_some() {
            return Err(FormatError::unsupported("the weights are complex", "give a Hermitian matrix with --matrix"));
        }
        let (arcs, ids) = (matrix.real, matrix.ids);
        let loops = arcs.outer_iterator().enumerate().filter(|(i, row)| row.get(*i).is_some_and(|&w| w > 0.0)).count();
        if loops > 0 {
            notes.push(format!("left out {loops} self-loop(s), which add nothing to a variation"));
        }
        let takes_larger = !options.directed && (is_edge_list || options.symmetrize);
        if takes_larger {
            ensure_room("the graph", 60.0 * arcs.nnz() as f64 + 32.0 * arcs.rows() as f64)?;
        }
        let (graph, mended) = Graph::mended(arcs, options.directed || takes_larger)
            .map_err(|error| explain(error, ids.as_ref(), first_index, ", or --directed to keep the arcs"))?;
        if mended.negatives > 0 {
            notes.push(format!("left out {} weight(s) that are negative only by rounding", mended.negatives));
        }
        if mended.averaged {
            notes
                .push("the matrix is symmetric only up to rounding; each edge takes the mean of its directions".into());
        }
        let graph = if takes_larger { graph.symmetrized() } else { graph };
        Ok(GraphFile { graph, ids: ids.map(Ids::unnamed), vertex_weights, notes, numbering })
    })
}

/// Reads an undirected graph whose weights may be negative, as the file of its absolute weights and the graph itself.
///
/// Where [`read_graph`] takes the larger of two directions, this takes the one of larger size if their signs agree, and
/// their sum if not.
pub fn read_signed_graph(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(GraphFile, SignedGraph), FileError> {
    file::read(path.as_ref(), |input| {
        let mut options = options.clone();
        options.signed = true;
        let Stored { matrix, is_edge_list, first_index, numbering, vertex_weights, notes } =
            Stored::parse(input, &options, true)?;
        if matrix.imaginary.is_some() || options.directed {
            let cause = "a signed graph is undirected, and has real weights";
            return Err(FormatError::unsupported(cause, "give --symmetrize for --directed, or M with --matrix"));
        }
        ensure_room("the graph", 72.0 * matrix.real.nnz() as f64 + 32.0 * matrix.real.rows() as f64)?;
        let build = if is_edge_list || options.symmetrize { SignedGraph::symmetrized } else { SignedGraph::new };
        let signed = build(matrix.real).map_err(|error| explain(error, matrix.ids.as_ref(), first_index, ""))?;
        let (graph, ids) = (signed.magnitudes().clone(), matrix.ids.map(Ids::unnamed));
        Ok((GraphFile { graph, ids, vertex_weights, notes, numbering }, signed))
    })
}
