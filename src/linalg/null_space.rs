//! A known null space whose basis vectors have disjoint, contiguous supports.

use std::ops::Range;

use faer::{Accum, MatRef};

use super::csr::Csr;
use super::parallel::{self, TASK_ROWS};
use super::simd::{Real, convert};
use super::{Block, BlockRef, order, tile};

/// One unit vector a component, all stored in a single array of length n.
#[derive(Debug, Clone, Default)]
pub(crate) struct NullSpace {
    /// The largest first.
    supports: Vec<Range<usize>>,
    entries: Vec<f64>,
    /// B times the vectors, where lengths are those of a matrix B; otherwise empty.
    weighed: Vec<f64>,
}

impl NullSpace {
    /// The span of `vector` restricted to each support.
    pub fn new(mut supports: Vec<Range<usize>>, vector: &[f64]) -> Self {
        order::sort_by(&mut supports, |support| -(support.len() as f64));
        let mut entries = vec![0.0; vector.len()];
        for support in &supports {
            let part = &vector[support.clone()];
            let largest = part.iter().fold(0.0, |largest, value| value.abs().max(largest));
            let norm = largest * part.iter().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt();
            entries[support.clone()].iter_mut().zip(part).for_each(|(entry, value)| *entry = value / norm);
        }
        Self { supports, entries, weighed: Vec::new() }
    }

    pub fn none() -> &'static Self {
        static NONE: NullSpace = NullSpace { supports: Vec::new(), entries: Vec::new(), weighed: Vec::new() };
        &NONE
    }

    /// The same space, orthonormal under `mass`. A vector is left out if `mass` joins its support to another row, or
    /// gives it no length.
    pub fn under(&self, mass: &Csr) -> Self {
        if self.supports.is_empty() {
            return Self::default();
        }
        let mut entries = self.entries.clone();
        let mut weighed = mass.per_row(|i| mass.entries(i).map(|(j, entry)| entry * entries[j]).sum());
        let mut supports = self.supports.clone();
        supports.retain(|support| {
            let square: f64 = support.clone().map(|i| entries[i] * weighed[i]).sum();
            let is_closed = || support.clone().all(|i| mass.entries(i).all(|(j, _)| support.contains(&j)));
            let is_kept = square > 1e-10 && (support.len() == mass.rows() || is_closed());
            let scale = if is_kept { square.sqrt().recip() } else { 0.0 };
            support.clone().for_each(|i| (entries[i], weighed[i]) = (scale * entries[i], scale * weighed[i]));
            is_kept
        });
        Self { supports, entries, weighed }
    }

    pub fn dimension(&self) -> usize {
        self.supports.len()
    }

    /// Each basis vector, as its support and the entries there.
    pub fn vectors(&self) -> impl Iterator<Item = (Range<usize>, &[f64])> {
        self.supports.iter().map(|support| (support.clone(), &self.entries[support.clone()]))
    }

    /// The same, times the matrix that lengths are measured by.
    pub fn weighed_vectors(&self) -> impl Iterator<Item = (Range<usize>, &[f64])> {
        self.vectors().map(|(support, vector)| (support.clone(), self.weighed.get(support).unwrap_or(vector)))
    }

    /// Makes the columns of `block` orthogonal to the null space. Returns the squared length that each has lost.
    pub fn project_out<T: Real>(&self, block: &mut Block<T>) -> Vec<f64> {
        /// Rows that are summed in the precision of the block.
        const ROWS: usize = 256;
        let (width, mut factors, mut lost) = (block.cols(), Vec::new(), vec![0.0; block.cols()]);
        for (support, vector) in self.vectors().filter(|_| width > 0) {
            let values = &mut block.as_mut_slice()[support.start * width..support.end * width];
            let weighed = self.weighed.get(support).unwrap_or(vector);
            let overlaps = parallel::sum_rows(vector.len(), width, &|task, sums| {
                let (mut weights, mut part) = ([T::zeroed(); ROWS], vec![T::zeroed(); width]);
                for rows in parallel::pieces(task, ROWS) {
                    convert(&weighed[rows.clone()], &mut weights);
                    let across = MatRef::from_row_major_slice(&weights[..rows.len()], 1, rows.len());
                    tile::multiply(&mut part, Accum::Replace, across, BlockRef::of_width(width, values).part(rows));
                    sums.iter_mut().zip(&part).for_each(|(sum, &term)| *sum += term.into());
                }
            });
            lost.iter_mut().zip(&overlaps).for_each(|(lost, overlap)| *lost += overlap * overlap);
            factors.clear();
            factors.extend(overlaps.into_iter().map(|overlap| T::from_f64(-overlap)));
            parallel::for_chunks(values, TASK_ROWS * width, &|task, values| {
                let mut weights = [T::zeroed(); ROWS];
                for (values, entries) in values.chunks_mut(ROWS * width).zip(vector[task * TASK_ROWS..].chunks(ROWS)) {
                    convert(entries, &mut weights);
                    let down = MatRef::from_row_major_slice(&weights[..entries.len()], entries.len(), 1);
                    tile::multiply(values, Accum::Add, down, BlockRef::of_width(width, &factors));
                }
            });
        }
        lost
    }
}
