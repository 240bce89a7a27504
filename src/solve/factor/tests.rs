//! Each ordering and each routine, against the residual and a dense count.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::ordering::{self, Pattern};
use super::panels::Supernodes;
use super::{Analysis, Factor, Factorization, Part};
use crate::linalg::csr::Csr;
use crate::linalg::{Symmetric, dense, random, tall};
use crate::{Block, Error, Monitor};

/// A random symmetric matrix on a grid with the diagonals of its cells. It is definite.
fn on_grid(sides: [usize; 3], seed: usize) -> Arc<Csr> {
    let n: usize = sides.iter().product();
    let place = |i: usize| [i % sides[0], i / sides[0] % sides[1], i / (sides[0] * sides[1])];
    let reach = sides[0] * (sides[1] + 1) + 1;
    let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
        let touches = |j: &usize| place(i).into_iter().zip(place(*j)).all(|(a, b)| a.abs_diff(b) <= 1);
        let entry = |j: usize| if i == j { 27.0 } else { ((i * j + i + j + seed) as f64).sin() };
        row.extend((i.saturating_sub(reach)..n.min(i + reach + 1)).filter(touches).map(|j| (j as u32, entry(j))));
    };
    Arc::new(Csr::from_rows((n, n), || (), fill))
}

fn analysis(matrix: &Arc<Csr>, mass: Option<&Arc<Csr>>, factorization: Factorization) -> Analysis {
    Analysis::new(&Symmetric::Stored(matrix.clone()), mass, factorization, &Monitor::default()).unwrap()
}

fn factor_at(analysis: Analysis, shift: f64) -> Factor {
    let mut factor = Factor::allocate(Arc::new(analysis));
    assert!(factor.move_to(shift, &Monitor::default()).unwrap());
    factor
}

#[track_caller]
fn assert_near(found: &Block, expected: &Block) {
    assert!(found.as_slice().iter().zip(expected.as_slice()).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn every_ordering_solves_the_system() {
    let monitor = &Monitor::default();
    for sides in [[1, 1, 1], [300, 1, 1], [5, 4, 60], [17, 16, 15]] {
        let matrix = on_grid(sides, 0);
        let (pattern, x) = (Arc::new(Pattern::of(&matrix, None).unwrap()), random::uniform_block(matrix.rows(), 11, 0));
        let orders = [
            ordering::minimum_fill(&pattern, f64::INFINITY, monitor).unwrap().unwrap().rows,
            ordering::band(&pattern, f64::INFINITY).unwrap().rows,
            ordering::nested_dissection(&pattern, monitor).unwrap(),
        ];
        for order in orders {
            let structure = Supernodes::new(&pattern, &order, monitor).unwrap().lay_out();
            let factor = factor_at(Analysis { structure, ..analysis(&matrix, None, Factorization::Auto) }, 0.0);
            let (mut whole, mut in_halves) = (matrix.times(&x), matrix.times(&x));
            factor.solve(&mut whole, 0);
            [Part::RootTransposed, Part::Root].into_iter().for_each(|part| factor.substitute(part, &mut in_halves));
            assert_near(&whole, &x);
            assert_near(&in_halves, &x);
        }
    }
}

#[test]
fn an_indefinite_factor_counts_and_solves() {
    let (matrix, mass) = (on_grid([7, 6, 5], 0), on_grid([15, 14, 1], 1));
    let root = dense::inverse_cholesky(dense::from_sparse(&mass).as_ref()).unwrap();
    let spectrum =
        dense::symmetric_eigen(dense::congruence(root.as_ref(), dense::from_sparse(&matrix).as_ref()).as_ref())
            .unwrap()
            .0;
    let routines = [Factorization::Cholesky, Factorization::Ldl];
    for &routine in &routines[..1 + usize::from(cfg!(feature = "ldl"))] {
        for below in [1, 70, 209] {
            let shift = 0.5 * (spectrum[below - 1] + spectrum[below]);
            let (factor, x) =
                (factor_at(analysis(&matrix, Some(&mass), routine), shift), random::uniform_block(210, 2, 0));
            assert!(factor.count_below() == below && factor.probe(0).is_decisive());
            let mut load = matrix.times(&x);
            tall::mix_columns(&mut load, &[1.0; 2], &mass.times(&x), &[-shift; 2]);
            factor.solve(&mut load, 1);
            assert_near(&load, &x);
        }
    }
}

#[test]
fn nested_dissection_can_be_cancelled() {
    let pattern = Arc::new(Pattern::of(&on_grid([9, 9, 9], 0), None).unwrap());
    assert_eq!(ordering::nested_dissection(&pattern, &Monitor::new(|_| ControlFlow::Break(()))), Err(Error::Cancelled));
}
