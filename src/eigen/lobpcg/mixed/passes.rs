//! The passes over memory that the iteration makes beside its cycles. Each works on a few rows at a time.

use std::ops::Range;

use faer::{Accum, Mat, MatRef};

use super::rounded::Rounded;
use crate::eigen::subspace::Ritz;
use crate::linalg::csr::Csr;
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::simd::{Real, convert, vectorized};
use crate::linalg::{dense, tile};
use crate::{Block, BlockRef};

/// The width of X is a multiple of this, so that plain loops along a row work on whole vectors.
pub(super) const GROUP: usize = 8;
const TILE_ROWS: usize = 32;
/// Rows whose products are summed in single precision, before they join sums in double.
const SUMMED_ROWS: usize = 512;

/// What a block X shows in double precision, with R = AX − X·diag(shifts).
pub(super) struct Measured {
    pub shifts: Vec<f64>,
    pub norms: Vec<f64>,
    /// XᵀX and XᵀR.
    pub gram: Mat<f64>,
    pub overlap: Mat<f64>,
}

/// Where the residuals go in single precision, with row i times `factor · row_scales[i]`.
pub(super) struct Scaled<'a> {
    pub b: &'a mut Block<f32>,
    pub row_scales: &'a [f64],
    pub factor: f64,
}

/// The values of the `pairs` serve as the shifts, and then become the Rayleigh quotients.
pub(super) fn residuals(matrix: &Csr, pairs: &mut Ritz, scaled: Option<Scaled>) -> Measured {
    let (x, shifts, width) = (&pairs.vectors, pairs.values.clone(), pairs.values.len());
    let size = parallel::task_rows(x.rows());
    let (b, row_scales, factor) =
        scaled.map_or((&mut [][..], &[][..], 0.0), |to| (to.b.as_mut_slice(), to.row_scales, to.factor));
    let mut outputs = b.chunks_mut(size * width);
    let parts = parallel::map(parallel::pieces(0..x.rows(), size).map(|task| (task, outputs.next())), |(task, b)| {
        let (mut sums, mut residual) = (vec![0.0; (2 * width + 1) * width], Block::zeros(0, 0));
        let (squares, products) = sums.split_at_mut(width);
        let (gram, overlap) = products.split_at_mut(width * width);
        let mut outputs = b.unwrap_or_default().chunks_mut(TILE_ROWS * width);
        for rows in parallel::pieces(task, TILE_ROWS) {
            let (own, b) = (x.view().part(rows.clone()), outputs.next().unwrap_or_default());
            matrix.multiply_rows(
                rows.clone(),
                x,
                &mut residual,
                [bytemuck::try_cast_slice(b).unwrap_or_default(), &[]],
            );
            vectorized(
                #[inline(always)]
                || {
                    let (residual, across) = (groups_mut(residual.as_mut_slice()), width / GROUP);
                    for (group, (shifts, squares)) in groups(&shifts).iter().zip(groups_mut(squares)).enumerate() {
                        let mut sums = *squares;
                        for at in (0..rows.len()).map(|row| row * across + group) {
                            let (x, product) = (groups(own.as_slice())[at], residual[at]);
                            let entries: [f64; GROUP] = std::array::from_fn(|k| product[k] - shifts[k] * x[k]);
                            (residual[at], sums) =
                                (entries, std::array::from_fn(|k| sums[k] + entries[k] * entries[k]));
                        }
                        *squares = sums;
                    }
                    for (row, b) in groups_mut(b).chunks_exact_mut(across).enumerate() {
                        let scale = factor * row_scales[rows.start + row];
                        for (at, b) in (row * across..).zip(b) {
                            *b = residual[at].map(|entry| (entry * scale) as f32);
                        }
                    }
                },
            );
            tile::multiply(gram, Accum::Add, tile::view(own).transpose(), own);
            tile::multiply(overlap, Accum::Add, tile::view(own).transpose(), residual.view());
        }
        sums
    });
    let sums = parallel::add_in_order((2 * width + 1) * width, parts);
    let (gram, overlap) = MatRef::from_row_major_slice(&sums[width..], 2 * width, width).split_at_row(width);
    pairs.values.iter_mut().enumerate().for_each(|(pair, value)| *value += overlap[(pair, pair)] / gram[(pair, pair)]);
    let norms = sums[..width].iter().map(|square| square.sqrt()).collect();
    Measured { shifts, norms, gram: gram.to_owned(), overlap: overlap.to_owned() }
}

/// The blocks of a step. K = [G P] is kept from the last one.
pub(super) struct Blocks<'a> {
    pub x: &'a Block,
    pub guards: &'a Block<f32>,
    pub momentum: Option<&'a Block<f32>>,
    pub search: &'a Block<f32>,
    /// As [`residuals`] left it.
    pub b: &'a Block<f32>,
}

/// Products of the blocks in single precision. With D⁻¹ the smoother's scales, R′ is D·b; it and A′ are over the unit.
pub(super) struct Products {
    /// [X K W]ᵀW.
    pub on_search: Mat<f64>,
    /// [K W]ᵀA′W.
    pub on_image: Mat<f64>,
    /// [K W]ᵀR′.
    pub on_residuals: Mat<f64>,
    /// GᵀX.
    pub guards_on_x: Mat<f64>,
}

pub(super) fn products(matrix: &Rounded, blocks: &Blocks) -> Products {
    let Blocks { x, guards, momentum, search, b } = *blocks;
    let (width, extra) = (x.cols(), guards.cols());
    let singles = Vec::from_iter([Some(guards), momentum, Some(search)].into_iter().flatten());
    let height: usize = singles.iter().map(|block| block.cols()).sum();
    let shapes = [(width + height, width), (height, width), (height, width), (extra, width)];
    let len = shapes.iter().map(|(rows, cols)| rows * cols).sum();
    let sums = parallel::sum_rows(x.rows(), len, &|task, sums| {
        let [mut image, mut residual, mut rounded] = [(); 3].map(|()| Block::<f32>::zeros(TILE_ROWS, width));
        let mut partial = Block::<f32>::zeros(1, len);
        for stretch in parallel::pieces(task, SUMMED_ROWS) {
            for rows in parallel::pieces(stretch, TILE_ROWS) {
                let next = [bytemuck::cast_slice(x.span(rows.clone())), b.span(rows.clone())];
                matrix.multiply_rows::<GROUP>(rows.clone(), search, &mut image, next);
                matrix.unscale_rows::<GROUP>(rows.clone(), b, &mut residual);
                let rounded = round(x.span(rows.clone()), &mut rounded);
                let [own_guards, own_search] = [guards, search].map(|block| block.view().part(rows.clone()));
                let mut sums = add_product(rounded, own_search, partial.as_mut_slice());
                for right in [own_search, image.view(), residual.view()] {
                    sums = singles
                        .iter()
                        .fold(sums, |sums, left| add_product(left.view().part(rows.clone()), right, sums));
                }
                add_product(own_guards, rounded, sums);
            }
            flush(partial.as_mut_slice(), sums);
        }
    });
    let mut rest = &sums[..];
    let [on_search, on_image, on_residuals, guards_on_x] = shapes.map(|(rows, cols)| {
        let own;
        (own, rest) = rest.split_at(rows * cols);
        MatRef::from_row_major_slice(own, rows, cols).to_owned()
    });
    Products { on_search, on_image, on_residuals, guards_on_x }
}

/// For V a block and U another: [V U]ᵀV, [V U]ᵀAV and (AV)ᵀAV.
pub(super) struct Projected {
    pub gram: Mat<f64>,
    pub image: Mat<f64>,
    pub squares: Mat<f64>,
}

/// `multiply(rows, tile)` makes the tile those rows of AV.
pub(super) fn project(
    multiply: &(dyn Fn(Range<usize>, &mut Block<f32>) + Sync),
    block: &Block<f32>,
    other: Option<&Block<f32>>,
) -> Projected {
    let (width, height) = (block.cols(), block.cols() + other.map_or(0, Block::cols));
    let sums = parallel::sum_rows(block.rows(), (2 * height + width) * width, &|task, sums| {
        let (mut image, mut partial) = (Block::zeros(0, 0), vec![0.0; sums.len()]);
        for stretch in parallel::pieces(task, SUMMED_ROWS) {
            for rows in parallel::pieces(stretch, 2 * TILE_ROWS) {
                multiply(rows.clone(), &mut image);
                let lefts = [block].into_iter().chain(other).map(|left| left.view().part(rows.clone()));
                let rest = [block.view().part(rows.clone()), image.view()]
                    .into_iter()
                    .fold(&mut partial[..], |sums, right| {
                        lefts.clone().fold(sums, |sums, left| add_product(left, right, sums))
                    });
                add_product(image.view(), image.view(), rest);
            }
            flush(&mut partial, sums);
        }
    });
    let rows = |first: usize, count: usize| {
        MatRef::from_row_major_slice(&sums[first * width..][..count * width], count, width).to_owned()
    };
    Projected { gram: rows(0, height), image: rows(height, height), squares: rows(2 * height, width) }
}

/// `blockᵀblock`.
pub(super) fn gram(block: &Block<f32>) -> Mat<f64> {
    let sums = parallel::sum_rows(block.rows(), block.cols().pow(2), &|task, sums| {
        let mut partial = vec![0.0; sums.len()];
        for rows in parallel::pieces(task, 4 * TILE_ROWS) {
            add_product(block.view().part(rows.clone()), block.view().part(rows), &mut partial);
            flush(&mut partial, sums);
        }
    });
    MatRef::from_row_major_slice(&sums, block.cols(), block.cols()).to_owned()
}

/// `rotated ← block·rotation`.
pub(super) fn rotate(block: &Block<f32>, rotation: MatRef<f64>, rotated: &mut Block<f32>) {
    let (rotation, width) = (dense::to_block(rotation).converted::<f32>(), rotated.cols());
    rotated.update_rows(|task, values| {
        for (rows, values) in parallel::pieces(task, TILE_ROWS).zip(values.chunks_mut(TILE_ROWS * width)) {
            tile::multiply(values, Accum::Replace, tile::view(block.view().part(rows)), rotation.view());
        }
    });
}

/// Moves sums in single precision over to those in double.
fn flush(partial: &mut [f32], sums: &mut [f64]) {
    sums.iter_mut().zip(partial).for_each(|(sum, part)| *sum += f64::from(std::mem::take(part)));
}

/// `[X G P] ← [X G P W]·coefficients`, in place. Without `has_momentum`, P is no part of the right side.
///
/// Only what X takes from itself needs double precision: the rest is a step, which rounding changes by a tiny share.
pub(super) fn update(
    (x, guards, momentum): (&mut Block, &mut Block<f32>, &mut Block<f32>),
    has_momentum: bool,
    search: &Block<f32>,
    coefficients: MatRef<f64>,
) {
    let (width, extra) = (x.cols(), guards.cols());
    let rotation = dense::to_block(coefficients.submatrix(0, 0, width, width));
    let [to_x, to_guards, to_momentum] = [(0, width), (width, extra), (width + extra, width)]
        .map(|(first, count)| dense::to_block(coefficients.subcols(first, count)).converted::<f32>());
    let singles =
        guards.as_mut_slice().chunks_mut(TASK_ROWS * extra).zip(momentum.as_mut_slice().chunks_mut(TASK_ROWS * width));
    let tasks =
        parallel::pieces(0..x.rows(), TASK_ROWS).zip(x.as_mut_slice().chunks_mut(TASK_ROWS * width)).zip(singles);
    parallel::map(tasks, |((task, x), (guards, momentum))| {
        let [mut rounded, mut step, mut new_guards, mut new_momentum] =
            [(); 4].map(|()| Block::zeros(TILE_ROWS, width.max(extra)));
        let mut new_x = Block::zeros(TILE_ROWS, width);
        for rows in parallel::pieces(task.clone(), TILE_ROWS) {
            let own =
                |cols: usize| -> Range<usize> { (rows.start - task.start) * cols..(rows.end - task.start) * cols };
            let (x, guards, momentum) = (&mut x[own(width)], &mut guards[own(extra)], &mut momentum[own(width)]);
            let (step, new_x) = (&mut step.as_mut_slice()[..x.len()], &mut new_x.as_mut_slice()[..x.len()]);
            let new_guards = &mut new_guards.as_mut_slice()[..guards.len()];
            let new_momentum = &mut new_momentum.as_mut_slice()[..momentum.len()];
            let kept =
                [Some(BlockRef::of_width(extra, guards)), has_momentum.then(|| BlockRef::of_width(width, momentum))];
            let others = kept.into_iter().flatten().chain([search.view().part(rows.clone())]);
            combine(others.clone(), &to_x, width, step);
            convert(step, new_x);
            tile::multiply(new_x, Accum::Add, tile::view(BlockRef::of_width(width, x)), rotation.view());
            rounded.reshape(rows.len(), width);
            let all = [round(x, &mut rounded)].into_iter().chain(others);
            combine(all.clone(), &to_guards, 0, new_guards);
            combine(all, &to_momentum, 0, new_momentum);
            x.copy_from_slice(new_x);
            guards.copy_from_slice(new_guards);
            momentum.copy_from_slice(new_momentum);
        }
    });
}

/// `out ←` the `tiles` side by side, times the rows of `coefficients` from `first` on.
fn combine<'a>(
    tiles: impl Iterator<Item = BlockRef<'a, f32>>,
    coefficients: &Block<f32>,
    first: usize,
    out: &mut [f32],
) {
    tiles.fold(first, |at, input| {
        let accum = if at == first { Accum::Replace } else { Accum::Add };
        tile::multiply(out, accum, tile::view(input), coefficients.view().part(at..at + input.cols()));
        at + input.cols()
    });
}

/// Adds `leftᵀright` to the start of `sums`, and returns the rest.
fn add_product<'a>(left: BlockRef<f32>, right: BlockRef<f32>, sums: &'a mut [f32]) -> &'a mut [f32] {
    let (own, rest) = sums.split_at_mut(left.cols() * right.cols());
    tile::multiply(own, Accum::Add, tile::view(left).transpose(), right);
    rest
}

/// Whole rows of the width of `tile`, rounded into it.
fn round<'a>(rows: &[f64], tile: &'a mut Block<f32>) -> BlockRef<'a, f32> {
    tile.reshape(rows.len() / tile.cols(), tile.cols());
    convert(rows, tile.as_mut_slice());
    tile.view()
}

#[inline(always)]
fn groups<T: Real>(values: &[T]) -> &[[T; GROUP]] {
    values.as_chunks().0
}

#[inline(always)]
fn groups_mut<T: Real>(values: &mut [T]) -> &mut [[T; GROUP]] {
    values.as_chunks_mut().0
}
