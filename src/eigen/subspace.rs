//! Orthonormalisation (SVQB of Stathopoulos and Wu 2002) and Rayleigh–Ritz projection, which all iterative solvers
//! share.

use std::ops::Range;

use faer::{Mat, MatRef};

use crate::linalg::dense::{congruence, multiply, orthonormalizer, symmetric_eigen};
use crate::linalg::simd::vectorized;
use crate::linalg::{Pencil, Symmetric, parallel, random, tall};
use crate::{Block, BlockRef, Result};

/// The width of a block for `wanted` pairs. The guard vectors widen the gap that sets the rate of convergence.
pub fn block_width(wanted: usize) -> usize {
    (wanted + (wanted / 8).max(4)).next_multiple_of(4)
}

/// Rows of a sparse product that is interleaved with other work.
const FEW_ROWS: usize = 32;

/// Vectors X with XᵀBX = I and XᵀAX = diag(values).
pub(super) struct Ritz {
    pub values: Vec<f64>,
    pub vectors: Block,
}

impl Ritz {
    /// The given pairs, in the given order.
    pub fn select(&self, picks: &[usize]) -> Self {
        Self {
            values: picks.iter().map(|&pick| self.values[pick]).collect(),
            vectors: self.vectors.select_columns(picks),
        }
    }

    /// ‖Ax − θBx‖ for each pair.
    pub fn residual_norms(&self, pencil: Pencil) -> Vec<f64> {
        if pencil.matrix.stored().is_none() {
            return self.residuals(pencil, &mut Block::zeros(0, 0));
        }
        self.norms(parallel::map_rows(self.vectors.rows(), |task| self.residual_squares(pencil, task, None)))
    }

    /// The same norms. `residuals` receives the vectors themselves.
    pub fn residuals(&self, pencil: Pencil, residuals: &mut Block) -> Vec<f64> {
        let x = &self.vectors;
        residuals.reshape(x.rows(), x.cols());
        if let Symmetric::Free(operator) = pencil.matrix {
            operator.apply(x, residuals);
        }
        let size = parallel::task_rows(x.rows());
        self.norms(residuals.map_rows_mut(size, |task, out| self.residual_squares(pencil, task, Some(out))))
    }

    fn norms(&self, squares: Vec<Vec<f64>>) -> Vec<f64> {
        parallel::add_in_order(self.values.len(), squares).into_iter().map(f64::sqrt).collect()
    }

    /// The column sums of the squared residuals over `task`. For a matrix-free A, `out` already holds the product.
    fn residual_squares(&self, pencil: Pencil, task: Range<usize>, mut out: Option<&mut [f64]>) -> Vec<f64> {
        // Flat loops over a few rows at a time vectorise whatever the width.
        let (x, width, values) = (&self.vectors, self.values.len(), self.values.repeat(FEW_ROWS));
        let (mut tile, mut weighed, mut squares) =
            (Block::zeros(0, 0), Block::zeros(0, 0), vec![0.0; FEW_ROWS * width]);
        for rows in parallel::pieces(task.clone(), FEW_ROWS) {
            let place = (rows.start - task.start) * width..(rows.end - task.start) * width;
            if let Some(matrix) = pencil.matrix.stored() {
                let next = out.as_deref().map_or(&[][..], |out| &out[place.clone()]);
                matrix.multiply_rows(rows.clone(), x, &mut tile, [next, &[]]);
            }
            let residuals = match &mut out {
                Some(out) => {
                    let part = &mut out[place];
                    part[..tile.as_slice().len()].copy_from_slice(tile.as_slice());
                    part
                }
                None => tile.as_mut_slice(),
            };
            let weighed = weigh_rows(pencil, rows, x, &mut weighed).as_slice();
            vectorized(
                #[inline(always)]
                || {
                    for (((entry, x), value), square) in
                        residuals.iter_mut().zip(weighed).zip(&values).zip(&mut squares)
                    {
                        *entry -= value * x;
                        *square += *entry * *entry;
                    }
                },
            );
        }
        (0..width).map(|column| squares[column..].iter().step_by(width).sum()).collect()
    }
}

pub(super) fn views<'a>(blocks: &[&'a Block]) -> Vec<BlockRef<'a>> {
    blocks.iter().map(|block| block.view()).collect()
}

/// Some rows of Bx, in `tile` unless B is the identity.
fn weigh_rows<'a>(pencil: Pencil, rows: Range<usize>, x: &'a Block, tile: &'a mut Block) -> BlockRef<'a> {
    let Some(mass) = pencil.mass else { return x.view().part(rows) };
    mass.multiply_rows(rows, x, tile, [&[]; 2]);
    tile.view()
}

/// `[basis last]ᵀ B last`, in one pass that never stores the product.
pub(super) fn gram_with(pencil: Pencil, basis: &[&Block], last: &Block) -> Mat<f64> {
    const ROWS: usize = 128;
    let (height, width) = (tall::total_width(basis) + last.cols(), last.cols());
    let sums = parallel::sum_rows(last.rows(), height * width, &|task, sums| {
        let mut tile = Block::zeros(0, 0);
        for rows in parallel::pieces(task, ROWS) {
            let (weighed, blocks) = (weigh_rows(pencil, rows.clone(), last, &mut tile), basis.iter().chain([&last]));
            blocks.fold(&mut *sums, |sums, block| tall::add_gram(block.view().part(rows.clone()), weighed, sums));
        }
    });
    MatRef::from_row_major_slice(&sums, height, width).to_owned()
}

/// Scales each column to unit length.
pub(super) fn normalize(block: &mut Block, pencil: Pencil) {
    let squares = parallel::sum_rows(block.rows(), block.cols(), &|task, sums| {
        let mut tile = Block::zeros(0, 0);
        for rows in parallel::pieces(task, FEW_ROWS) {
            let weighed = weigh_rows(pencil, rows.clone(), block, &mut tile);
            for (at, row) in rows.enumerate() {
                sums.iter_mut().zip(block.row(row)).zip(weighed.row(at)).for_each(|((sum, a), b)| *sum += a * b);
            }
        }
    });
    let scales = squares.into_iter().map(|square| if square > 0.0 { square.sqrt().recip() } else { 1.0 });
    tall::scale_columns(block, &Vec::from_iter(scales));
}

/// The Gram matrix VᵀBV and the stiffness matrix VᵀAV of a basis V, or some of their columns.
pub(super) struct Projection {
    pub gram: Mat<f64>,
    pub stiffness: Mat<f64>,
}

impl Projection {
    /// The columns that belong to the last block, in one pass that never stores its product with a stored A.
    pub fn onto_last(pencil: Pencil, blocks: &[&Block]) -> Self {
        let last = blocks[blocks.len() - 1];
        let (height, width) = (tall::total_width(blocks), last.cols());
        let product = pencil.matrix.stored().is_none().then(|| pencil.matrix.times(last));
        let sums = parallel::sum_rows(last.rows(), 2 * height * width, &|task, sums| {
            let (gram, stiffness) = sums.split_at_mut(height * width);
            let (mut tile, mut weighed) = (Block::zeros(0, 0), Block::zeros(0, 0));
            for rows in parallel::pieces(task, tall::tile_rows(height)) {
                if let Some(matrix) = pencil.matrix.stored() {
                    matrix.multiply_rows(rows.clone(), last, &mut tile, [&[]; 2]);
                }
                let image = product.as_ref().map_or(tile.view(), |product| product.view().part(rows.clone()));
                let (own, mut sums) =
                    (weigh_rows(pencil, rows.clone(), last, &mut weighed), (&mut *gram, &mut *stiffness));
                for part in blocks.iter().map(|block| block.view().part(rows.clone())) {
                    sums = (tall::add_gram(part, own, sums.0), tall::add_gram(part, image, sums.1));
                }
            }
        });
        let (gram, stiffness) = MatRef::from_row_major_slice(&sums, 2 * height, width).split_at_row(height);
        Self { gram: gram.to_owned(), stiffness: stiffness.to_owned() }
    }

    pub fn full(pencil: Pencil, blocks: &[&Block]) -> Self {
        let empty = Self { gram: Mat::new(), stiffness: Mat::new() };
        let ends = (1..=blocks.len()).filter(|&end| blocks[end - 1].cols() > 0);
        ends.fold(empty, |known, end| known.bordered(&Self::onto_last(pencil, &blocks[..end])))
    }

    /// The projection on a basis with one more block, whose columns are `last`.
    pub fn bordered(&self, last: &Self) -> Self {
        let border = |known: &Mat<f64>, last: &Mat<f64>| {
            let old = known.nrows();
            let upper = |i: usize, j: usize| if j < old { known[(i, j)] } else { last[(i, j - old)] };
            Mat::from_fn(last.nrows(), last.nrows(), |i, j| upper(i.min(j), i.max(j)))
        };
        Self { gram: border(&self.gram, &last.gram), stiffness: border(&self.stiffness, &last.stiffness) }
    }

    pub fn is_finite(&self) -> bool {
        self.gram.is_all_finite() && self.stiffness.is_all_finite()
    }

    /// The eigenpairs of A on the span of V·`basis`, which must be orthonormal. The vectors are in terms of `basis`.
    pub fn eigen(&self, basis: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
        symmetric_eigen(congruence(basis, self.stiffness.as_ref()).as_ref())
    }
}

/// Coefficients that make a block W orthonormal, and orthogonal to an orthonormal V (the SVQB method).
pub(super) struct Complement {
    /// On [V W]; a column for each direction of W that was kept.
    pub coefficients: Mat<f64>,
    /// The squared sine of the smallest angle that a kept direction had. Rounding grows by its reciprocal.
    pub independence: f64,
    /// The way back: W = V·`overlap` + (the new block)·`inverse`, but for what was left out.
    pub overlap: Mat<f64>,
    pub inverse: Mat<f64>,
}

impl Complement {
    /// `gram` is [V W]ᵀBW. Directions of squared sine at most `drop` are left out.
    pub fn new(gram: MatRef<f64>, drop: f64) -> Result<Self> {
        /// Below this a squared sine is only rounding, and the direction needs a second pass.
        const RESOLVED: f64 = 1e-15;
        let width = gram.ncols();
        let (overlap, own) = gram.split_at_row(gram.nrows() - width);
        let scales: Vec<f64> =
            (0..width).map(|j| if own[(j, j)] > 1e-290 { own[(j, j)].sqrt().recip() } else { 0.0 }).collect();
        let shared = multiply(overlap.transpose(), overlap);
        let outside = Mat::from_fn(width, width, |i, j| scales[i] * (own[(i, j)] - shared[(i, j)]) * scales[j]);
        let (sines, directions) = symmetric_eigen(outside.as_ref())?;
        let first = sines.partition_point(|&sine| sine <= drop);
        let on_w = Mat::from_fn(width, width - first, |i, j| {
            scales[i] * directions[(i, first + j)] / sines[first + j].max(RESOLVED).sqrt()
        });
        let on_v = multiply(overlap, on_w.as_ref());
        let entry = |i: usize, j: usize| if i < on_v.nrows() { -on_v[(i, j)] } else { on_w[(i - on_v.nrows(), j)] };
        Ok(Self {
            coefficients: Mat::from_fn(gram.nrows(), on_w.ncols(), entry),
            independence: sines.get(first).map_or(1.0, |&sine| sine),
            overlap: overlap.to_owned(),
            inverse: Mat::from_fn(width - first, width, |i, j| {
                sines[first + i].max(RESOLVED).sqrt() * directions[(j, first + i)] * own[(j, j)].max(0.0).sqrt()
            }),
        })
    }
}

/// One pass towards a `block` that is orthonormal, and outside the orthonormal `basis` and the null space.
pub(super) fn orthogonalize(block: &mut Block, basis: &[&Block], pencil: Pencil, drop: f64) -> Result<Complement> {
    let lost = pencil.null_space.project_out(block);
    let (mut gram, first) = (gram_with(pencil, basis, block), tall::total_width(basis));
    // Of a null vector only rounding is left, which may again be a null vector. No further pass would change that.
    for column in (0..lost.len()).filter(|&column| lost[column] > 0.0) {
        if gram[(first + column, column)] < 1e-24 * lost[column] {
            gram[(first + column, column)] = 0.0;
        }
    }
    let complement = Complement::new(gram.as_ref(), drop)?;
    tall::combine_onto(&views(basis), block, complement.coefficients.as_ref());
    Ok(complement)
}

/// An orthonormal basis of the part of `block` outside the orthonormal `basis` and the null space. It may be narrower.
pub(super) fn orthonormalize(mut block: Block, basis: &[&Block], pencil: Pencil) -> Result<Block> {
    // A direction that one pass cannot resolve is kept for the next, and dropped only if it stays unresolved.
    for drop in [-1.0, 1e-14, 1e-10, 1e-3] {
        if block.cols() == 0 {
            break;
        }
        let complement = orthogonalize(&mut block, basis, pencil, drop)?;
        // Projecting a vector that lay in the null space leaves noise that is not orthogonal to it: hence two passes.
        if complement.independence > 1e-2 && (drop > 0.0 || pencil.null_space.dimension() == 0) {
            break;
        }
    }
    Ok(block)
}

/// The lowest `count` Ritz pairs on the span of `blocks`, or as many as it has well-separated directions.
pub(super) fn rayleigh_ritz(pencil: Pencil, blocks: &[&Block], count: usize) -> Result<Ritz> {
    let (values, coefficients) = ritz_coefficients(pencil, blocks, count)?;
    Ok(Ritz { values, vectors: tall::combine(&views(blocks), coefficients.as_ref()) })
}

/// The same for one block, whose memory it reuses where the width stays.
fn rayleigh_ritz_in_place(pencil: Pencil, mut block: Block, count: usize) -> Result<Ritz> {
    let (values, coefficients) = ritz_coefficients(pencil, &[&block], count)?;
    tall::combine_onto(&[], &mut block, coefficients.as_ref());
    Ok(Ritz { values, vectors: block })
}

fn ritz_coefficients(pencil: Pencil, blocks: &[&Block], count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let projection = Projection::full(pencil, blocks);
    let basis = orthonormalizer(projection.gram.as_ref(), 1e-4)?;
    let (mut values, vectors) = projection.eigen(basis.as_ref())?;
    values.truncate(count);
    let coefficients = multiply(basis.as_ref(), vectors.subcols(0, values.len()));
    Ok((values, coefficients))
}

/// `width` Ritz pairs outside the null space: the best that the span of `guess` has, and random ones for the rest.
pub(super) fn starting_pairs(pencil: Pencil, mut guess: Block, width: usize, seed: u64) -> Result<Ritz> {
    pencil.null_space.project_out(&mut guess);
    let pairs = rayleigh_ritz_in_place(pencil, guess, width)?;
    let missing = width - pairs.values.len();
    if missing == 0 {
        return Ok(pairs);
    }
    let extra = orthonormalize(random::uniform_block(pencil.size(), missing, !seed), &[&pairs.vectors], pencil)?;
    rayleigh_ritz(pencil, &[&pairs.vectors, &extra], width)
}
