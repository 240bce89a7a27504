//! The hot kernel: sparse matrix × row-major block.
//!
//! A row of the result is accumulated in SIMD registers. If it fills them exactly, the other terms of a recurrence are
//! added there too. Otherwise the last register runs past the end of the row. The surplus lanes read the next row (or
//! the block's padding) and land in a small tile, where the next row overwrites them. Whatever follows the product then
//! works on that tile while it is in the first-level cache.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::block::{CACHE_LINE, PADDING};
use super::csr::Csr;
use super::prefetch::{self, Trickle};
use super::simd::{Real, vectorized};
use super::{Block, parallel};

/// Bytes of a tile of the fused product.
const TILE_BYTES: usize = 4096;
/// Most registers that accumulate one row; wider blocks take several passes over the tile's entries.
const MAX_VECTORS: usize = 6;
/// A block larger than this has its rows fetched `LOOK_AHEAD` entries early, since the hardware cannot foresee them.
const CACHED_BYTES: usize = 4 << 20;
const LOOK_AHEAD: usize = 96;
/// Entries by which the matrix itself is fetched early.
const LEAD: usize = 400;
/// Bytes by which the other terms are.
const ROW_LEAD: usize = 1024;
/// Rows of a call of the kernel that needs no tile.
pub(super) const FUSED_ROWS: usize = 256;

/// The weights in `y ← product·Ax + input·x + output·y + extra.0·extra.1`. A term of weight zero is not read.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a, T> {
    pub product: f64,
    pub input: f64,
    pub output: f64,
    pub extra: Option<(f64, &'a Block<T>)>,
    /// A further factor of `extra` for each column, unless it is empty.
    pub gains: &'a [T],
}

impl<T: Real> Terms<'_, T> {
    /// `y ← Ax`.
    pub const PRODUCT: Self = Self { product: 1.0, input: 0.0, output: 0.0, extra: None, gains: &[] };

    /// Sets `y`, the given rows of the result, from the same rows of `Ax` in `product`.
    pub fn combine(&self, rows: Range<usize>, product: &[T], x: &Block<T>, y: &mut [T]) {
        // An absent term reads the product again, which is in cache, so that one loop serves every case.
        let input = if self.input == 0.0 { product } else { x.span(rows.clone()) };
        let (weight, extra) = self.extra.map_or((0.0, product), |(weight, block)| (weight, block.span(rows)));
        let gained = Vec::from_iter(extra.iter().zip(self.gains.iter().cycle()).map(|(&value, &gain)| value * gain));
        let extra = if gained.is_empty() { extra } else { &gained };
        let [a, b, c, d] = [self.product, self.input, self.output, weight].map(T::from_f64);
        vectorized(
            #[inline(always)]
            || {
                let terms = y.iter_mut().zip(product).zip(input).zip(extra);
                if self.output == 0.0 {
                    terms.for_each(|(((y, &p), &x), &e)| *y = a * p + b * x + d * e);
                } else {
                    terms.for_each(|(((y, &p), &x), &e)| *y = a * p + b * x + c * *y + d * e);
                }
            },
        );
    }
}

impl<T: Real> Csr<T> {
    /// `y ← Ax`, threaded.
    pub fn apply(&self, x: &Block<T>, y: &mut Block<T>) {
        self.apply_fused(x, y, Terms::PRODUCT);
    }

    /// `Ax` as a new block.
    pub fn times(&self, x: &Block<T>) -> Block<T> {
        let mut y = Block::zeros(self.rows(), x.cols());
        self.apply(x, &mut y);
        y
    }

    /// The product and the linear combination after it, in one threaded pass.
    pub fn apply_fused(&self, x: &Block<T>, y: &mut Block<T>, terms: Terms<T>) {
        self.apply_fused_on(Arch::new(), x, y, terms);
    }

    fn apply_fused_on(&self, arch: Arch, x: &Block<T>, y: &mut Block<T>, terms: Terms<T>) {
        let width = x.cols();
        assert_eq!((x.rows(), y.rows(), y.cols()), (self.cols(), self.rows(), width));
        let tile_rows = 1 << (TILE_BYTES / size_of::<T>() / width.max(1)).max(1).ilog2();
        let whole = fitting_set::<T>(arch, width);
        y.update_rows(|task, y| {
            let mut tile = Block::zeros(0, 0);
            let size = if whole.is_some() { FUSED_ROWS } else { tile_rows };
            for (rows, y) in parallel::pieces(task, size).zip(y.chunks_mut(size * width)) {
                if let Some(arch) = whole {
                    assert!(terms.input == 0.0 || rows.end <= x.rows());
                    // SAFETY: `x` is borrowed whole and has the right shape, and `y` holds these rows.
                    unsafe { self.fuse_rows(arch, rows, (x.as_slice().as_ptr(), width), y, terms, false) };
                } else {
                    let extra = terms.extra.map_or(&[][..], |extra| extra.1.span(rows.clone()));
                    self.multiply_rows_on(arch, rows.clone(), x, &mut tile, [y, extra]);
                    terms.combine(rows, tile.as_slice(), x, y);
                }
            }
        });
    }

    /// Sets `y`, the given rows of a fused product, on the calling thread. `is_cached` says that nothing need be fetched.
    ///
    /// # Safety
    /// `arch` is the [`fitting_set`] of the width. `x` leads to a row of that width for each column of the matrix, and
    /// for each of `rows` if it is a term. Nobody writes those that are read.
    pub(super) unsafe fn fuse_rows(
        &self,
        arch: Arch,
        rows: Range<usize>,
        (x, width): (*const T, usize),
        y: &mut [T],
        terms: Terms<T>,
        is_cached: bool,
    ) {
        let (weight, extra) = terms.extra.map_or((0.0, &[][..]), |(weight, block)| (weight, block.span(rows.clone())));
        assert!(y.len() == rows.len() * width && (weight == 0.0 || extra.len() == y.len()));
        assert!(terms.gains.is_empty() || terms.gains.len() == width);
        let streams = self.streams(rows.clone(), (x, width), [y, extra]).filter(|_| !is_cached);
        let weights = [terms.product, terms.input, terms.output, weight].map(T::from_f64);
        let gains = (!terms.gains.is_empty()).then_some(terms.gains.as_ptr());
        let fused = Some(Fused { weights, input: x.wrapping_add(rows.start * width), extra: extra.as_ptr(), gains });
        let offsets = &self.offsets()[rows.start..=rows.end];
        arch.dispatch(Kernel { matrix: self, offsets, width, x, out: y.as_mut_ptr(), streams, fused });
    }

    /// Makes `tile` the given rows of `Ax`, on the calling thread. Meanwhile it fetches what the caller needs `next`.
    pub fn multiply_rows(&self, rows: Range<usize>, x: &Block<T>, tile: &mut Block<T>, next: [&[T]; 2]) {
        self.multiply_rows_on(Arch::new(), rows, x, tile, next);
    }

    fn multiply_rows_on(&self, arch: Arch, rows: Range<usize>, x: &Block<T>, tile: &mut Block<T>, next: [&[T]; 2]) {
        assert_eq!(x.rows(), self.cols());
        tile.reshape(rows.len(), x.cols());
        let (x, width, out) = (x.padded().as_ptr(), x.cols(), tile.padded_mut().as_mut_ptr());
        let (offsets, streams) = (&self.offsets()[rows.start..=rows.end], self.streams(rows, (x, width), next));
        let kernel = Kernel { matrix: self, offsets, width, x, out, streams, fused: None };
        if width == 1 { pulp::Scalar::new().vectorize(kernel) } else { arch.dispatch(kernel) }
    }

    /// None where all is in cache.
    fn streams(&self, rows: Range<usize>, (x, width): (*const T, usize), next: [&[T]; 2]) -> Option<Streams> {
        let (entries, steps) = (self.offsets()[rows.start]..self.offsets()[rows.end], rows.len());
        let is_large = size_of::<T>() * (self.cols() * width).max(self.nnz()) > CACHED_BYTES;
        let columns = self.new_columns(rows);
        (width > 1 && is_large).then(|| Streams {
            frontier: Trickle::at(x.wrapping_add(columns.start * width), columns.len() * width, steps),
            others: [
                Trickle::new(&self.indices()[entries.clone()], LEAD, steps),
                Trickle::new(&self.values()[entries], LEAD, steps),
                Trickle::new(next[0], ROW_LEAD / size_of::<T>(), steps),
                Trickle::new(next[1], ROW_LEAD / size_of::<T>(), steps),
            ],
        })
    }
}

/// The widest of the instruction sets up to `arch` whose vectors fill a row of `width` exactly.
pub(super) fn fitting_set<T>(arch: Arch, width: usize) -> Option<Arch> {
    let bytes = width * size_of::<T>();
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(simd) if bytes % 64 == 32 && bytes <= 32 * MAX_VECTORS => Some(Arch::V3(*simd)),
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) if !bytes.is_multiple_of(64) => None,
        _ => (bytes > 0 && bytes.is_multiple_of(32)).then_some(arch),
    }
}

/// Invariant: `x` holds `matrix.cols()` rows and `out` holds `offsets.len() - 1`. Either each is followed by `PADDING`
/// entries, or vectors fill the rows exactly.
struct Kernel<'a, T: Real> {
    matrix: &'a Csr<T>,
    offsets: &'a [usize],
    width: usize,
    x: *const T,
    out: *mut T,
    /// Absent where all is in cache.
    streams: Option<Streams>,
    fused: Option<Fused<T>>,
}

/// The weights of [`Terms`], and the first row of two of them. Invariant: a term of nonzero weight has all the rows.
#[derive(Clone, Copy)]
struct Fused<T> {
    weights: [T; 4],
    input: *const T,
    extra: *const T,
    /// One row.
    gains: Option<*const T>,
}

/// What is fetched along with each row.
struct Streams {
    /// The rows of `x` that no earlier row has used. In order they come from memory faster than when gathered.
    frontier: Trickle,
    others: [Trickle; 4],
}

impl<T: Real> WithSimd for Kernel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let lanes = T::lanes::<S>();
        assert!(lanes <= PADDING && (self.fused.is_none() || self.width.is_multiple_of(lanes)));
        // The last panel goes first: its surplus lanes spill into columns that the earlier panels then write.
        let mut vectors_left = self.width.div_ceil(lanes);
        while vectors_left > 0 {
            let vectors = vectors_left.div_ceil(vectors_left.div_ceil(MAX_VECTORS));
            vectors_left -= vectors;
            let first = vectors_left * lanes;
            match vectors {
                1 => self.panel::<S, 1>(simd, first),
                2 => self.panel::<S, 2>(simd, first),
                3 => self.panel::<S, 3>(simd, first),
                4 => self.panel::<S, 4>(simd, first),
                5 => self.panel::<S, 5>(simd, first),
                _ => self.panel::<S, MAX_VECTORS>(simd, first),
            }
        }
    }
}

impl<T: Real> Kernel<'_, T> {
    /// `VECTORS` vectors of every row, from column `first` on.
    #[inline(always)]
    fn panel<S: Simd, const VECTORS: usize>(&mut self, simd: S, first: usize) {
        let can_look_ahead = self.offsets[self.offsets.len() - 1] + LOOK_AHEAD <= self.matrix.nnz();
        if self.streams.is_some() && can_look_ahead {
            self.accumulate::<S, VECTORS, true>(simd, first);
        } else {
            self.accumulate::<S, VECTORS, false>(simd, first);
        }
    }

    #[inline(always)]
    fn accumulate<S: Simd, const VECTORS: usize, const PREFETCH: bool>(&mut self, simd: S, first: usize) {
        let (indices, values, width) = (self.matrix.indices(), self.matrix.values(), self.width);
        let (x, out, fused) = (self.x.wrapping_add(first), self.out, self.fused);
        let straddles = !(width * size_of::<T>()).is_multiple_of(CACHE_LINE / 2);
        let idle = Streams { frontier: Trickle::NONE, others: [Trickle::NONE; 4] };
        let mut streams = if PREFETCH { self.streams.replace(idle) } else { None };
        let zero = T::splat(simd, T::zeroed());
        for (row, span) in self.offsets.windows(2).enumerate() {
            if let Some(Streams { frontier, others }) = &mut streams {
                frontier.step(prefetch::far);
                others.iter_mut().for_each(|stream| stream.step(prefetch::near));
            }
            let (mut sums, at) = ([zero; VECTORS], row * width + first);
            // SAFETY: the matrix's invariant keeps `entry` and the column in range, and `panel` the entry looked ahead to.
            // A panel ends less than one vector past its row, which the kernel's invariant covers in all blocks.
            unsafe {
                for entry in span[0]..span[1] {
                    if PREFETCH {
                        let later = x.wrapping_add(*indices.get_unchecked(entry + LOOK_AHEAD) as usize * width);
                        for line in 0..(VECTORS * size_of::<T::Vector<S>>()).div_ceil(CACHE_LINE) {
                            prefetch::near(later.wrapping_byte_add(line * CACHE_LINE));
                        }
                        if straddles {
                            prefetch::near(later.wrapping_add(VECTORS * T::lanes::<S>() - 1));
                        }
                    }
                    let weight = T::splat(simd, *values.get_unchecked(entry));
                    let source = x.add(*indices.get_unchecked(entry) as usize * width).cast::<T::Vector<S>>();
                    for (vector, sum) in sums.iter_mut().enumerate() {
                        *sum = T::mul_add(simd, weight, source.add(vector).read_unaligned(), *sum);
                    }
                }
                if let Some(Fused { weights: [product, weights @ .., of_extra], input, extra, gains }) = fused {
                    let mut others = [zero; VECTORS];
                    for (weight, term) in weights.into_iter().zip([input, out.cast_const()]) {
                        if weight != T::zeroed() {
                            let (weight, term) = (T::splat(simd, weight), term.add(at).cast::<T::Vector<S>>());
                            for (vector, sum) in others.iter_mut().enumerate() {
                                *sum = T::mul_add(simd, weight, term.add(vector).read_unaligned(), *sum);
                            }
                        }
                    }
                    if of_extra != T::zeroed() {
                        let (weight, term) = (T::splat(simd, of_extra), extra.add(at).cast::<T::Vector<S>>());
                        for (vector, sum) in others.iter_mut().enumerate() {
                            let mut value = term.add(vector).read_unaligned();
                            if let Some(gains) = gains {
                                let gain = gains.add(first).cast::<T::Vector<S>>().add(vector).read_unaligned();
                                value = T::mul_add(simd, gain, value, zero);
                            }
                            *sum = T::mul_add(simd, weight, value, *sum);
                        }
                    }
                    for (sum, other) in sums.iter_mut().zip(others) {
                        *sum = T::mul_add(simd, T::splat(simd, product), *sum, other);
                    }
                }
                out.add(at).cast::<[T::Vector<S>; VECTORS]>().write_unaligned(sums);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::{random, simd};

    fn ragged(rows: usize, cols: usize) -> Csr {
        let fill = |_: &mut (), row: usize, entries: &mut Vec<(u32, f64)>| {
            let mut rng = random::stream(1, row as u64);
            entries.extend((0..row % 9).map(|_| (rng.random_range(0..cols as u32), rng.random_range(-1.0..1.0))));
        };
        Csr::from_rows((rows, cols), || (), fill)
    }

    fn by_definition(matrix: &Csr, x: &Block, i: usize, c: usize) -> f64 {
        matrix.entries(i).map(|(j, value)| value * x[(j, c)]).sum()
    }

    #[test]
    fn every_instruction_set_and_width_matches_the_definition() {
        let matrix = ragged(40, 23);
        let single = matrix.map(|_, _, value| value as f32);
        for arch in simd::instruction_sets() {
            for width in (1..=50).chain([97, 130]) {
                let x = random::uniform_block(23, width, 2);
                let (mut double_tile, mut single_tile) = (Block::zeros(0, 0), Block::zeros(0, 0));
                matrix.multiply_rows_on(arch, 3..40, &x, &mut double_tile, [&[]; 2]);
                single.multiply_rows_on(
                    arch,
                    3..40,
                    &Block::from_fn(23, width, |i, c| x[(i, c)] as f32),
                    &mut single_tile,
                    [&[]; 2],
                );
                for (i, c) in (0..37).flat_map(|i| (0..width).map(move |c| (i, c))) {
                    let expected = by_definition(&matrix, &x, i + 3, c);
                    assert!((double_tile[(i, c)] - expected).abs() < 1e-14, "{arch:?}, width {width}");
                    assert!((f64::from(single_tile[(i, c)]) - expected).abs() < 1e-5, "{arch:?}, width {width}");
                }
            }
        }
    }

    #[test]
    fn fused_terms_add_up_across_tasks() {
        let n = 5000;
        let matrix = ragged(n, n);
        for (arch, width) in
            simd::instruction_sets().into_iter().flat_map(|arch| [4, 5, 16, 28, 120].map(|w| (arch, w)))
        {
            let [x, before, extra] = [1, 2, 3].map(|seed| random::uniform_block(n, width, seed));
            for gains in [&[], x.row(0)] {
                let terms = Terms { product: 2.0, input: -3.0, output: 0.5, extra: Some((7.0, &extra)), gains };
                let mut y = before.clone();
                matrix.apply_fused_on(arch, &x, &mut y, terms);
                for at @ (i, c) in (0..n).flat_map(|i| (0..width).map(move |c| (i, c))) {
                    let last = 7.0 * gains.get(c).unwrap_or(&1.0) * extra[at];
                    let expected = 2.0 * by_definition(&matrix, &x, i, c) - 3.0 * x[at] + 0.5 * before[at] + last;
                    assert!((y[at] - expected).abs() < 1e-13, "{arch:?}, width {width}");
                }
            }
        }
    }
}
