//! Compressed rows in the arrays of another language. `sprs` checks and copies on one thread, which for a large matrix
//! takes as long as renumbering it.

use sprs::{CompressedStorage, CsMatViewI};

use super::{SparseMatrix, memory, parallel};

/// The square matrix of these arrays, or none unless they form one whose rows are sorted and without repeats.
pub fn checked_view<'a, T>(
    offsets: &'a [usize],
    indices: &'a [u32],
    values: &'a [T],
) -> Option<CsMatViewI<'a, T, u32, usize>> {
    let size = offsets.len().checked_sub(1).filter(|&size| size < u32::MAX as usize)?;
    let is_canonical = |row: usize| {
        let fits =
            |row: &[u32]| row.is_sorted_by(|a, b| a < b) && row.last().is_none_or(|&last| (last as usize) < size);
        indices.get(offsets[row]..offsets[row + 1]).is_some_and(fits)
    };
    let is_whole = offsets[0] == 0 && offsets[size] == indices.len() && indices.len() == values.len();
    (is_whole && parallel::find(size, |row| !is_canonical(row)).is_none()).then(|| {
        // SAFETY: all that `sprs` asks of the structure has just been checked.
        unsafe { CsMatViewI::new_unchecked(CompressedStorage::CSR, (size, size), offsets, indices, values) }
    })
}

/// A copy, made in parallel and on huge pages.
pub fn large_copy(view: CsMatViewI<f64, u32, usize>) -> SparseMatrix {
    fn copy<T: bytemuck::Pod + Send + Sync>(values: &[T]) -> Vec<T> {
        const CHUNK: usize = 1 << 16;
        let mut copy = memory::zeroed(values.len());
        parallel::for_chunks(&mut copy, CHUNK, &|at, to| to.copy_from_slice(&values[at * CHUNK..][..to.len()]));
        copy
    }
    let (offsets, indices, values) = view.into_raw_storage();
    // SAFETY: the structure is that of the view.
    unsafe { SparseMatrix::new_unchecked(view.storage(), view.shape(), copy(offsets), copy(indices), copy(values)) }
}
