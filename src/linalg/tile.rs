//! Dense products of tiles that lie in the first-level cache.
//!
//! faer packs its factors and plans each call, which pays only on tiles so large that fetching the next one and
//! computing on this one no longer overlap. This kernel has no such cost, so its callers take a few rows at a time.

use faer::{Accum, MatRef};
use pulp::{Arch, Simd, WithSimd};

use super::simd::Real;
use super::{BlockRef, prefetch};

/// Most registers that hold one row of the result.
const MAX_VECTORS: usize = 3;

/// Writes or adds `a b` to the row-major `out`. `a` may have any strides, and what follows it in memory is fetched.
pub(crate) fn multiply<T: Real>(out: &mut [T], accum: Accum, a: MatRef<T>, b: BlockRef<T>) {
    multiply_on(Arch::new(), out, accum, a, b);
}

fn multiply_on<T: Real>(arch: Arch, out: &mut [T], accum: Accum, a: MatRef<T>, b: BlockRef<T>) {
    assert_eq!((out.len(), a.ncols()), (a.nrows() * b.cols(), b.rows()));
    let (row_bytes, kernel) = (b.cols() * size_of::<T>(), Kernel { out, accum, a, b });
    // A vector must fit into a row.
    match (arch, row_bytes) {
        (_, ..16) => Simd::vectorize(pulp::Scalar::new(), kernel),
        #[cfg(target_arch = "x86_64")]
        (Arch::V4(simd), 32..64) => Simd::vectorize(*simd, kernel),
        #[cfg(target_arch = "x86_64")]
        (Arch::V4(simd), ..32) => on_halves(*simd, kernel),
        #[cfg(target_arch = "x86_64")]
        (Arch::V3(simd), ..32) => on_halves(simd, kernel),
        _ => arch.dispatch(kernel),
    }
}

/// With the vectors of 128 bits, which pulp's own dispatch would widen again.
#[cfg(target_arch = "x86_64")]
fn on_halves<T: Real>(simd: pulp::x86::V3, kernel: Kernel<T>) {
    simd.vectorize(
        #[inline(always)]
        || kernel.with_simd(pulp::x86::V3_128b(simd)),
    );
}

pub(crate) fn view<T: Real>(block: BlockRef<'_, T>) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(block.as_slice(), block.rows(), block.cols())
}

/// Invariant: the shapes agree.
struct Kernel<'a, T> {
    out: &'a mut [T],
    accum: Accum,
    a: MatRef<'a, T>,
    b: BlockRef<'a, T>,
}

impl<T: Real> WithSimd for Kernel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (lanes, width) = (T::lanes::<S>(), self.b.cols());
        assert!(width >= lanes);
        // A last vector that would pass the end of the row steps back, and computes some columns a second time.
        // Even panels keep it in one panel with the vector that it overlaps, so that nothing is added twice.
        let (mut first, mut vectors_left) = (0, width.div_ceil(lanes));
        while vectors_left > 0 {
            let vectors = vectors_left.div_ceil(vectors_left.div_ceil(MAX_VECTORS));
            let column = |vector: usize| (first + vector * lanes).min(width - lanes);
            match vectors {
                1 => self.panel::<S, 1>(simd, std::array::from_fn(column)),
                2 => self.panel::<S, 2>(simd, std::array::from_fn(column)),
                _ => self.panel::<S, MAX_VECTORS>(simd, std::array::from_fn(column)),
            }
            (first, vectors_left) = (first + vectors * lanes, vectors_left - vectors);
        }
    }
}

impl<T: Real> Kernel<'_, T> {
    /// The vectors that start at `columns`, in every row of the result.
    #[inline(always)]
    fn panel<S: Simd, const VECTORS: usize>(&mut self, simd: S, columns: [usize; VECTORS]) {
        let mut row = 0;
        while row < self.a.nrows() {
            row += match self.a.nrows() - row {
                8.. if S::REGISTER_COUNT >= 32 || VECTORS == 1 => self.rows::<S, 8, VECTORS>(simd, row, columns),
                4.. => self.rows::<S, 4, VECTORS>(simd, row, columns),
                _ => self.rows::<S, 1, VECTORS>(simd, row, columns),
            };
        }
    }

    /// Sums `ROWS` rows from `first` on in registers, and returns their number.
    #[inline(always)]
    fn rows<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        first: usize,
        columns: [usize; VECTORS],
    ) -> usize {
        let (width, down, along) = (self.b.cols(), self.a.row_stride(), self.a.col_stride());
        let out = self.out[first * width..(first + ROWS) * width].as_mut_ptr();
        let (mut a, mut b) = (self.a.ptr_at(first, 0), self.b.as_slice().as_ptr());
        let mut ahead = self.a.as_ptr().wrapping_add((self.a.nrows() + first) * self.a.ncols());
        let mut sums = [[T::splat(simd, T::zeroed()); VECTORS]; ROWS];
        // SAFETY: the rows exist in `out`, as sliced above, and so in `a`. Each vector ends within its row.
        unsafe {
            let target = |row: usize, vector: usize| out.add(row * width + columns[vector]).cast::<T::Vector<S>>();
            for _ in 0..self.b.rows() {
                let right: [T::Vector<S>; VECTORS] =
                    std::array::from_fn(|vector| b.add(columns[vector]).cast::<T::Vector<S>>().read_unaligned());
                for (row, sums) in sums.iter_mut().enumerate() {
                    let left = T::splat(simd, *a.offset(row as isize * down));
                    for (sum, &right) in sums.iter_mut().zip(&right) {
                        *sum = T::mul_add(simd, left, right, *sum);
                    }
                }
                prefetch::near(ahead);
                (a, b, ahead) = (a.wrapping_offset(along), b.add(width), ahead.wrapping_add(ROWS));
            }
            for (row, sums) in sums.iter_mut().enumerate() {
                if matches!(self.accum, Accum::Add) {
                    for (vector, sum) in sums.iter_mut().enumerate() {
                        *sum = T::plus(simd, *sum, target(row, vector).read_unaligned());
                    }
                }
                for (vector, &sum) in sums.iter().enumerate() {
                    target(row, vector).write_unaligned(sum);
                }
            }
        }
        ROWS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{random, simd};

    #[test]
    fn every_instruction_set_shape_and_stride_matches_the_definition() {
        matches_the_definition::<f64>(1e-14);
        matches_the_definition::<f32>(1e-5);
    }

    fn matches_the_definition<T: Real>(limit: f64) {
        let uniform = |rows, cols, seed| random::uniform_block(rows, cols, seed).converted::<T>();
        for arch in simd::instruction_sets() {
            for (rows, width) in [1, 7, 21].into_iter().flat_map(|rows| (1..60).map(move |width| (rows, width))) {
                let [a, turned] = [(rows, 5), (5, rows)].map(|(rows, cols)| uniform(rows, cols, 1));
                let (b, mut out) = (uniform(5, width, 2), uniform(rows, width, 3));
                multiply_on(arch, out.as_mut_slice(), Accum::Replace, view(a.view()), b.view());
                multiply_on(arch, out.as_mut_slice(), Accum::Add, view(turned.view()).transpose(), b.view());
                for (i, j) in (0..rows).flat_map(|i| (0..width).map(move |j| (i, j))) {
                    let expected: f64 = (0..5).map(|k| ((a[(i, k)] + turned[(k, i)]) * b[(k, j)]).into()).sum();
                    assert!((out[(i, j)].into() - expected).abs() < limit, "{arch:?}, {rows} × {width}");
                }
            }
        }
    }
}
