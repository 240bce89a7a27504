//! The cycle by itself, on problems whose right convergence factor is known to be well below 1.

use std::sync::Arc;

use super::{Cycle, Hierarchy, NearNull};
use crate::linalg::csr::Csr;
use crate::linalg::{random, tall};
use crate::solve::Preconditioner;
use crate::{Block, Monitor};

/// A weight, and for each of its unknowns an offset from the node, a field and a coefficient.
type Term = (f64, Vec<([isize; 3], usize, f64)>);

/// Σ weight·(a combination of unknowns)², for `terms` on each node of a grid that is held along its border.
fn on_grid(side: usize, axes: usize, fields: usize, terms: &[Term]) -> Arc<Csr> {
    let (wide, n) = (side + 2, side.pow(axes as u32) * fields);
    let mut triplets = sprs::TriMatI::<f64, u32>::new((n, n));
    for node in 0..wide.pow(axes as u32) {
        let unknown = |&(offset, field, coefficient): &([isize; 3], usize, f64)| {
            let place = |axis: usize| {
                (node / wide.pow(axis as u32) % wide).checked_add_signed(offset[axis] - 1).filter(|&at| at < side)
            };
            Some((
                (0..axes).try_fold(0, |index, axis| Some(index * side + place(axis)?))? * fields + field,
                coefficient,
            ))
        };
        for (weight, parts) in terms {
            let parts = Vec::from_iter(parts.iter().filter_map(unknown));
            parts
                .iter()
                .for_each(|&(i, a)| parts.iter().for_each(|&(j, b)| triplets.add_triplet(i, j, weight * a * b)));
        }
    }
    Arc::new(Csr::from_square("a test matrix", triplets.to_csr()).unwrap())
}

fn poisson(side: usize, weights: &[f64]) -> Arc<Csr> {
    let along = |(axis, &weight): (usize, &f64)| {
        (weight, vec![([0; 3], 0, -1.0), (std::array::from_fn(|other| (other == axis).into()), 0, 1.0)])
    };
    on_grid(side, weights.len(), 1, &Vec::from_iter(weights.iter().enumerate().map(along)))
}

/// A sheet of springs along the edges and the diagonals of its cells, and its rigid motions.
fn elastic_sheet(side: usize) -> (Arc<Csr>, Block) {
    let spring = |[x, y]: [isize; 2]| {
        let stretch = |(field, step): (usize, isize)| [([0; 3], field, -step as f64), ([x, y, 0], field, step as f64)];
        (1.0 / (x * x + y * y) as f64, [x, y].into_iter().enumerate().flat_map(stretch).collect())
    };
    let turn = |i: usize| if i.is_multiple_of(2) { -((i / 2 % side) as f64) } else { (i / 2 / side) as f64 };
    let rigid =
        Block::from_fn(2 * side * side, 3, |i, motion| if motion == 2 { turn(i) } else { f64::from(i % 2 == motion) });
    (on_grid(side, 2, 2, &[[1, 0], [0, 1], [1, 1], [1, -1]].map(spring)), rigid)
}

fn scalar(matrix: Arc<Csr>) -> Hierarchy {
    let ones = vec![1.0; matrix.rows()];
    Hierarchy::new(matrix, &ones).unwrap()
}

fn system(matrix: &Arc<Csr>, given: Option<&Block>) -> Hierarchy {
    let near_null = given.map_or(NearNull::Found { guesses: None, seed: 0 }, NearNull::Given);
    Hierarchy::for_system(matrix.clone(), near_null, &Monitor::default()).unwrap()
}

fn cycled(hierarchy: &Hierarchy, shift: f64, mut block: Block) -> Block {
    let (columns, norms) = (Vec::from_iter(0..block.cols()), tall::column_norms(block.view()));
    Preconditioner::cycle(Arc::new(Cycle::new(hierarchy, shift)), 0).apply(&mut block, &columns, &norms);
    block
}

/// The factor by which the last of twelve cycles shrinks the energy norm of an error.
fn convergence_factor(hierarchy: &Hierarchy) -> f64 {
    let (matrix, mut energies) = (&hierarchy.levels[0].matrix, Vec::new());
    let mut error = random::uniform_block(matrix.rows(), 1, 1);
    for _ in 0..=12 {
        let residual = matrix.times(&error);
        energies.push(tall::column_dots(error.view(), residual.view())[0]);
        tall::mix_columns(&mut error, &[1.0], &cycled(hierarchy, 0.0, residual), &[-1.0]);
    }
    assert!(hierarchy.levels.len() > 2, "{hierarchy}");
    (energies[12] / energies[11]).sqrt()
}

#[test]
fn a_cycle_is_symmetric_and_positive() {
    let (sheet, rigid) = elastic_sheet(50);
    for hierarchy in [scalar(poisson(70, &[1.0, 0.3])), system(&sheet, Some(&rigid)), system(&sheet, None)] {
        for shift in [0.0, 0.01] {
            let x = random::uniform_block(hierarchy.levels[0].matrix.rows(), 5, 2);
            let form = tall::gram(x.view(), cycled(&hierarchy, shift, x.clone()).view());
            assert!((&form - form.transpose()).norm_max() < 1e-5 * form.norm_max(), "{hierarchy}");
            assert!((0..5).all(|i| form[(i, i)] > 0.0));
        }
    }
}

#[test]
fn the_factor_on_poissons_equation_does_not_grow_with_the_grid() {
    let cases: [(usize, &[f64]); 5] =
        [(60, &[1.0; 2]), (240, &[1.0; 2]), (120, &[1.0, 1e-3]), (20, &[1.0; 3]), (40, &[1.0; 3])];
    let factors = cases.map(|(side, weights)| convergence_factor(&scalar(poisson(side, weights))));
    assert!(factors.iter().all(|&factor| factor < 0.4), "{factors:?}");
}

#[test]
fn elasticity_needs_more_near_null_vectors_than_the_constant() {
    let (sheet, rigid) = elastic_sheet(80);
    // Found vectors are rougher than the rigid motions, so their levels serve the very smoothest errors less well.
    let factors =
        [system(&sheet, Some(&rigid)), system(&sheet, None), scalar(sheet)].map(|levels| convergence_factor(&levels));
    assert!(factors[0] < 0.55 && factors[1] < 0.75 && factors[2] > 0.85, "{factors:?}");
}

#[test]
fn rows_that_a_penalty_holds_stay_off_the_coarse_levels() {
    let hierarchy =
        scalar(Arc::new(poisson(90, &[1.0; 2]).map(|i, j, entry| if i == j && i % 90 == 45 { 1e30 } else { entry })));
    assert!(hierarchy.levels[1].matrix.largest_absolute_row_sum() < 10.0);
    assert!(convergence_factor(&hierarchy) < 0.4);
}
