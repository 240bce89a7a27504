//! Text output: rows formatted in parallel, numbers that read back exactly, and text that stays text.

use std::io::Write;

use rayon::prelude::*;

use super::records::{comment, starts_formula};
use crate::{Column, Keys, Result, signed_label};

/// Writes what `format(row, text)` appends for each row. A row has about `fields` fields.
pub fn write_rows(
    out: &mut dyn Write,
    rows: usize,
    fields: usize,
    format: &(dyn Fn(usize, &mut Vec<u8>) + Sync),
) -> Result<()> {
    let task_rows = (1usize << 15).div_ceil(fields.max(1));
    let mut texts = vec![Vec::new(); 4 * rayon::current_num_threads()];
    for first in (0..rows).step_by(task_rows * texts.len()) {
        texts.par_iter_mut().enumerate().for_each(|(task, text)| {
            text.clear();
            (first + task * task_rows..rows).take(task_rows).for_each(|row| format(row, text));
        });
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
pub fn push_id(text: &mut Vec<u8>, ids: Option<&Keys>, row: usize, delimiter: u8) {
    match ids {
        None => push_integer(text, row as i64),
        Some(Keys::Integers(values)) => push_integer(text, values[row]),
        Some(keys) => push_text(text, &keys.get(row), delimiter),
    }
}

/// What a spreadsheet would evaluate gets an apostrophe, which our readers take off again.
fn push_text(text: &mut Vec<u8>, cell: &str, delimiter: u8) {
    let guard = if starts_formula(cell) && cell.parse::<i64>().is_err() { "'" } else { "" };
    // A semicolon or tab is quoted too: the spreadsheet may split at it, and find a formula behind.
    if cell.contains([delimiter as char, ',', ';', '\t', '"', '\n', '\r']) || comment(cell).is_some() {
        text.extend(format!("\"{guard}{}\"", cell.replace('"', "\"\"")).bytes());
    } else {
        text.extend(guard.bytes().chain(cell.bytes()));
    }
}

/// A line of names, and then the rows. Ids come first.
pub fn write_table(
    out: &mut dyn Write,
    ids: Option<(&str, &Keys)>,
    columns: &[(String, Column)],
    delimiter: u8,
) -> Result<()> {
    let mut header = Vec::new();
    // A header of numbers alone would be read back as data.
    let only_numbers = ids.is_none() && columns.iter().all(|entry| entry.0.parse::<f64>().is_ok());
    for name in ids.map(|ids| ids.0).into_iter().chain(columns.iter().map(|entry| entry.0.as_str())) {
        push_text(&mut header, &format!("{}{name}", if only_numbers { "column_" } else { "" }), delimiter);
        header.push(delimiter);
    }
    header.pop();
    header.push(b'\n');
    out.write_all(&header)?;
    write_body(out, ids.map(|ids| ids.1), columns, delimiter)
}

pub fn write_body(out: &mut dyn Write, ids: Option<&Keys>, columns: &[(String, Column)], delimiter: u8) -> Result<()> {
    write_rows(out, columns.first().map_or(0, |column| column.1.rows()), columns.len(), &|row, text| {
        if ids.is_some() {
            push_id(text, ids, row, delimiter);
            text.push(delimiter);
        }
        for (_, column) in columns {
            match column {
                Column::Labels(labels) => push_integer(text, signed_label(labels[row])),
                Column::Numbers { .. } => push_number(text, column.get(row)),
            }
            text.push(delimiter);
        }
        text.pop();
        text.push(b'\n');
    })
}
