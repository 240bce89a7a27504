//! Counts of the eigenvalues of a banded pair, in twice the working precision. It shares no code with the solvers.

use std::collections::BTreeMap;
use std::ops::{Div, Mul, Sub};

use graphmodes::sprs::TriMatI;
use graphmodes::{Block, SparseMatrix};

/// A symmetric matrix, by the entries on and below its diagonal.
#[derive(Clone, Default)]
pub struct Lower(pub BTreeMap<(usize, usize), f64>);

impl Lower {
    pub fn add(&mut self, i: usize, j: usize, term: f64) {
        if i >= j && term != 0.0 {
            *self.0.entry((i, j)).or_default() += term;
        }
    }

    /// Adds `weight` times the square of a combination of the unknowns.
    pub fn add_square(&mut self, weight: f64, terms: &[(usize, f64)]) {
        terms.iter().for_each(|&(i, a)| terms.iter().for_each(|&(j, b)| self.add(i, j, weight * a * b)));
    }

    pub fn map(&self, entry: impl Fn(usize, usize, f64) -> f64) -> Self {
        Self(self.0.iter().map(|(&(i, j), &value)| ((i, j), entry(i, j, value))).collect())
    }

    /// Those of both triangles.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.0
            .iter()
            .flat_map(|(&(i, j), &value)| [(i, j, value), (j, i, value)].into_iter().take(1 + usize::from(i != j)))
    }

    pub fn times(&self, x: &Block) -> Block {
        let mut product = Block::zeros(x.rows(), x.cols());
        for (i, j, value) in self.entries() {
            product.row_mut(i).iter_mut().zip(x.row(j)).for_each(|(sum, entry)| *sum += value * entry);
        }
        product
    }

    /// With unknown i at `places[i]`.
    pub fn placed(&self, places: &[usize]) -> SparseMatrix {
        let mut triplets = TriMatI::new((places.len(), places.len()));
        self.entries().for_each(|(i, j, value)| triplets.add_triplet(places[i], places[j], value));
        triplets.to_csr()
    }

    pub fn sparse(&self, n: usize) -> SparseMatrix {
        self.placed(&Vec::from_iter(0..n))
    }
}

/// The number of eigenvalues of (m, q) below `shift`: the negative pivots of m − shift·q.
pub fn count_below(n: usize, m: &Lower, q: &Lower, shift: f64) -> usize {
    let band = m.0.keys().chain(q.0.keys()).map(|(i, j)| i - j).max().unwrap_or(0);
    // Column j holds the rows from j on.
    let mut columns = vec![vec![Double(0.0, 0.0); band + 1]; n];
    m.0.iter().for_each(|(&(i, j), &value)| columns[j][i - j] = Double(value, 0.0));
    for (&(i, j), &value) in &q.0 {
        columns[j][i - j] = columns[j][i - j] - Double(shift, 0.0) * Double(value, 0.0);
    }
    for j in 0..n {
        let (done, rest) = columns.split_at_mut(j + 1);
        for (step, later) in (1..=band).zip(rest).filter(|(step, _)| done[j][*step].0 != 0.0) {
            let multiplier = done[j][step] / done[j][0];
            later.iter_mut().zip(&done[j][step..]).for_each(|(entry, &along)| *entry = *entry - multiplier * along);
        }
    }
    columns.iter().filter(|column| column[0].0 < 0.0).count()
}

/// An unevaluated sum of two doubles.
#[derive(Clone, Copy)]
struct Double(f64, f64);

impl Double {
    fn sum(a: f64, b: f64) -> Self {
        let total = a + b;
        let added = total - a;
        Self(total, (a - (total - added)) + (b - added))
    }
}

impl Sub for Double {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let Self(total, error) = Self::sum(self.0, -other.0);
        Self::sum(total, error + (self.1 - other.1))
    }
}

impl Mul for Double {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        Self::sum(product, self.0.mul_add(other.0, -product) + self.0 * other.1 + self.1 * other.0)
    }
}

impl Div for Double {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.0 / other.0;
        Self::sum(first, (self - other * Self(first, 0.0)).0 / other.0)
    }
}
