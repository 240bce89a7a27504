//! Matrix Market, in every layout, field and symmetry. `sprs` reads neither arrays nor patterns as numbers.

use std::io::Write;

use rayon::prelude::*;

use crate::error::{ensure_room, quote};
use crate::sparse::{self, Entry, Sparse, SparseView};
use crate::text::lines::{count_lines, offset_of, place_of, tasks};
use crate::text::number::Notation;
use crate::text::write::{push_integer, push_number, write_rows};
use crate::{FormatError, Place, Result};

struct Banner {
    coordinate: bool,
    /// Numbers an entry: 0 for a pattern, 2 if complex.
    parts: usize,
    /// The factors of the real and imaginary parts across the diagonal, if one triangle is stored.
    mirror: Option<[f64; 2]>,
    vector: bool,
}

fn banner(line: &str) -> Option<Banner> {
    let line = line.to_lowercase();
    let [tag, object, layout, field, ref symmetry @ ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    let parts = match field {
        "pattern" if layout == "coordinate" => 0,
        "real" | "double" | "integer" | "unsigned-integer" => 1,
        "complex" => 2,
        _ => return None,
    };
    let mirror = match symmetry {
        [] | ["general"] => None,
        ["symmetric"] => Some([1.0, 1.0]),
        ["skew-symmetric"] => Some([-1.0, -1.0]),
        ["hermitian"] => Some([1.0, -1.0]),
        _ => return None,
    };
    let known = tag.ends_with("%matrixmarket") && matches!(object, "matrix" | "vector");
    let banner = Banner { coordinate: layout == "coordinate", parts, mirror, vector: object == "vector" };
    (known && matches!(layout, "coordinate" | "array")).then_some(banner)
}

fn is_content(line: &&str) -> bool {
    !matches!(line.trim_ascii_start().as_bytes(), [] | [b'%', ..])
}

/// Row, column, real and imaginary parts.
type Stored = (u32, u32, [f64; 2]);

pub fn read(text: &str) -> Result<Sparse> {
    let (first, rest) = text.trim_start().split_once('\n').unwrap_or((text, &text[text.len()..]));
    let banner = banner(first).ok_or_else(|| {
        let remedy = "start the file with a line like \"%%MatrixMarket matrix coordinate real general\"";
        FormatError::invalid(format!("{} is no Matrix Market banner", quote(first.trim())), remedy).at(Place::Line(1))
    })?;
    let line =
        rest.split_inclusive('\n').find(is_content).ok_or_else(|| FormatError::damaged("the sizes are missing"))?;
    let body = &text[offset_of(text, line) + line.len()..];
    let (shape, promised) = sizes(&banner, line, body).map_err(|error| error.at(place_of(text, line)))?;

    let parse_task = |task: &&str| -> Result<Vec<Stored>> {
        let mut entries = Vec::with_capacity(count_lines(task.as_bytes()).min(task.len() / 2) + 1);
        for line in task.split_terminator('\n').filter(is_content) {
            entries.push(entry(&banner, shape, line).map_err(|error| error.at(place_of(text, line)))?);
        }
        Ok(entries)
    };
    let parts: Vec<_> = tasks(body).par_iter().map(parse_task).collect();
    let mut parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    let found: usize = parts.iter().map(Vec::len).sum();
    if found as u64 != promised {
        return Err(FormatError::damaged(format!("the header promises {promised} entries, and there are {found}")));
    }
    if !banner.coordinate {
        let top = |column: usize| banner.mirror.map_or(0, |factors| column + usize::from(factors[0] < 0.0));
        let places = (0..shape.1).flat_map(|j| (top(j)..shape.0).map(move |i| (i as u32, j as u32)));
        parts.iter_mut().flatten().zip(places).for_each(|(entry, place)| (entry.0, entry.1) = place);
    }
    let entries = || parts.iter().flatten();
    if banner.mirror.is_some() && entries().any(|e| e.0 < e.1) && entries().any(|e| e.0 > e.1) {
        ensure_one_triangle(shape, entries().map(|entry| (entry.0, entry.1, 1.0)))?;
    }
    let matrix = |part: usize| {
        let stored = entries().map(move |&(i, j, values)| (i, j, values[part])).filter(|entry| entry.2 != 0.0);
        let mirrored = |(i, j, value): Entry| Some((j, i, banner.mirror?[part] * value)).filter(|_| i != j);
        sparse::assemble(shape, stored.clone().chain(stored.filter_map(mirrored)))
    };
    Ok(Sparse::new(matrix(0)?, (banner.parts == 2).then(|| matrix(1)).transpose()?))
}

/// The shape and the number of stored entries, checked against the `body` and the memory.
fn sizes(banner: &Banner, line: &str, body: &str) -> Result<((usize, usize), u64)> {
    let mut numbers: Vec<u64> = line.split_whitespace().take(5).map(|word| word.parse().unwrap_or(u64::MAX)).collect();
    if banner.vector && !numbers.is_empty() {
        numbers.insert(1, 1);
    }
    let (rows, cols, entries) = match (banner.coordinate, banner.mirror, &numbers[..]) {
        _ if numbers.contains(&u64::MAX) => None,
        (true, _, &[rows, cols, entries]) => Some((rows, cols, entries)),
        (false, None, &[rows, cols]) => Some((rows, cols, rows.saturating_mul(cols))),
        (false, Some([sign, _]), &[n, cols]) => {
            Some((n, cols, n.saturating_mul(n.saturating_add_signed(sign as i64)) / 2))
        }
        _ => None,
    }
    .filter(|&(rows, cols, _)| rows.min(cols) > 0 && (banner.mirror.is_none() || rows == cols))
    .ok_or_else(|| FormatError::damaged(format!("{} are not the sizes of such a matrix", quote(line.trim()))))?;
    let lines = count_lines(body.as_bytes()) + 1;
    if entries > lines as u64 {
        return Err(FormatError::damaged(format!("the header promises {entries} entries, and {lines} line(s) follow")));
    }
    ensure_room("the matrix", (size_of::<Stored>() * lines) as f64 + 24.0 * entries as f64)?;
    Ok((sparse::ensure_fits((rows, cols), entries)?, entries))
}

fn entry(banner: &Banner, shape: (usize, usize), line: &str) -> Result<Stored> {
    let wrong =
        |what: &str| FormatError::invalid(format!("{} {what}", quote(line.trim())), "correct the line or the header");
    let mut words = line.split_ascii_whitespace();
    let mut index = |size: usize| match words.next().and_then(|word| word.parse::<u32>().ok()) {
        Some(index) if (1..=size).contains(&(index as usize)) => Ok(index - 1),
        _ => Err(wrong(&format!("has no index from 1 to {size} where one belongs"))),
    };
    let row = if banner.coordinate { index(shape.0)? } else { 0 };
    let column = if banner.coordinate && !banner.vector { index(shape.1)? } else { 0 };
    let mut values = [1.0, 0.0];
    for value in &mut values[..banner.parts] {
        let number = words.next().and_then(|word| Notation::POINT.parse(word));
        *value = number.ok_or_else(|| wrong("has no number where one belongs"))?;
    }
    if words.next().is_some() { Err(wrong("has too many fields")) } else { Ok((row, column, values)) }
}

/// An entry given on both sides of the diagonal would count twice.
fn ensure_one_triangle(shape: (usize, usize), entries: impl Iterator<Item = Entry> + Clone) -> Result<()> {
    let stored = sparse::assemble(shape, entries)?;
    match stored.iter().find(|&(_, (i, j))| i < j && stored.get(j as usize, i as usize).is_some()) {
        Some((_, (i, j))) => Err(FormatError::ambiguous(
            format!("the banner says that one triangle is stored, but ({}, {}) is given on both sides", i + 1, j + 1),
            "write \"general\" in the banner, or keep one triangle",
        )),
        None => Ok(()),
    }
}

/// Of a `symmetric` matrix only the lower triangle is written.
pub fn write(out: &mut dyn Write, matrix: SparseView, symmetric: bool) -> Result<()> {
    let (rows, cols) = matrix.shape();
    let stored = |row: usize| sparse::entries(matrix, row).filter(move |entry| !symmetric || entry.0 <= row);
    let (symmetry, count) = (if symmetric { "symmetric" } else { "general" }, (0..rows).flat_map(stored).count());
    writeln!(out, "%%MatrixMarket matrix coordinate real {symmetry}\n{rows} {cols} {count}")?;
    write_rows(out, rows, 3 * matrix.nnz() / rows, &|row, text| {
        for (column, weight) in stored(row) {
            for index in [row, column] {
                push_integer(text, index as i64 + 1);
                text.push(b' ');
            }
            push_number(text, weight);
            text.push(b'\n');
        }
    })
}
