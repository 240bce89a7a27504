//! METIS: a header, then a line for each row of a symmetric matrix. Messages use the words of that format.

use std::io::Write;

use crate::error::{ensure_room, quote};
use crate::sparse::{self, SparseMatrix, SparseView};
use crate::text::lines::{count_lines, place_of};
use crate::text::number::Notation;
use crate::text::write::{push_integer, write_rows};
use crate::{Dense, FormatError, Result};

struct Header {
    vertices: usize,
    edges: usize,
    has_sizes: bool,
    vertex_weights: usize,
    has_edge_weights: bool,
}

impl Header {
    fn parse(line: &str, text: &str) -> Result<Self> {
        let numbers: Option<Vec<u64>> = line.split_whitespace().take(5).map(|word| word.parse().ok()).collect();
        let (vertices, edges, flags, constraints) = match numbers.as_deref() {
            Some(&[n, m]) => Some((n, m, 0, 1)),
            Some(&[n, m, flags]) => Some((n, m, flags, 1)),
            Some(&[n, m, flags, constraints]) => Some((n, m, flags, constraints.max(1))),
            _ => None,
        }
        .filter(|header| header.0 > 0 && [0, 1, 10, 11, 100, 101, 110, 111].contains(&header.2))
        .ok_or_else(|| {
            let remedy = "give \"vertices edges [format [weights]]\"; if this is an edge list, name the file .txt";
            FormatError::invalid(format!("{} is no METIS header", quote(line.trim())), remedy)
        })?;
        let vertex_weights = if flags / 10 % 10 == 1 { constraints } else { 0 };
        let (lines, words) = (count_lines(text.as_bytes()) as u64, text.len() as u64 / 2);
        if vertices > lines || edges > words || vertices.saturating_mul(vertex_weights) > words {
            let cause = format!("the header promises {vertices} vertices and {edges} edges, more than the file holds");
            return Err(FormatError::damaged(cause));
        }
        sparse::ensure_fits((vertices, vertices), 2 * edges)?;
        ensure_room("the table of vertex weights", 8.0 * (vertices * vertex_weights) as f64)?;
        Ok(Self {
            vertices: vertices as usize,
            edges: edges as usize,
            has_sizes: flags >= 100,
            vertex_weights: vertex_weights as usize,
            has_edge_weights: flags % 10 == 1,
        })
    }

    /// Reads the line of one vertex.
    fn vertex(&self, line: &str, own: &mut [f64], indices: &mut Vec<u32>, values: &mut Vec<f64>) -> Result<()> {
        let wrong = |word: &str, what: &str| {
            FormatError::invalid(
                format!("{} stands where {what} belongs", quote(word)),
                "correct the line or the header",
            )
        };
        let weight = |word: Option<&str>| {
            let word = word.unwrap_or_default();
            Notation::POINT.parse(word).filter(|w| w.is_finite() && *w >= 0.0).ok_or_else(|| wrong(word, "a weight"))
        };
        let mut words = line.split_ascii_whitespace().skip(usize::from(self.has_sizes));
        for value in own {
            *value = weight(words.next())?;
        }
        while let Some(word) = words.next() {
            let neighbor = word.parse::<u32>().ok().filter(|&number| (1..=self.vertices).contains(&(number as usize)));
            indices.push(neighbor.ok_or_else(|| wrong(word, &format!("a vertex from 1 to {}", self.vertices)))? - 1);
            values.push(if self.has_edge_weights { weight(words.next())? } else { 1.0 });
            if indices.len() > 2 * self.edges {
                return Err(FormatError::damaged(format!("the header promises only {} edges", self.edges)));
            }
        }
        Ok(())
    }
}

/// The adjacency matrix, and the vertex weights if there are any.
pub fn read(text: &str) -> Result<(SparseMatrix, Option<Dense>)> {
    let is_blank = |line: &&str| line.trim().is_empty();
    let mut lines =
        text.split('\n').filter(|line| !line.trim_ascii_start().starts_with(['%', '#'])).skip_while(is_blank);
    let first = lines.next().ok_or_else(|| FormatError::damaged("the METIS header is missing"))?;
    let header = Header::parse(first, text).map_err(|error| error.at(place_of(text, first)))?;

    let mut weights = Dense::zeros(header.vertices, header.vertex_weights);
    let (mut indices, mut values) = (Vec::with_capacity(2 * header.edges), Vec::with_capacity(2 * header.edges));
    let mut offsets = vec![0];
    for (vertex, line) in (0..header.vertices).zip(&mut lines) {
        let own = &mut weights.values[vertex * weights.cols..][..weights.cols];
        let result = header.vertex(line, own, &mut indices, &mut values);
        result.map_err(|error| error.at(place_of(text, line)))?;
        offsets.push(indices.len());
    }
    if let Some(line) = lines.find(|line| !is_blank(line)) {
        let cause = format!("the header promises {} vertices, and more follow", header.vertices);
        return Err(
            FormatError::invalid(cause, "an empty line is a vertex without neighbours").at(place_of(text, line))
        );
    }
    // Some collections count each edge from both ends.
    if offsets.len() <= header.vertices || (indices.len() != 2 * header.edges && indices.len() != header.edges) {
        let promised = format!("the header promises {} vertices and {} edges", header.vertices, header.edges);
        let cause = format!("{promised}, and there are {} and {}", offsets.len() - 1, indices.len() / 2);
        return Err(FormatError::damaged(cause));
    }
    let matrix = sparse::from_rows(header.vertices, offsets, indices, values);
    Ok((matrix, (header.vertex_weights > 0).then_some(weights)))
}

/// Writes a matrix with an empty diagonal, unless it is not `symmetric`.
pub fn write(out: &mut dyn Write, matrix: SparseView, symmetric: bool) -> Result<()> {
    let n = matrix.rows();
    if !symmetric || matrix.data().iter().any(|weight| weight.fract() != 0.0 || *weight > 2e9) {
        let cause = "METIS holds only undirected graphs with whole weights";
        return Err(FormatError::unsupported(cause, "write .mtx, .npz or .csv"));
    }
    let weighted = matrix.data().iter().any(|&weight| weight != 1.0);
    writeln!(out, "{n} {}{}", matrix.nnz() / 2, if weighted { " 1" } else { "" })?;
    write_rows(out, n, 2 * matrix.nnz() / n, &|row, text| {
        for (column, weight) in sparse::entries(matrix, row) {
            for number in [column as i64 + 1, weight as i64].into_iter().take(1 + usize::from(weighted)) {
                push_integer(text, number);
                text.push(b' ');
            }
        }
        text.pop_if(|last| *last == b' ');
        text.push(b'\n');
    })
}
