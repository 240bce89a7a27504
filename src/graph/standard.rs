//! Graphs with unit weights whose spectra are known in closed form.

use super::Graph;
use crate::Result;

impl Graph {
    /// The path 0 – 1 – … – (n − 1).
    pub fn path(n: usize) -> Result<Self> {
        Self::grid(1, n)
    }

    /// The path with its two ends joined.
    pub fn ring(n: usize) -> Result<Self> {
        Self::from_edges(n, (0..n).map(|i| (i, (i + 1) % n, 1.0)))
    }

    /// The rectangular lattice, numbered row after row.
    pub fn grid(rows: usize, cols: usize) -> Result<Self> {
        let n = rows.saturating_mul(cols);
        let across = (0..n).filter(|i| (i + 1) % cols != 0).map(|i| (i, i + 1, 1.0));
        Self::from_edges(n, across.chain((cols..n).map(|i| (i - cols, i, 1.0))))
    }
}
