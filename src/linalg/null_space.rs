//! A known null space whose basis vectors have disjoint, contiguous supports.

use std::ops::Range;

use super::csr::Csr;
use super::parallel::{self, TASK_ROWS};
use super::{Block, BlockRef, order, tall};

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

    /// Makes the columns of `block` orthogonal to the null space.
    pub fn project_out(&self, block: &mut Block) {
        let width = block.cols();
        for (support, vector) in self.vectors().filter(|_| width > 0) {
            let values = &mut block.as_mut_slice()[support.start * width..support.end * width];
            let weighed = self.weighed.get(support).unwrap_or(vector);
            let overlaps = parallel::sum_rows(vector.len(), width, &|rows, sums| {
                let part = BlockRef::of_width(width, values).part(rows.clone());
                tall::add_gram(weighed[rows].into(), part, sums);
            });
            parallel::for_chunks(values, TASK_ROWS * width, &|task, values| {
                for (row, weight) in values.chunks_exact_mut(width).zip(&vector[task * TASK_ROWS..]) {
                    row.iter_mut().zip(&overlaps).for_each(|(value, overlap)| *value -= weight * overlap);
                }
            });
        }
    }
}
