//! The distinct rows of a sparse matrix, validated and charted.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::geometry::neighbors::chart::ensure_squarable_size;
use crate::geometry::neighbors::{Metric, NeighborOptions, Sites};
use crate::linalg::csr::{Csr, scramble};
use crate::linalg::{memory, parallel};
use crate::{Error, Result, SparseMatrix};

/// Bytes for each non-zero at the peak of a search, where every column is just frequent enough to be kept dense.
const BYTES_AN_ENTRY: f64 = 100.0;

/// Distinct rows by rising length, and then in an order that does not depend on the caller's.
pub(super) struct Features {
    /// Sorted, without zeros and without empty columns. Under the cosine metric each has unit length.
    pub rows: Csr,
    pub lengths: Vec<f64>,
}

impl Features {
    pub fn new(matrix: &SparseMatrix, options: &NeighborOptions) -> Result<(Self, Sites)> {
        validate(matrix, options)?;
        let (points, is_cosine) = (compacted(matrix)?, options.metric == Metric::Cosine);
        let points = if is_cosine { directions(&points)? } else { points };
        ensure_squarable_size(largest(points.values()))?;
        let lengths = points.per_row(|i| if is_cosine { 1.0 } else { length(points.row(i).1) });
        let sites = distinct(&points, &lengths);
        let first_points = || (0..sites.count()).map(|site| sites.first_point(site));
        let rows =
            Csr::from_lengths(points.cols(), first_points().map(|i| points.row_len(i)), |site, columns, values| {
                let row = points.row(sites.first_point(site));
                columns.copy_from_slice(row.0);
                values.copy_from_slice(row.1);
            });
        Ok((Self { rows, lengths: first_points().map(|i| lengths[i]).collect() }, sites))
    }

    /// The same bits for (a, b) as for (b, a).
    pub fn squared_distance(&self, a: usize, b: usize) -> f64 {
        let ((columns, values), (other_columns, other_values)) = (self.rows.row(a), self.rows.row(b));
        let (mut i, mut j, mut sum) = (0, 0, 0.0);
        while i < columns.len() && j < other_columns.len() {
            let (has_own, has_other) = (columns[i] <= other_columns[j], other_columns[j] <= columns[i]);
            let difference = f64::from(has_own) * values[i] - f64::from(has_other) * other_values[j];
            sum += difference * difference;
            (i, j) = (i + usize::from(has_own), j + usize::from(has_other));
        }
        values[i..].iter().chain(&other_values[j..]).fold(sum, |sum, value| sum + value * value)
    }
}

fn validate(matrix: &SparseMatrix, options: &NeighborOptions) -> Result<()> {
    if options.standardize {
        let remedy = "divide each column by its deviation beforehand, which gives the same Euclidean distances";
        return Err(Error::unsupported("standardising sparse features would make them dense", remedy));
    }
    if options.metric == Metric::GreatCircle {
        let remedy = "use the Euclidean or the cosine distance, or give latitudes and longitudes as a table";
        return Err(Error::unsupported("sparse features have no great-circle distance", remedy));
    }
    if matrix.rows().min(matrix.cols()) == 0 {
        return Err(Error::input("there are no coordinates", "give at least one point in at least one dimension"));
    }
    if matrix.rows() >= u32::MAX as usize {
        return Err(Error::input("there are 2³² points or more", "split them, or take a sample"));
    }
    let bytes = BYTES_AN_ENTRY * (matrix.nnz() + matrix.rows()) as f64;
    memory::ensure_room("the index of the features", bytes, "give fewer rows, or drop the most frequent columns")
}

/// The non-zeros by rows, with the columns that have any numbered consecutively.
fn compacted(matrix: &SparseMatrix) -> Result<Csr> {
    let by_rows = matrix.is_csc().then(|| matrix.to_csr());
    let matrix = by_rows.as_ref().unwrap_or(matrix);
    let entries = |row: usize| {
        let span = matrix.indptr().outer_inds_sz(row);
        matrix.indices()[span.clone()].iter().zip(&matrix.data()[span]).filter(|entry| *entry.1 != 0.0)
    };
    for row in 0..matrix.rows() {
        if let Some((&column, &value)) = entries(row).find(|entry| !entry.1.is_finite()) {
            return Err(Error::NotFinite { what: "the feature", row, column: column as usize, value });
        }
    }
    let mut used = matrix.indices().to_vec();
    used.par_sort_unstable();
    used.dedup();
    Ok(Csr::from_lengths(used.len(), (0..matrix.rows()).map(|row| entries(row).count()), |row, columns, values| {
        for ((column, value), entry) in columns.iter_mut().zip(values).zip(entries(row)) {
            (*column, *value) = (used.partition_point(|other| other < entry.0) as u32, *entry.1);
        }
    }))
}

fn directions(points: &Csr) -> Result<Csr> {
    if let Some(at) = parallel::find(points.rows(), |i| points.row_len(i) == 0) {
        let cause = format!("row {at} (from 0) of the features is empty, and so has no cosine distance");
        return Err(Error::input(cause, "remove it, or use the Euclidean distance"));
    }
    // After the first division, counts that are multiples of each other have the same bits.
    let scales = points.per_row(|i| largest(points.row(i).1));
    let scaled = points.map(|i, _, value| value / scales[i]);
    let lengths = scaled.per_row(|i| length(scaled.row(i).1));
    Ok(scaled.map(|i, _, value| value / lengths[i]))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

fn length(values: &[f64]) -> f64 {
    let scale = largest(values);
    scale * values.iter().fold(0.0, |sum, value| sum + (value / scale).powi(2)).sqrt()
}

fn distinct(points: &Csr, lengths: &[f64]) -> Sites {
    let hash = |i| points.entries(i).fold(0, |hash, (j, value)| scramble(scramble(hash ^ j as u64) ^ value.to_bits()));
    let hashes = parallel::tabulate(points.rows(), hash);
    let compare = |&a: &u32, &b: &u32| {
        let (a, b) = (a as usize, b as usize);
        let by_content = || points.row(a).partial_cmp(&points.row(b)).unwrap_or(Ordering::Equal);
        lengths[a].total_cmp(&lengths[b]).then(hashes[a].cmp(&hashes[b])).then_with(by_content)
    };
    let mut order = Vec::from_iter(0..points.rows() as u32);
    order.sort_by(compare);
    let is_first = |&at: &usize| at == 0 || at == order.len() || compare(&order[at - 1], &order[at]).is_ne();
    let starts = (0..=order.len()).filter(is_first).map(|at| at as u32).collect();
    Sites::without_coordinates(order, starts)
}
