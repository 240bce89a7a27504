//! Levels for a system of equations, such as elasticity, whose near-null space has several vectors.
//!
//! Nothing is assumed of the numbering: on the finest level each unknown is a *node* of its own, and on the others a
//! node is the unknowns of one aggregate. Aggregates follow the size of the couplings between nodes, whatever their sign.

use std::sync::Arc;

use faer::Mat;

use super::aggregation::{Weights, aggregate};
use super::block_transfer::BlockProlongation;
use super::hierarchy::{DENSE_SIZE, Hierarchy, Level, Transfer};
use super::local_basis::{LocalBases, Truncation};
use super::smoother::Smoothing;
use super::test_vectors::Relaxation;
use crate::linalg::csr::Csr;
use crate::linalg::{dense, random, tall};
use crate::{Block, Monitor, Result};

/// Where the near-null vectors come from.
pub(crate) enum NearNull<'a> {
    Given(&'a Block),
    /// From relaxing any `guesses`, and random vectors.
    Found {
        guesses: Option<Block>,
        seed: u64,
    },
}

/// How a level is made from the one above it.
struct Coarsening {
    /// A coupling is strong for a node from this share of its largest.
    strong: f64,
    truncation: Truncation,
    /// The Jacobi step that smooths the prolongation, times the bound on the spectrum.
    damping: f64,
    /// A smoothed prolongation whose rows take from more aggregates than this would fill the next level in.
    most_spread: f64,
}

const COARSENING: Coarsening =
    Coarsening { strong: 0.03, truncation: Truncation::Energy(1.5), damping: 1.7, most_spread: 12.0 };
const RELAXATION: Relaxation = Relaxation { count: 16, least_random: 8, steps: 80, further_steps: 20, reach: 5.5 };
const SMOOTHING: Smoothing = Smoothing { steps: 2, low: 0.11 };

impl Hierarchy {
    pub fn for_system(mut matrix: Arc<Csr>, near_null: NearNull, monitor: &Monitor) -> Result<Self> {
        let mut coarsening = COARSENING;
        let (mut vectors, seed) = match near_null {
            NearNull::Given(vectors) => {
                coarsening.truncation = Truncation::Rank;
                (Some(vectors.clone()), None)
            }
            NearNull::Found { guesses, seed } => (guesses, Some(seed)),
        };
        let (mut levels, mut transfers, mut nodes) = (Vec::new(), Vec::new(), Vec::from_iter(0..=matrix.rows()));
        loop {
            monitor.report("building the multigrid levels", levels.len(), 0.0)?;
            let level = Level { bounds: spectral_bounds(&matrix)?, matrix };
            let mut coarser = None;
            if level.matrix.rows() > DENSE_SIZE {
                if let Some(seed) = seed {
                    vectors = Some(RELAXATION.apply(&level, vectors, levels.is_empty().then_some(seed))?);
                }
                let vectors = vectors.as_ref().filter(|vectors| vectors.cols() > 0);
                coarser = vectors.map(|vectors| coarsening.apply(&level, &nodes, vectors)).transpose()?.flatten();
            }
            levels.push(level);
            let Some((transfer, coarse, bases)) = coarser else {
                return Self::from_levels(levels, transfers, SMOOTHING);
            };
            transfers.push(transfer);
            (matrix, nodes, vectors) = (Arc::new(coarse), bases.offsets, Some(bases.near_null));
        }
    }
}

impl Coarsening {
    /// None if the next level would be no cheaper. `nodes` has the first unknown of each node, then their total.
    fn apply(&self, level: &Level, nodes: &[usize], near_null: &Block) -> Result<Option<(Transfer, Csr, LocalBases)>> {
        let (matrix, bounds) = (&*level.matrix, &level.bounds);
        let (of_nodes, count) =
            aggregate(&Weights::new(&couplings(matrix, nodes), &vec![1.0; nodes.len()]), self.strong);
        let aggregates = nodes
            .windows(2)
            .zip(of_nodes)
            .flat_map(|(node, aggregate)| std::iter::repeat_n(aggregate, node[1] - node[0]));
        let bases = LocalBases::new((matrix, bounds), (aggregates.collect(), count), near_null, self.truncation)?;
        if !(1..matrix.rows() * 8 / 10).contains(&bases.near_null.rows()) {
            return Ok(None);
        }
        let steps = Vec::from_iter(bounds.iter().map(|&bound| if bound > 0.0 { self.damping / bound } else { 0.0 }));
        let mut prolongation = BlockProlongation::new(matrix, &bases, &steps);
        if prolongation.spread() > self.most_spread {
            prolongation = BlockProlongation::new(matrix, &bases, &vec![0.0; matrix.rows()]);
        }
        let (coarse, prolongation) = (prolongation.galerkin(matrix), prolongation.to_single());
        Ok(Some((
            Transfer { restriction: prolongation.transpose(), prolongation: Arc::new(prolongation) },
            coarse,
            bases,
        )))
    }
}

/// Minus the Frobenius norm of each block between two nodes, once the diagonal is scaled to 1; and 1 on the diagonal.
fn couplings(matrix: &Csr, nodes: &[usize]) -> Csr {
    let scales =
        Vec::from_iter(matrix.diagonal().into_iter().map(|entry| if entry > 0.0 { entry.sqrt().recip() } else { 0.0 }));
    let count = nodes.len() - 1;
    if count == matrix.rows() && nodes.iter().copied().eq(0..=count) {
        return matrix.map(|i, j, entry| if i == j { 1.0 } else { -(entry * scales[i] * scales[j]).abs() });
    }
    let node_of = Vec::from_iter((0..count).flat_map(|node| std::iter::repeat_n(node, nodes[node + 1] - nodes[node])));
    let fill = |squares: &mut Vec<f64>, node: usize, row: &mut Vec<(u32, f64)>| {
        row.push((node as u32, 1.0));
        for i in nodes[node]..nodes[node + 1] {
            for (j, entry) in matrix.entries(i).filter(|entry| node_of[entry.0] != node) {
                if squares[node_of[j]] == 0.0 {
                    row.push((node_of[j] as u32, 0.0));
                }
                squares[node_of[j]] += (entry * scales[i] * scales[j]).powi(2).max(f64::MIN_POSITIVE);
            }
        }
        row[1..].iter_mut().for_each(|entry| entry.1 = -std::mem::take(&mut squares[entry.0 as usize]).sqrt());
    };
    Csr::from_rows((count, count), || vec![0.0; count], fill)
}

/// The diagonal, times a little more than the largest eigenvalue that a few Lanczos steps find of the matrix scaled by
/// it. Absolute row sums would be safe, but in a system they are up to three times too large.
fn spectral_bounds(matrix: &Csr) -> Result<Vec<f64>> {
    const STEPS: usize = 10;
    const MARGIN: f64 = 1.1;
    let diagonal = Vec::from_iter(matrix.diagonal().into_iter().map(|entry| entry.max(0.0)));
    let inverse = Vec::from_iter(diagonal.iter().map(|&entry| if entry > 0.0 { entry.recip() } else { 0.0 }));
    let (mut current, mut previous) = (random::uniform_block(matrix.rows(), 1, 0), Block::zeros(matrix.rows(), 1));
    current.update_each_row(|i, value| value[0] *= inverse[i].sqrt());
    let (mut projected, mut size) = (Mat::zeros(STEPS + 1, STEPS + 1), 0);
    while size < STEPS {
        let length = tall::weighted_squares(&current, |row| diagonal[row])[0].sqrt();
        if length < 1e-8 {
            break;
        }
        tall::scale_columns(&mut current, &[length.recip()]);
        let image = matrix.times(&current);
        let along = tall::column_dots(current.view(), image.view())[0];
        (projected[(size, size)], size) = (along, size + 1);
        if size > 1 {
            (projected[(size - 1, size - 2)], projected[(size - 2, size - 1)]) = (length, length);
        }
        previous.update_each_row(|i, value| {
            value[0] = inverse[i] * image[(i, 0)] - along * current[(i, 0)] - length * value[0]
        });
        std::mem::swap(&mut current, &mut previous);
    }
    let largest =
        dense::symmetric_eigen(projected.submatrix(0, 0, size, size))?.0.last().map_or(1.0, |&largest| largest);
    Ok(diagonal.into_iter().map(|entry| MARGIN * largest * entry).collect())
}
