//! Text output: rows formatted in parallel, numbers that read back exactly, and text that stays text.

use std::io::Write;

use rayon::prelude::*;

use crate::io::ids::Keys;
use crate::io::text::records::{comment, starts_formula};
use crate::io::{Ids, Result};
use crate::linalg::parallel::pieces;

/// Writes what `format(row, text)` appends for each row. A row has about `fields` fields.
pub fn write_rows(
    out: &mut dyn Write,
    rows: usize,
    fields: usize,
    format: &(dyn Fn(usize, &mut Vec<u8>) + Sync),
) -> Result<()> {
    let task_rows = (1usize << 15).div_ceil(fields.max(1));
    let mut texts = vec![Vec::new(); 4 * rayon::current_num_threads()];
    for batch in pieces(0..rows, task_rows * texts.len()) {
        let tasks: Vec<_> = pieces(batch, task_rows).collect();
        texts.iter_mut().for_each(Vec::clear);
        texts.par_iter_mut().zip(tasks).for_each(|(text, rows)| rows.for_each(|row| format(row, text)));
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}

pub fn push_integer(text: &mut Vec<u8>, value: i64) {
    text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

pub fn push_number(text: &mut Vec<u8>, value: f64) {
    text.extend_from_slice(ryu::Buffer::new().format(value).as_bytes());
}

/// The id of a row, or its number where there are none.
pub fn push_id(text: &mut Vec<u8>, ids: Option<&Ids>, row: usize, delimiter: u8) {
    match ids.map(|ids| &ids.keys) {
        None => push_integer(text, row as i64),
        Some(Keys::Integers(values)) => push_integer(text, values[row]),
        Some(keys) => push_text(text, &keys.get(row), delimiter),
    }
}

/// What a spreadsheet would evaluate gets an apostrophe, which our readers take off again.
pub fn push_text(text: &mut Vec<u8>, cell: &str, delimiter: u8) {
    let guard = if starts_formula(cell) && cell.parse::<i64>().is_err() { "'" } else { "" };
    // A semicolon or tab is quoted too: the spreadsheet may split at it, and find a formula behind.
    if cell.contains([delimiter as char, ',', ';', '\t', '"', '\n', '\r']) || comment(cell).is_some() {
        text.extend(format!("\"{guard}{}\"", cell.replace('"', "\"\"")).bytes());
    } else {
        text.extend(guard.bytes().chain(cell.bytes()));
    }
}
