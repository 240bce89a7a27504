//! Signals and weights from an `.npy` file.

use std::path::Path;

use anyhow::{Context, Result, bail};
use graphmodes::Error;

use super::array::StoredArray;
use crate::ranks::Layout;

/// This rank's rows of each column, all finite.
pub fn read_columns(path: &Path, layout: &Layout) -> Result<Vec<Vec<f64>>> {
    let (array, own, n) = (StoredArray::open(path)?, layout.own(), layout.total());
    let width = match array.header.shape[..] {
        [rows] if rows == n as u64 => 1,
        [rows, width] if rows == n as u64 && width > 0 => width as usize,
        ref shape => bail!("{} has the shape {shape:?} for {n} vertices; give a row a vertex", array.name),
    };
    let columns: Vec<Vec<f64>> = if array.header.by_columns {
        (0..width).map(|c| array.read(c * n + own.start..c * n + own.end, |x| x)).collect::<Result<_>>()?
    } else {
        let rows = array.read(own.start * width..own.end * width, |x| x)?;
        (0..width).map(|c| rows.chunks_exact(width).map(|row| row[c]).collect()).collect()
    };
    for (column, values) in columns.iter().enumerate() {
        if let Some((row, &value)) = own.clone().zip(values).find(|entry| !entry.1.is_finite()) {
            return Err(Error::NotFinite { what: "the value", row, column, value }).context(array.name);
        }
    }
    Ok(columns)
}
