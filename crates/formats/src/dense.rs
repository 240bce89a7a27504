//! Numbers in rows and columns.

use rayon::prelude::*;

/// A row-major matrix.
#[derive(Debug, Clone)]
pub struct Dense {
    pub rows: usize,
    pub cols: usize,
    pub values: Vec<f64>,
}

impl Dense {
    /// Zeros, with a little spare capacity, so that a caller can pad them without a copy.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        let mut values = graphmodes_memory::zeroed(rows * cols + 16);
        values.truncate(rows * cols);
        Self { rows, cols, values }
    }

    /// Calls `fill(row, its entries)` on every row, in parallel.
    pub fn from_rows(rows: usize, cols: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        let mut dense = Self::zeros(rows, cols);
        dense.values.par_chunks_mut(cols.max(1)).with_min_len(2048).enumerate().for_each(|(i, row)| fill(i, row));
        dense
    }
}

/// The label of a row that has none. It is written as −1.
pub const NO_LABEL: u32 = u32::MAX;

/// A label as it is written.
#[inline]
pub fn signed_label(label: u32) -> i64 {
    if label == NO_LABEL { -1 } else { label.into() }
}

/// A column to write.
#[derive(Debug, Clone, Copy)]
pub enum Column<'a> {
    Labels(&'a [u32]),
    /// The column `index` of a row-major matrix.
    Numbers {
        values: &'a [f64],
        width: usize,
        index: usize,
    },
}

impl Column<'_> {
    #[inline]
    pub fn get(self, row: usize) -> f64 {
        match self {
            Self::Labels(labels) => signed_label(labels[row]) as f64,
            Self::Numbers { values, width, index } => values[row * width + index],
        }
    }

    pub fn rows(self) -> usize {
        match self {
            Self::Labels(labels) => labels.len(),
            Self::Numbers { values, width, .. } => values.len() / width,
        }
    }
}
