//! The coarse matrix.

use super::transfer::{SHARES, Shares};
use crate::linalg::csr::Csr;
use crate::linalg::memory;
use crate::linalg::prefetch::prefetch;

/// PᵀSP, a row at a time, so that neither SP nor PᵀS is ever stored.
pub(super) struct Galerkin<'a> {
    /// Only its pattern is used.
    pub restriction: &'a Csr<f32>,
    pub matrix: &'a Csr,
    pub prolongation: &'a [Shares],
}

/// Invariant: between rows, all sums are 0 and no column is met.
struct Scratch {
    fine: Vec<f64>,
    /// A row of PᵀS.
    terms: Vec<(u32, f64)>,
    coarse: Vec<f64>,
    is_met: Vec<bool>,
}

impl Galerkin<'_> {
    pub fn product(&self) -> Csr {
        let size = self.restriction.rows();
        Csr::from_rows((size, size), || self.scratch(), |scratch, row, entries| self.row(scratch, row, entries))
    }

    /// The number of entries of the product, from a sample of its rows.
    pub fn estimated_entries(&self) -> usize {
        let stride = self.restriction.rows().div_ceil(128);
        let (mut scratch, mut entries) = (self.scratch(), Vec::new());
        let length = |row: usize| {
            entries.clear();
            self.row(&mut scratch, row, &mut entries);
            entries.len()
        };
        stride * (stride / 2..self.restriction.rows()).step_by(stride).map(length).sum::<usize>()
    }

    fn scratch(&self) -> Scratch {
        let count = self.restriction.rows();
        // The spare columns count as met, so that they never enter a row.
        let is_met = (0..count + SHARES).map(|column| column >= count).collect();
        Scratch {
            fine: memory::zeroed(self.matrix.rows()),
            terms: Vec::new(),
            coarse: vec![0.0; count + SHARES],
            is_met,
        }
    }

    /// Each loop stores only to addresses that it knows early. Otherwise every load would wait for the store before it.
    fn row(&self, Scratch { fine, terms, coarse, is_met }: &mut Scratch, row: usize, entries: &mut Vec<(u32, f64)>) {
        let (count, offsets) = (self.restriction.rows(), self.matrix.offsets());
        let ahead = |by: usize| self.restriction.row((row + by).min(count - 1)).0.iter().map(|&i| i as usize);
        let (mut next, mut after_next) = (ahead(1), ahead(2));
        terms.clear();
        for i in ahead(0) {
            after_next.next().inspect(|&later| prefetch(offsets, later));
            if let Some(later) = next.next() {
                prefetch(self.prolongation, later);
                prefetch(self.matrix.indices(), offsets[later]);
                [0, 8].into_iter().for_each(|entry| prefetch(self.matrix.values(), offsets[later] + entry));
            }
            let Shares { columns, values } = self.prolongation[i];
            let share: f64 = (0..SHARES).map(|place| values[place] * f64::from(columns[place] as usize == row)).sum();
            let (columns, values) = self.matrix.row(i);
            terms.extend(columns.iter().zip(values).map(|(&j, entry)| {
                prefetch(fine, j as usize);
                (j, share * entry)
            }));
        }
        let (fine, coarse, is_met) = (&mut fine[..], &mut coarse[..], &mut is_met[..]);
        terms.iter().for_each(|&(j, term)| fine[j as usize] += term);
        // The first term of each column takes the sum, and the others are left with 0.
        for (j, term) in terms.iter_mut() {
            prefetch(self.prolongation, *j as usize);
            *term = std::mem::take(&mut fine[*j as usize]);
        }
        let mut len = 0;
        for at in 0..terms.len() {
            let term = terms[at];
            terms[len] = term;
            len += usize::from(term.1 != 0.0);
        }
        is_met[row] = true;
        entries.push((row as u32, 0.0));
        for &(j, term) in &terms[..len] {
            let Shares { columns, values } = &self.prolongation[j as usize];
            for (&column, share) in columns.iter().zip(values) {
                coarse[column as usize] += term * share;
                if !is_met[column as usize] {
                    is_met[column as usize] = true;
                    entries.push((column, 0.0));
                }
            }
        }
        for (column, sum) in entries {
            (*sum, is_met[*column as usize]) = (std::mem::take(&mut coarse[*column as usize]), false);
        }
    }
}
