//! A graph as a list of edges.

use std::io::Write;

use formats::text::write::{push_id, push_number, write_rows};
use formats::{Keys, Result};

use crate::Graph;

/// An undirected edge is written once. A vertex without edges gets a loop of weight 0, so that it is not lost.
pub fn write(out: &mut dyn Write, graph: &Graph, ids: Option<&Keys>, delimiter: u8) -> Result<()> {
    let (matrix, n) = (graph.csr(), graph.vertex_count());
    let mut reached = vec![false; n];
    matrix.indices().iter().for_each(|&vertex| reached[vertex as usize] = true);
    writeln!(out, "source{0}target{0}weight", delimiter as char)?;
    write_rows(out, n, 3 * matrix.nnz() / n, &|row, text| {
        let isolated = (matrix.row_len(row) == 0 && !reached[row]).then_some((row, 0.0));
        for (column, weight) in matrix.entries(row).filter(|entry| graph.is_directed() || entry.0 > row).chain(isolated)
        {
            for vertex in [row, column] {
                push_id(text, ids, vertex, delimiter);
                text.push(delimiter);
            }
            push_number(text, weight);
            text.push(b'\n');
        }
    })
}
