//! A table of results, borrowed.

use std::io::Write;

use formats::error::ensure_room;
use formats::{Column, FormatError, Result, npy, text};

use super::array::Array;
use crate::error::ensure_size;
use crate::io::Ids;
use crate::{Block, BlockRef};

/// Named columns of equal length, in the order in which they are added. Ids come first.
#[derive(Debug, Clone, Default)]
pub struct Columns<'a> {
    pub(super) ids: Option<&'a Ids>,
    pub(in crate::io) groups: Vec<(Vec<String>, Group<'a>)>,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::io) enum Group<'a> {
    Labels(&'a [u32]),
    Numbers(BlockRef<'a>),
    Complex(BlockRef<'a>, BlockRef<'a>),
}

pub(super) fn column(block: BlockRef, index: usize) -> Column {
    Column::Numbers { values: block.as_slice(), width: block.cols(), index }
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

    /// Adds a column of integers. `u32::MAX` stands for none, and is written as −1.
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
                columns.extend(parts.iter().map(|&(suffix, part)| (format!("{name}{suffix}"), column(part, index))));
            }
        }
        let rows = columns.first().ok_or_else(|| FormatError::invalid("the table has no columns", "add one"))?.1.rows();
        let mut lengths = columns.iter().map(|entry| entry.1.rows()).chain(self.ids.map(Ids::len));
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
    pub(super) fn to_arrays(&self) -> Result<Vec<(String, npy::Array<'a>)>> {
        self.flatten()?;
        let mut arrays: Vec<(String, npy::Array)> = Vec::new();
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
            let Array(mut array) = match *group {
                Group::Labels(labels) => Array::labels(labels),
                Group::Numbers(values) => Array::matrix(values),
                Group::Complex(real, imaginary) => Array::interleaved(real, imaginary)?,
            };
            if let [_, 1] = array.shape[..] {
                array.shape.pop();
            }
            arrays.push((if is_taken { format!("{name}_{}", arrays.len() + 1) } else { name.into() }, array));
        }
        Ok(arrays)
    }

    pub(super) fn write_text(&self, out: &mut dyn Write, delimiter: u8) -> Result<()> {
        text::write::write_table(out, self.ids.map(|ids| (ids.name(), &ids.keys)), &self.flatten()?.1, delimiter)
    }
}
