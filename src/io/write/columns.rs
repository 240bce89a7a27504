//! A table of results, borrowed.

use std::io::Write;

use super::rows::{push_id, push_integer, push_number, push_text, write_rows};
use crate::error::ensure_size;
use crate::io::error::ensure_room;
use crate::io::formats::scalar::Scalar;
use crate::io::{Array, FileError, Ids, Result};
use crate::{Block, BlockRef};

/// Named columns of equal length, in the order in which they are added. Ids come first.
#[derive(Debug, Clone, Default)]
pub struct Columns<'a> {
    pub(super) ids: Option<&'a Ids>,
    groups: Vec<(Vec<String>, Group<'a>)>,
}

#[derive(Debug, Clone, Copy)]
enum Group<'a> {
    Labels(&'a [u32]),
    Numbers(BlockRef<'a>),
    Complex(BlockRef<'a>, BlockRef<'a>),
}

#[derive(Debug, Clone, Copy)]
pub(in crate::io) enum Column<'a> {
    Labels(&'a [u32]),
    Numbers(BlockRef<'a>, usize),
}

impl Column<'_> {
    pub fn get(self, row: usize) -> f64 {
        match self {
            Self::Labels(labels) => labels[row].into(),
            Self::Numbers(block, column) => block.row(row)[column],
        }
    }

    pub fn scalar(self) -> Scalar {
        if matches!(self, Self::Labels(_)) { Scalar::U32 } else { Scalar::F64 }
    }

    fn len(self) -> usize {
        match self {
            Self::Labels(labels) => labels.len(),
            Self::Numbers(block, _) => block.rows(),
        }
    }
}

impl<'a> Columns<'a> {
    /// No columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The ids of the rows, if there are any.
    pub fn ids(self, ids: Option<&'a Ids>) -> Self {
        Self { ids, ..self }
    }

    /// Adds a column of integers.
    pub fn labels(self, name: &str, labels: &'a [u32]) -> Self {
        self.with(&[name], Group::Labels(labels))
    }

    /// Adds columns of floats, with a name for each.
    pub fn numbers(self, names: &[impl AsRef<str>], values: impl Into<BlockRef<'a>>) -> Self {
        self.with(names, Group::Numbers(values.into()))
    }

    /// Adds complex columns. Outside NumPy's formats each becomes two, `name_real` and `name_imag`.
    pub fn complex(
        self,
        names: &[impl AsRef<str>],
        real: impl Into<BlockRef<'a>>,
        imaginary: impl Into<BlockRef<'a>>,
    ) -> Self {
        self.with(names, Group::Complex(real.into(), imaginary.into()))
    }

    fn with(mut self, names: &[impl AsRef<str>], group: Group<'a>) -> Self {
        self.groups.push((names.iter().map(|name| name.as_ref().to_owned()).collect(), group));
        self
    }

    /// The number of rows, and the single real columns with their names.
    pub(super) fn flatten(&self) -> Result<(usize, Vec<(String, Column<'a>)>)> {
        let mut columns = Vec::new();
        for (names, group) in &self.groups {
            let parts = match *group {
                Group::Labels(labels) => {
                    columns.push((names[0].clone(), Column::Labels(labels)));
                    continue;
                }
                Group::Numbers(values) => vec![("", values)],
                Group::Complex(real, imaginary) => vec![("_real", real), ("_imag", imaginary)],
            };
            parts.iter().try_for_each(|part| ensure_size("the number of column names", part.1.cols(), names.len()))?;
            for (index, name) in names.iter().enumerate() {
                columns.extend(
                    parts.iter().map(|&(suffix, part)| (format!("{name}{suffix}"), Column::Numbers(part, index))),
                );
            }
        }
        let rows = columns.first().ok_or_else(|| FileError::invalid("the table has no columns", "add one"))?.1.len();
        let mut lengths = columns.iter().map(|entry| entry.1.len()).chain(self.ids.map(Ids::len));
        lengths.try_for_each(|length| ensure_size("the length of a column", rows, length))?;
        Ok((rows, columns))
    }

    /// All values, without the ids, as one block.
    pub(super) fn to_block(&self) -> Result<Block> {
        let (rows, columns) = self.flatten()?;
        ensure_room("the table", 16.0 * rows as f64 * columns.len() as f64)?;
        let mut block = Block::zeros(rows, columns.len());
        block.update_each_row(|i, row| {
            row.iter_mut().zip(&columns).for_each(|(value, column)| *value = column.1.get(i))
        });
        Ok(block)
    }

    /// An array for each group of columns: under its name if it is one column, and otherwise under `values`.
    pub(super) fn to_arrays(&self) -> Result<Vec<(String, Array<'a>)>> {
        self.flatten()?;
        let mut arrays: Vec<(String, Array)> = Vec::new();
        for (names, group) in &self.groups {
            let is_plain = |name: &&String| {
                name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_')
            };
            let name = names
                .first()
                .filter(is_plain)
                .filter(|name| names.len() == 1 && *name != "ids")
                .map_or("values", String::as_str);
            let is_taken = arrays.iter().any(|entry| entry.0 == name);
            let array = match *group {
                Group::Labels(labels) => Array::labels(labels),
                Group::Numbers(values) => Array::matrix(values).squeezed(),
                Group::Complex(real, imaginary) => Array::complex(real, imaginary)?.squeezed(),
            };
            arrays.push((if is_taken { format!("{name}_{}", arrays.len() + 1) } else { name.into() }, array));
        }
        Ok(arrays)
    }

    pub(crate) fn write_text(&self, out: &mut dyn Write, delimiter: u8) -> Result<()> {
        let (rows, columns) = self.flatten()?;
        let mut header = Vec::new();
        // A header of numbers alone would be read back as data.
        let only_numbers = self.ids.is_none() && columns.iter().all(|entry| entry.0.parse::<f64>().is_ok());
        for name in self.ids.map(Ids::name).into_iter().chain(columns.iter().map(|entry| entry.0.as_str())) {
            push_text(&mut header, &format!("{}{name}", if only_numbers { "column_" } else { "" }), delimiter);
            header.push(delimiter);
        }
        header.pop();
        header.push(b'\n');
        out.write_all(&header)?;
        write_body(out, rows, self.ids, &columns, delimiter)
    }
}

pub(super) fn write_body(
    out: &mut dyn Write,
    rows: usize,
    ids: Option<&Ids>,
    columns: &[(String, Column)],
    delimiter: u8,
) -> Result<()> {
    write_rows(out, rows, columns.len(), &|row, text| {
        if ids.is_some() {
            push_id(text, ids, row, delimiter);
            text.push(delimiter);
        }
        for (_, column) in columns {
            match column {
                Column::Labels(labels) => push_integer(text, labels[row].into()),
                Column::Numbers(..) => push_number(text, column.get(row)),
            }
            text.push(delimiter);
        }
        text.pop();
        text.push(b'\n');
    })
}
