//! Threaded products of tall blocks. A list of blocks stands for the matrix that has them side by side.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::parallel::{self, TASK_ROWS};
use super::{Block, BlockRef};

/// Rows that several products in turn work on, so that they come from memory only once.
pub(crate) const TILE_ROWS: usize = 128;

pub(crate) fn tile(block: BlockRef<'_>, rows: Range<usize>) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(block.span(rows.clone()), rows.len(), block.cols())
}

pub(crate) fn total_width(blocks: &[&Block]) -> usize {
    blocks.iter().map(|block| block.cols()).sum()
}

/// Adds `aᵀb` to the start of `sums`, row after row, and returns the rest of `sums`.
pub(crate) fn add_gram<'a>(a: MatRef<f64>, b: MatRef<f64>, sums: &'a mut [f64]) -> &'a mut [f64] {
    let (own, rest) = sums.split_at_mut(a.ncols() * b.ncols());
    matmul(MatMut::from_row_major_slice_mut(own, a.ncols(), b.ncols()), Accum::Add, a.transpose(), b, 1.0, Par::Seq);
    rest
}

/// `aᵀb`.
pub(crate) fn gram(a: BlockRef, b: BlockRef) -> Mat<f64> {
    gram_of(&[a], b)
}

/// `[a₀ a₁ …]ᵀ b`.
pub(crate) fn gram_of(blocks: &[BlockRef], b: BlockRef) -> Mat<f64> {
    let height: usize = blocks.iter().map(|block| block.cols()).sum();
    let sums = parallel::sum_rows(b.rows(), height * b.cols(), &|task, sums| {
        for rows in parallel::pieces(task, TILE_ROWS) {
            blocks.iter().fold(&mut *sums, |sums, &a| add_gram(tile(a, rows.clone()), tile(b, rows.clone()), sums));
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
    let c = super::dense::to_block(c);
    let mut product = Block::zeros(blocks[0].rows(), c.cols());
    product.update_rows(|task, out| {
        for (rows, out) in parallel::pieces(task, TILE_ROWS).zip(out.chunks_mut(TILE_ROWS * c.cols())) {
            combine_tiles(blocks.iter().map(|&block| tile(block, rows.clone())), &c, out);
        }
    });
    product
}

/// `a ← a c`, for a small square `c`.
pub(crate) fn multiply_in_place(a: &mut Block, c: MatRef<f64>) {
    let c = super::dense::to_block(c);
    a.update_rows(|_, values| {
        let mut result = vec![0.0; TILE_ROWS * c.cols()];
        for values in values.chunks_mut(TILE_ROWS * c.cols()) {
            let input = MatRef::from_row_major_slice(values, values.len() / c.cols(), c.cols());
            combine_tiles(std::iter::once(input), &c, &mut result[..values.len()]);
            values.copy_from_slice(&result[..values.len()]);
        }
    });
}

/// `[x w] ← [x p w] c` in place, where `c` has as many columns as `x` and `w` together.
pub(crate) fn combine_in_place(x: &mut Block, p: &Block, w: &mut Block, c: MatRef<f64>) {
    let (c, x_width, w_width) = (super::dense::to_block(c), x.cols(), w.cols());
    let tasks = x.as_mut_slice().chunks_mut(TASK_ROWS * x_width).zip(w.as_mut_slice().chunks_mut(TASK_ROWS * w_width));
    parallel::map(tasks.enumerate(), |(task, (x, w))| {
        let mut result = Block::zeros(TILE_ROWS, c.cols());
        let tiles = x.chunks_mut(TILE_ROWS * x_width).zip(w.chunks_mut(TILE_ROWS * w_width));
        for (first, (x, w)) in (task * TASK_ROWS..).step_by(TILE_ROWS).zip(tiles) {
            let height = x.len() / x_width;
            result.reshape(height, c.cols());
            let view = |values, width| MatRef::from_row_major_slice(values, height, width);
            let inputs = [view(x, x_width), tile(p.view(), first..first + height), view(w, w_width)];
            combine_tiles(inputs.into_iter(), &c, result.as_mut_slice());
            let targets = x.chunks_exact_mut(x_width).zip(w.chunks_exact_mut(w_width));
            for ((x, w), row) in targets.zip(result.as_slice().chunks_exact(c.cols())) {
                x.copy_from_slice(&row[..x_width]);
                w.copy_from_slice(&row[x_width..]);
            }
        }
    });
}

fn combine_tiles<'a>(tiles: impl Iterator<Item = MatRef<'a, f64>>, c: &Block, out: &mut [f64]) {
    let mut first = 0;
    for input in tiles.filter(|input| input.ncols() > 0) {
        let out = MatMut::from_row_major_slice_mut(out, input.nrows(), c.cols());
        let accum = if first == 0 { Accum::Replace } else { Accum::Add };
        matmul(out, accum, input, tile(c.view(), first..first + input.ncols()), 1.0, Par::Seq);
        first += input.ncols();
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
