//! The caller's sparse matrices.

use graphmodes::SparseMatrix;
use graphmodes::sprs::TriMatI;

use crate::pointers::array;
use crate::status::{Failure, Outcome, Status};

/// A square matrix in compressed sparse rows. A row's indices may come in any order, and repeats add up.
/// A symmetric matrix is given whole, and so may as well be in compressed columns.
#[repr(C)]
pub struct Csr {
    /// The number of rows and of columns.
    pub size: usize,
    /// The length of `indices` and of `values`.
    pub entries: usize,
    /// `size + 1` positions: row i runs from `offsets[i]` up to `offsets[i + 1]`.
    pub offsets: *const i64,
    /// The column of each entry.
    pub indices: *const i32,
    /// The value of each entry; null for all ones.
    pub values: *const f64,
    /// What offsets and indices count from: 0, or 1 as in Julia and Fortran.
    pub base: i32,
}

fn invalid(message: String) -> Failure {
    Failure(Status::InvalidInput, message)
}

impl Csr {
    /// A checked copy. The pointers must be null or valid for their lengths.
    pub unsafe fn to_matrix(&self) -> Outcome<SparseMatrix> {
        let Self { size, entries, base, .. } = *self;
        if !(1..=i32::MAX as usize).contains(&size) || !(0..=1).contains(&base) {
            return Err(Failure::argument(format!("size is {size} and base {base}; give 1 to 2³¹ − 1, and 0 or 1")));
        }
        // SAFETY: by the contract.
        let offsets = checked_offsets(unsafe { array("offsets", self.offsets, size + 1) }?, base.into(), entries)?;
        // SAFETY: by the contract.
        let indices = unsafe { array("indices", self.indices, entries) }?;
        if let Some(at) = indices.iter().position(|&index| index < base || (index - base) as usize >= size) {
            return Err(invalid(format!("indices[{at}] is {}, outside the {size} columns from {base}", indices[at])));
        }
        let indices: Vec<u32> = indices.iter().map(|index| (index - base) as u32).collect();
        let values = match self.values.is_null() {
            true => vec![1.0; entries],
            // SAFETY: by the contract.
            false => unsafe { array("values", self.values, entries) }?.to_vec(),
        };
        Ok(SparseMatrix::new_from_unsorted((size, size), offsets, indices, values).unwrap_or_else(
            |(offsets, indices, values, _)| {
                let rows = (0..size).flat_map(|row| std::iter::repeat_n(row as u32, offsets[row + 1] - offsets[row]));
                TriMatI::from_triplets((size, size), rows.collect(), indices, values).to_csr()
            },
        ))
    }
}

fn checked_offsets(offsets: &[i64], base: i64, entries: usize) -> Outcome<Vec<usize>> {
    if let Some(row) = offsets.windows(2).position(|pair| pair[0] > pair[1]) {
        return Err(invalid(format!("offsets[{}] is less than offsets[{row}]; offsets must not fall", row + 1)));
    }
    let (first, last) = (offsets[0], offsets[offsets.len() - 1]);
    if first != base || (last - base) as u64 != entries as u64 {
        return Err(invalid(format!(
            "the offsets run from {first} to {last}, but must span {entries} entries from {base}"
        )));
    }
    Ok(offsets.iter().map(|offset| (offset - base) as usize).collect())
}
