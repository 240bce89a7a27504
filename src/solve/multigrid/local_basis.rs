//! The tentative prolongation of a system: on each aggregate, a basis of what the near-null vectors do there
//! (Vaněk, Mandel and Brezina 1996), cut to its leading singular vectors (Chow 2006).

use std::ops::Range;

use faer::Mat;

use super::aggregation::NONE;
use crate::linalg::csr::{Csr, running_totals};
use crate::linalg::simd::vectorized;
use crate::linalg::{dense, parallel, tile};
use crate::{Block, Result};

/// The most unknowns that an aggregate keeps.
pub(super) const RANK: usize = 8;
/// A value for each of them; those beyond its own number are 0.
pub(super) type Values = [f64; RANK];

#[inline(always)]
pub(super) fn add_scaled(sums: &mut Values, scale: f64, terms: &Values) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += scale * term);
}

/// Which singular vectors an aggregate keeps.
#[derive(Clone, Copy)]
pub(super) enum Truncation {
    /// All that are independent.
    Rank,
    /// For near-null vectors with a variation of 1 each: those whose squared singular value, under the diagonal, is
    /// this many times the aggregate's even share of all the variation. The smoother can remove the rest.
    Energy(f64),
}

pub(super) struct LocalBases {
    /// For each row: its aggregate, and its entries in that aggregate's orthonormal columns.
    pub aggregates: Vec<u32>,
    pub entries: Vec<Values>,
    /// The first coarse unknown of each aggregate, then their total.
    pub offsets: Vec<usize>,
    /// The near-null vectors in terms of those.
    pub near_null: Block,
}

impl LocalBases {
    /// Each basis also makes the aggregate's own block of the matrix diagonal, so that a pointwise smoother on the next
    /// level acts like one by blocks.
    pub fn new(
        (matrix, diagonal): (&Csr, &[f64]),
        (aggregates, count): (Vec<u32>, usize),
        near_null: &Block,
        truncation: Truncation,
    ) -> Result<Self> {
        let mut members = Vec::from_iter((0..matrix.rows()).filter(|&row| aggregates[row] != NONE));
        members.sort_by_key(|&row| aggregates[row]);
        let groups = Vec::from_iter(members.chunk_by(|&a, &b| aggregates[a] == aggregates[b]));
        debug_assert_eq!(groups.len(), count);
        let mut places = vec![0; matrix.rows()];
        groups.iter().for_each(|rows| rows.iter().zip(0..).for_each(|(&row, place)| places[row] = place));
        let fit = Fit { matrix, diagonal, aggregates: &aggregates, places: &places, near_null, truncation };
        let some = |range: Range<usize>| groups[range].iter().map(|rows| fit.basis(rows)).collect::<Result<Vec<_>>>();
        let bases = parallel::try_map(parallel::pieces(0..count, 32), some)?;
        let bases = Vec::from_iter(bases.into_iter().flatten());
        let offsets = running_totals(bases.iter().map(|(basis, _)| basis.ncols()));
        let (mut entries, mut coarse) =
            (vec![[0.0; RANK]; matrix.rows()], Block::zeros(offsets[count], near_null.cols()));
        for ((rows, (basis, coordinates)), &first) in groups.iter().zip(&bases).zip(&offsets) {
            for column in 0..basis.ncols() {
                rows.iter().enumerate().for_each(|(place, &row)| entries[row][column] = basis[(place, column)]);
                (0..near_null.cols())
                    .for_each(|vector| coarse[(first + column, vector)] = coordinates[(column, vector)]);
            }
        }
        Ok(Self { aggregates, entries, offsets, near_null: coarse })
    }

    pub fn unknowns(&self, aggregate: usize) -> Range<usize> {
        self.offsets[aggregate]..self.offsets[aggregate + 1]
    }
}

struct Fit<'a> {
    matrix: &'a Csr,
    diagonal: &'a [f64],
    aggregates: &'a [u32],
    /// The place of each row in its aggregate.
    places: &'a [u32],
    near_null: &'a Block,
    truncation: Truncation,
}

impl Fit<'_> {
    /// The basis on the `rows` of one aggregate, and the near-null vectors in it.
    fn basis(&self, rows: &[usize]) -> Result<(Mat<f64>, Mat<f64>)> {
        /// Squared singular values below this share of the largest are rounding.
        const DEPENDENT: f64 = 1e-12;
        let vectors = Mat::from_fn(rows.len(), self.near_null.cols(), |i, j| self.near_null[(rows[i], j)]);
        let weighed = Mat::from_fn(rows.len(), vectors.ncols(), |i, j| self.diagonal[rows[i]] * vectors[(i, j)]);
        let gram = dense::multiply(vectors.transpose(), weighed.as_ref());
        let leading = match self.truncation {
            Truncation::Rank => dense::orthonormalizer(gram.as_ref(), DEPENDENT)?,
            Truncation::Energy(factor) => {
                let (squares, directions) = dense::symmetric_eigen(gram.as_ref())?;
                let (largest, share) =
                    (squares[squares.len() - 1], (vectors.ncols() * rows.len()) as f64 / self.places.len() as f64);
                let least = (factor * share).min(0.1 * largest).max(DEPENDENT * largest);
                let first = squares
                    .partition_point(|&square| square <= least)
                    .max(squares.len().saturating_sub(rows.len().div_ceil(2)));
                Mat::from_fn(squares.len(), squares.len() - first, |i, j| {
                    directions[(i, first + j)] / squares[first + j].sqrt()
                })
            }
        };
        let rank = leading.ncols().min(RANK);
        let spanning = dense::multiply(vectors.as_ref(), leading.subcols(leading.ncols() - rank, rank));
        let lengths = dense::multiply(spanning.transpose(), spanning.as_ref());
        let basis = dense::multiply(spanning.as_ref(), dense::orthonormalizer(lengths.as_ref(), DEPENDENT)?.as_ref());
        let basis =
            dense::multiply(basis.as_ref(), dense::symmetric_eigen(self.stiffness(rows, &basis).as_ref())?.1.as_ref());
        let coordinates = dense::multiply(basis.transpose(), vectors.as_ref());
        Ok((basis, coordinates))
    }

    /// The matrix on some vectors that are 0 outside an aggregate.
    fn stiffness(&self, rows: &[usize], basis: &Mat<f64>) -> Mat<f64> {
        let padded = Block::from_fn(rows.len(), RANK, |i, j| if j < basis.ncols() { basis[(i, j)] } else { 0.0 });
        let (mut image, own) = (Block::zeros(rows.len(), RANK), padded.as_slice().as_chunks::<RANK>().0);
        vectorized(
            #[inline(always)]
            || {
                for (sums, &row) in image.as_mut_slice().as_chunks_mut().0.iter_mut().zip(rows) {
                    for (j, entry) in
                        self.matrix.entries(row).filter(|entry| self.aggregates[entry.0] == self.aggregates[row])
                    {
                        add_scaled(sums, entry, &own[self.places[j] as usize]);
                    }
                }
            },
        );
        dense::multiply(basis.transpose(), tile::view(image.view()).subcols(0, basis.ncols()))
    }
}
