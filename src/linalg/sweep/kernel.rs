//! One step of the recurrence on one chunk: for a single signal, and for rows of whole SIMD vectors.

use pulp::{Arch, Simd};

use super::sliced::{Chunk, Entries};
use super::{SLICE, Step};
use crate::linalg::prefetch;

/// The first row of a chunk in each of the blocks of a step. `previous` may be `next`.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub width: usize,
    pub current: *const f64,
    pub previous: *const f64,
    pub input: *const f64,
    pub next: *mut f64,
    /// Whether they come from memory rather than from a cache.
    pub are_cold: bool,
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
    // An input that does not count is not read.
    let rows = Rows { input: if step.input == 0.0 { rows.current } else { rows.input }, ..rows };
    match chunk {
        Chunk::Near(entries) => Kernel { entries, rows, step }.dispatch(arch),
        Chunk::Far(entries) => Kernel { entries, rows, step }.dispatch(arch),
    }
}

/// Invariant: the conditions of [`step`] hold.
struct Kernel<'a, const WORDS: usize> {
    entries: Entries<'a, WORDS>,
    rows: Rows,
    step: Step,
}

/// Eight rows.
struct Slice<'a, const WORDS: usize> {
    /// Counted from the chunk's first.
    first_row: usize,
    diagonal: &'a [f64; SLICE],
    values: &'a [[f64; SLICE]],
    offsets: &'a [[u64; WORDS]],
    /// The offsets of the rest of the chunk.
    later: &'a [[u64; WORDS]],
}

/// The offsets of `ROWS` rows, from a `first` that is a multiple of it. The kernels are bound by their loads, so these
/// come a word at a time.
#[inline(always)]
fn unpack<const ROWS: usize, const WORDS: usize>(words: &[u64; WORDS], first: usize) -> [usize; ROWS] {
    let (in_word, bits) = (SLICE / WORDS, 64 * WORDS / SLICE);
    let (mut offsets, mut word) = ([0; ROWS], 0);
    for (row, offset) in offsets.iter_mut().enumerate() {
        if row % in_word == 0 {
            // SAFETY: a reference is valid to read. A plain read would be split into one for each offset.
            word = u64::from_le(unsafe { std::ptr::read_volatile(&words[(first + row) / in_word % WORDS]) });
            word >>= if ROWS < in_word { first % in_word * bits } else { 0 };
        }
        *offset = (word >> (row % in_word * bits) & ((1 << bits) - 1)) as usize;
    }
    offsets
}

/// The streams are short, since the steps take turns, and the hardware is slow to pick them up.
#[inline(always)]
fn prefetch_values(values: &[f64; SLICE]) {
    const LINES_AHEAD: usize = 40;
    prefetch::near(std::ptr::from_ref(values).wrapping_add(LINES_AHEAD));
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

impl<'a, const WORDS: usize> Kernel<'a, WORDS> {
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
    fn slices(&self) -> impl Iterator<Item = Slice<'a, WORDS>> {
        let Entries { lengths, mut values, mut offsets, .. } = self.entries;
        lengths.iter().enumerate().map(move |(slice, &length)| {
            let (own_values, own_offsets);
            // SAFETY: the lengths add up to those of the arrays.
            unsafe {
                (own_values, values) = values.split_at_unchecked(1 + length as usize);
                (own_offsets, offsets) = offsets.split_at_unchecked(length as usize);
            }
            let (first_row, diagonal) = (slice * SLICE, &own_values[0]);
            Slice { first_row, diagonal, values: &own_values[1..], offsets: own_offsets, later: offsets }
        })
    }

    /// The row of the current term that an offset of zero leads to.
    #[inline(always)]
    fn origin(&self, width: usize) -> *const f64 {
        self.rows.current.wrapping_sub(self.entries.lead * width)
    }

    /// Asks for the rows that the slice after next will read.
    #[inline(always)]
    fn prefetch_rows(&self, slice: &Slice<WORDS>, width: usize) {
        for at in ((slice.first_row + 2 * SLICE) * width..(slice.first_row + 3 * SLICE) * width).step_by(LINE) {
            prefetch::far(self.rows.previous.wrapping_add(at));
            prefetch::far(self.rows.input.wrapping_add(at));
        }
        for words in slice.later.iter().skip(slice.offsets.len()).take(slice.offsets.len()) {
            for offset in unpack::<SLICE, WORDS>(words, 0) {
                let row = self.origin(width).wrapping_add(offset * width);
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
        let own = simd.mul_add_e_f64s(simd.splat_f64s(step.product), diagonal, simd.splat_f64s(step.current));
        // SAFETY: by the caller's promise and the kernel's invariant.
        unsafe {
            let load = |block: *const f64| block.add(at).cast::<S::f64s>().read_unaligned();
            let mut next = simd.mul_f64s(simd.splat_f64s(step.previous), load(rows.previous));
            next = simd.mul_add_e_f64s(simd.splat_f64s(step.input), load(rows.input), next);
            next = simd.mul_add_e_f64s(own, load(rows.current), next);
            next = simd.mul_add_e_f64s(simd.splat_f64s(step.product), product, next);
            rows.next.add(at).cast::<S::f64s>().write_unaligned(next);
        }
    }

    /// Sums `ROWS` rows of `VECTORS` vectors at a time, in registers.
    #[inline(always)]
    fn block<S: Simd, const ROWS: usize, const VECTORS: usize>(self, simd: S, width: usize) {
        let lanes = S::F64_LANES;
        assert!(width.is_multiple_of(VECTORS * lanes) && SLICE.is_multiple_of(ROWS));
        for slice in self.slices() {
            if self.rows.are_cold && width >= LINE {
                self.prefetch_rows(&slice, width);
            }
            slice.values.iter().for_each(prefetch_values);
            for column in (0..width).step_by(VECTORS * lanes) {
                let origin = self.origin(width).wrapping_add(column);
                for group in (0..SLICE / ROWS).map(|group| group * ROWS) {
                    let mut sums = [[simd.splat_f64s(0.0); VECTORS]; ROWS];
                    for (values, words) in slice.values.iter().zip(slice.offsets) {
                        let offsets = unpack::<ROWS, WORDS>(words, group);
                        for (row, sums) in sums.iter_mut().enumerate() {
                            let weight = simd.splat_f64s(values[group + row]);
                            let source = origin.wrapping_add(offsets[row] * width).cast::<S::f64s>();
                            for (vector, sum) in sums.iter_mut().enumerate() {
                                // SAFETY: an offset leads to a row of the block, and the vectors end within that row.
                                *sum =
                                    simd.mul_add_e_f64s(weight, unsafe { source.add(vector).read_unaligned() }, *sum);
                            }
                        }
                    }
                    for (row, sums) in (group..).zip(sums) {
                        let diagonal = simd.splat_f64s(slice.diagonal[row]);
                        for (vector, sum) in sums.into_iter().enumerate() {
                            let at = (slice.first_row + row) * width + column + vector * lanes;
                            // SAFETY: the row is one of the slice's, and the vector ends within it.
                            unsafe { self.finish(simd, at, diagonal, sum) };
                        }
                    }
                }
            }
        }
    }

    /// One signal, a row a lane. Paired loads measured twice as fast as the gather instruction on Zen 4 and 5.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn single_avx(self, simd: pulp::x86::V3) {
        use std::arch::x86_64::{_mm_load_sd, _mm_loadh_pd, _mm256_set_m128d};

        use pulp::{cast, f64x4};
        let origin = self.origin(1);
        for slice in self.slices() {
            let mut sums = [simd.splat_f64s(0.0); 2];
            for (values, words) in slice.values.iter().zip(slice.offsets) {
                prefetch_values(values);
                let values: [f64x4; 2] = cast(*values);
                for half in 0..2 {
                    // SAFETY: `simd` proves AVX, and an offset leads to a row of the block.
                    let x = unsafe {
                        let [a, b, c, d] = unpack(words, 4 * half).map(|offset| origin.add(offset));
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
