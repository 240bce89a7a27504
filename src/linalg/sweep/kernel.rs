//! One step of the recurrence on one chunk: for a single signal, and for rows of whole SIMD vectors.

use pulp::{Arch, Simd};

use super::sliced::{Chunk, Entries, Offset};
use super::{SLICE, Step};
use crate::linalg::prefetch::{self, prefetch};

/// The first row of a chunk in each of the blocks of a step. `previous` may be `next`.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub width: usize,
    pub current: *const f64,
    pub previous: *const f64,
    pub input: *const f64,
    pub next: *mut f64,
}

/// The least width that the kernels take and that holds `columns`.
pub(super) fn padded_width(columns: usize) -> usize {
    match columns {
        1 => 1,
        0..=4 => 4,
        _ => columns.next_multiple_of(8),
    }
}

/// # Safety
/// The blocks have the rows of the chunk's matrix and a padded width. No other thread writes the rows that the chunk
/// reads, or uses those of `next` that it writes.
pub(super) unsafe fn step(arch: Arch, chunk: Chunk, rows: Rows, step: Step) {
    match chunk {
        Chunk::Near(entries) => Kernel { entries, rows, step }.dispatch(arch),
        Chunk::Far(entries) => Kernel { entries, rows, step }.dispatch(arch),
    }
}

/// Invariant: the conditions of [`step`] hold.
struct Kernel<'a, O> {
    entries: Entries<'a, O>,
    rows: Rows,
    step: Step,
}

/// Eight rows.
struct Slice<'a, O> {
    /// Counted from the chunk's first.
    first_row: usize,
    diagonal: &'a [f64; SLICE],
    values: &'a [[f64; SLICE]],
    offsets: &'a [[O; SLICE]],
    /// The offsets of the rest of the chunk.
    later: &'a [[O; SLICE]],
}

impl<O> Slice<'_, O> {
    /// The streams are short, since the steps take turns, and the hardware is slow to pick them up.
    #[inline(always)]
    fn prefetch_values(&self) {
        const AHEAD: usize = 40;
        (0..=self.values.len()).for_each(|line| prefetch(self.values, AHEAD + line));
    }
}

/// Entries in a cache line.
const LINE: usize = 8;

/// Runs an expression compiled for the instruction set `$simd`.
#[cfg(target_arch = "x86_64")]
macro_rules! on {
    ($simd:expr, $work:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $work,
        )
    };
}

impl<'a, O: Offset> Kernel<'a, O> {
    /// The usual widths are constants, which turns a multiplication for each entry into a shift.
    fn dispatch(self, arch: Arch) {
        match (arch, self.rows.width) {
            #[cfg(target_arch = "x86_64")]
            (Arch::V4(simd), width) => match width {
                1 => on!(simd, self.single_avx(*simd)),
                4 => on!(simd, self.block::<_, 8, 1>(*simd, 4)),
                8 => on!(simd, self.block::<_, 8, 1>(simd, 8)),
                16 => on!(simd, self.block::<_, 4, 2>(simd, 16)),
                _ => on!(simd, self.block::<_, 8, 1>(simd, width)),
            },
            #[cfg(target_arch = "x86_64")]
            (Arch::V3(simd), width) => match width {
                1 => on!(simd, self.single_avx(simd)),
                4 => on!(simd, self.block::<_, 8, 1>(simd, 4)),
                16 => on!(simd, self.block::<_, 2, 4>(simd, 16)),
                _ => on!(simd, self.block::<_, 4, 2>(simd, width)),
            },
            (_, 1) => self.block::<_, 8, 1>(pulp::Scalar::new(), 1),
            (_, width) => self.block::<_, 2, 4>(pulp::Scalar::new(), width),
        }
    }

    #[inline(always)]
    fn slices(&self) -> impl Iterator<Item = Slice<'a, O>> {
        let Entries { lengths, mut values, mut offsets } = self.entries;
        lengths.iter().enumerate().map(move |(slice, &length)| {
            let (own_values, own_offsets);
            (own_values, values) = values.split_at(1 + length as usize);
            (own_offsets, offsets) = offsets.split_at(length as usize);
            let (first_row, diagonal) = (slice * SLICE, &own_values[0]);
            Slice { first_row, diagonal, values: &own_values[1..], offsets: own_offsets, later: offsets }
        })
    }

    /// Asks for the rows that the slice after next will read.
    #[inline(always)]
    fn prefetch_rows(&self, slice: &Slice<O>, width: usize) {
        for at in ((slice.first_row + 2 * SLICE) * width..(slice.first_row + 3 * SLICE) * width).step_by(LINE) {
            prefetch::far(self.rows.previous.wrapping_add(at));
            prefetch::far(self.rows.input.wrapping_add(at));
        }
        for offsets in slice.later.iter().skip(slice.offsets.len()).take(slice.offsets.len()) {
            for offset in offsets {
                let row = self.rows.current.wrapping_offset(offset.widen() * width as isize);
                (0..width / LINE).for_each(|line| prefetch::far(row.wrapping_add(line * LINE)));
            }
        }
    }

    /// Completes the vector of entries at `at`, given its product without the diagonal.
    ///
    /// # Safety
    /// The whole vector lies in the chunk's rows.
    #[inline(always)]
    unsafe fn finish<S: Simd>(&self, simd: S, at: usize, diagonal: S::f64s, product: S::f64s) {
        let (rows, step) = (self.rows, self.step);
        // SAFETY: by the caller's promise and the kernel's invariant.
        unsafe {
            let [current, previous, input] = [rows.current, rows.previous, rows.input].map(|block| block.add(at));
            let current = current.cast::<S::f64s>().read_unaligned();
            let mut next = simd.mul_f64s(simd.splat_f64s(step.previous), previous.cast::<S::f64s>().read_unaligned());
            if step.input != 0.0 {
                next = simd.mul_add_e_f64s(simd.splat_f64s(step.input), input.cast::<S::f64s>().read_unaligned(), next);
            }
            next = simd.mul_add_e_f64s(simd.splat_f64s(step.current), current, next);
            let product = simd.mul_add_e_f64s(diagonal, current, product);
            next = simd.mul_add_e_f64s(simd.splat_f64s(step.product), product, next);
            rows.next.add(at).cast::<S::f64s>().write_unaligned(next);
        }
    }

    /// Sums `ROWS` rows of `VECTORS` vectors at a time, in registers.
    #[inline(always)]
    fn block<S: Simd, const ROWS: usize, const VECTORS: usize>(&self, simd: S, width: usize) {
        let lanes = S::F64_LANES;
        assert!(width.is_multiple_of(VECTORS * lanes) && SLICE.is_multiple_of(ROWS));
        for slice in self.slices() {
            slice.prefetch_values();
            if width >= LINE {
                self.prefetch_rows(&slice, width);
            }
            for column in (0..width).step_by(VECTORS * lanes) {
                for group in (0..SLICE).step_by(ROWS) {
                    let mut sums = [[simd.splat_f64s(0.0); VECTORS]; ROWS];
                    for (values, offsets) in slice.values.iter().zip(slice.offsets) {
                        for (row, sums) in sums.iter_mut().enumerate() {
                            let weight = simd.splat_f64s(values[group + row]);
                            let at = offsets[group + row].widen() * width as isize + column as isize;
                            for (vector, sum) in sums.iter_mut().enumerate() {
                                // SAFETY: an offset leads to a row of the block, and the vectors end within that row.
                                let x = unsafe {
                                    self.rows.current.offset(at).cast::<S::f64s>().add(vector).read_unaligned()
                                };
                                *sum = simd.mul_add_e_f64s(weight, x, *sum);
                            }
                        }
                    }
                    for (row, sums) in (group..).zip(sums) {
                        for (vector, sum) in sums.into_iter().enumerate() {
                            let at = (slice.first_row + row) * width + column + vector * lanes;
                            // SAFETY: the row is one of the slice's, and the vector ends within it.
                            unsafe { self.finish(simd, at, simd.splat_f64s(slice.diagonal[row]), sum) };
                        }
                    }
                }
            }
        }
    }

    /// One signal, a row a lane. Paired loads measured twice as fast as the gather instruction on Zen 5.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn single_avx(&self, simd: pulp::x86::V3) {
        use std::arch::x86_64::{_mm_load_sd, _mm_loadh_pd, _mm256_set_m128d};

        use pulp::{cast, f64x4};
        for slice in self.slices() {
            slice.prefetch_values();
            let mut sums = [simd.splat_f64s(0.0); 2];
            for (values, offsets) in slice.values.iter().zip(slice.offsets) {
                let values: [f64x4; 2] = cast(*values);
                for half in 0..2 {
                    // SAFETY: `simd` proves AVX, and an offset leads to a row of the block.
                    let x = unsafe {
                        let [a, b, c, d] =
                            [0, 1, 2, 3].map(|lane| self.rows.current.offset(offsets[4 * half + lane].widen()));
                        _mm256_set_m128d(_mm_loadh_pd(_mm_load_sd(c), d), _mm_loadh_pd(_mm_load_sd(a), b))
                    };
                    sums[half] = simd.mul_add_e_f64s(values[half], cast(x), sums[half]);
                }
            }
            let diagonal: [f64x4; 2] = cast(*slice.diagonal);
            for half in 0..2 {
                // SAFETY: these are four of the slice's eight rows.
                unsafe { self.finish(simd, slice.first_row + 4 * half, diagonal[half], sums[half]) };
            }
        }
    }
}
