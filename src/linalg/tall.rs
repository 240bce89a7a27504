//! Threaded products of tall blocks. A list of blocks stands for the matrix that has them side by side.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::parallel::{self, TASK_ROWS};
use super::simd::vectorized;
use super::{Block, BlockRef, dense, tile};

/// Rows that several products in turn work on, while the next ones come from memory. Wide blocks take more, since
/// their small factor no longer stays in the first-level cache.
pub(crate) fn tile_rows(width: usize) -> usize {
    if width <= 96 { 32 } else { 64 }
}

pub(crate) fn total_width(blocks: &[&Block]) -> usize {
    blocks.iter().map(|block| block.cols()).sum()
}

/// A result of a few columns leaves no room for vectors along its rows, and faer finds them along the other factor.
fn multiply_tile(out: &mut [f64], accum: Accum, a: MatRef<f64>, b: BlockRef) {
    if b.cols() >= 4 {
        return tile::multiply(out, accum, a, b);
    }
    matmul(MatMut::from_row_major_slice_mut(out, a.nrows(), b.cols()), accum, a, tile::view(b), 1.0, Par::Seq);
}

/// Adds `aᵀb` to the start of `sums`, row after row, and returns the rest of `sums`.
pub(crate) fn add_gram<'a>(a: BlockRef, b: BlockRef, sums: &'a mut [f64]) -> &'a mut [f64] {
    let (own, rest) = sums.split_at_mut(a.cols() * b.cols());
    multiply_tile(own, Accum::Add, tile::view(a).transpose(), b);
    rest
}

/// `aᵀb`.
pub(crate) fn gram(a: BlockRef, b: BlockRef) -> Mat<f64> {
    gram_of(&[a], b)
}

/// `[a₀ a₁ …]ᵀ b`.
pub(crate) fn gram_of(blocks: &[BlockRef], b: BlockRef) -> Mat<f64> {
    const ROWS: usize = 128;
    let height: usize = blocks.iter().map(|block| block.cols()).sum();
    let sums = parallel::sum_rows(b.rows(), height * b.cols(), &|task, sums| {
        for rows in parallel::pieces(task, ROWS) {
            blocks.iter().fold(&mut *sums, |sums, a| add_gram(a.part(rows.clone()), b.part(rows.clone()), sums));
        }
    });
    MatRef::from_row_major_slice(&sums, height, b.cols()).to_owned()
}

/// `a c`, for a small `c`.
pub(crate) fn multiply(a: BlockRef, c: MatRef<f64>) -> Block {
    combine(&[a], c)
}

/// `[a₀ a₁ …] c`, for a small `c`.
pub(crate) fn combine(blocks: &[BlockRef], c: MatRef<f64>) -> Block {
    let (c, height) = (dense::to_block(c), 2 * tile_rows(c.nrows()));
    let mut product = Block::zeros(blocks[0].rows(), c.cols());
    product.update_rows(|task, out| {
        for (rows, out) in parallel::pieces(task, height).zip(out.chunks_mut(height * c.cols())) {
            combine_tiles(blocks.iter().map(|block| block.part(rows.clone())), &c, out);
        }
    });
    product
}

/// `[a₀ a₁ …]` as one block.
pub(crate) fn side_by_side(blocks: &[&Block]) -> Block {
    let mut joined = Block::zeros(blocks[0].rows(), total_width(blocks));
    joined.update_each_row(|i, row| {
        row.iter_mut().zip(blocks.iter().flat_map(|block| block.row(i))).for_each(|(value, entry)| *value = *entry)
    });
    joined
}

/// `last ← [a₀ a₁ … last] c`, for a small `c`. It is done in place where the width stays.
pub(crate) fn combine_onto(blocks: &[BlockRef], last: &mut Block, c: MatRef<f64>) {
    if c.ncols() != last.cols() || c.ncols() == 0 {
        *last = combine(&[blocks, &[last.view()]].concat(), c);
        return;
    }
    let (c, height) = (dense::to_block(c), tile_rows(c.nrows()));
    last.update_rows(|task, values| {
        let mut result = vec![0.0; height * c.cols()];
        for (rows, values) in parallel::pieces(task, height).zip(values.chunks_mut(height * c.cols())) {
            let (result, tiles) = (&mut result[..values.len()], blocks.iter().map(|block| block.part(rows.clone())));
            combine_tiles(tiles.chain([BlockRef::of_width(c.cols(), values)]), &c, result);
            values.copy_from_slice(result);
        }
    });
}

/// `[x w] ← [x p w] c` in place, where `c` has as many columns as `x` and `w` together.
pub(crate) fn combine_in_place(x: &mut Block, p: &Block, w: &mut Block, c: MatRef<f64>) {
    let (x_width, w_width, height) = (x.cols(), w.cols(), tile_rows(c.nrows()));
    let (to_x, to_w) = (dense::to_block(c.subcols(0, x_width)), dense::to_block(c.subcols(x_width, w_width)));
    let tasks = x.as_mut_slice().chunks_mut(TASK_ROWS * x_width).zip(w.as_mut_slice().chunks_mut(TASK_ROWS * w_width));
    parallel::map(tasks.enumerate(), |(task, (x, w))| {
        let (mut new_x, mut new_w) = (Block::zeros(height, x_width), Block::zeros(height, w_width));
        let tiles = x.chunks_mut(height * x_width).zip(w.chunks_mut(height * w_width));
        for (first, (x, w)) in (task * TASK_ROWS..).step_by(height).zip(tiles) {
            let (new_x, new_w) = (&mut new_x.as_mut_slice()[..x.len()], &mut new_w.as_mut_slice()[..w.len()]);
            let p = p.view().part(first..first + x.len() / x_width);
            let inputs = [BlockRef::of_width(x_width, x), p, BlockRef::of_width(w_width, w)];
            combine_tiles(inputs, &to_x, new_x);
            combine_tiles(inputs, &to_w, new_w);
            x.copy_from_slice(new_x);
            w.copy_from_slice(new_w);
        }
    });
}

fn combine_tiles<'a>(tiles: impl IntoIterator<Item = BlockRef<'a>>, c: &Block, out: &mut [f64]) {
    let mut first = 0;
    for input in tiles.into_iter().filter(|input| input.cols() > 0) {
        let accum = if first == 0 { Accum::Replace } else { Accum::Add };
        multiply_tile(out, accum, tile::view(input), c.view().part(first..first + input.cols()));
        first += input.cols();
    }
}

/// The inner product of each column of `a` with the same column of `b`.
pub(crate) fn column_dots(a: BlockRef, b: BlockRef) -> Vec<f64> {
    parallel::sum_rows(a.rows(), a.cols(), &|rows, sums| {
        let (a, b) = (a.span(rows.clone()), b.span(rows));
        if let [sum] = sums {
            *sum = a.iter().zip(b).map(|(a, b)| a * b).sum();
            return;
        }
        for (a, b) in a.chunks_exact(sums.len().max(1)).zip(b.chunks_exact(sums.len().max(1))) {
            sums.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
        }
    })
}

pub(crate) fn column_norms(a: BlockRef) -> Vec<f64> {
    column_dots(a, a).into_iter().map(f64::sqrt).collect()
}

/// The sum over each column of `weight(row)` times the squared entries.
pub(crate) fn weighted_squares(a: &Block, weight: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
    parallel::sum_rows(a.rows(), a.cols(), &|rows, sums| {
        vectorized(
            #[inline(always)]
            || {
                for row in rows {
                    let weight = weight(row);
                    sums.iter_mut().zip(a.row(row)).for_each(|(sum, value)| *sum += weight * value * value);
                }
            },
        );
    })
}

pub(crate) fn scale_columns(a: &mut Block, scales: &[f64]) {
    a.update_each_row(|_, row| row.iter_mut().zip(scales).for_each(|(value, scale)| *value *= scale));
}

/// Column c of `y` becomes `keep[c]` times itself plus `add[c]` times column c of `x`.
pub(crate) fn mix_columns(y: &mut Block, keep: &[f64], x: &Block, add: &[f64]) {
    y.update_rows(|rows, y| {
        if let ([keep], [add]) = (keep, add) {
            return y.iter_mut().zip(x.span(rows)).for_each(|(y, x)| *y = keep * *y + add * x);
        }
        for (y, x) in y.chunks_exact_mut(keep.len()).zip(x.span(rows).chunks_exact(keep.len())) {
            y.iter_mut().zip(x).zip(keep.iter().zip(add)).for_each(|((y, x), (keep, add))| *y = keep * *y + add * x);
        }
    });
}
