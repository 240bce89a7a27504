//! A user's own M.

use std::f64::consts::PI;

use graphmodes::InnerProduct::Identity;
use graphmodes::sprs::TriMatI;
use graphmodes::{Error, FourierSpace, SparseMatrix};

use crate::oracle::*;

fn matrix(n: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> SparseMatrix {
    let mut triplets = TriMatI::new((n, n));
    entries.into_iter().for_each(|(i, j, value)| triplets.add_triplet(i, j, value));
    triplets.to_csr()
}

fn tridiagonal(n: usize, diagonal: f64, beside: f64) -> SparseMatrix {
    matrix(n, (0..n).map(|i| (i, i, diagonal)).chain((1..n).flat_map(|i| [(i - 1, i, beside), (i, i - 1, beside)])))
}

#[test]
fn a_definite_matrix_has_no_zero_mode_whatever_the_sign_of_its_couplings() {
    let n = 500;
    let expected = Vec::from_iter((1..=5).map(|l| 2.0 - 2.0 * (PI * l as f64 / (n + 1) as f64).cos()));
    for beside in [-1.0, 1.0] {
        let space = FourierSpace::from_matrix(tridiagonal(n, 2.0, beside), Identity).unwrap();
        for (options, _) in solvers() {
            assert_frequencies(&space.modes_with(5, &options).unwrap(), &expected, 1e-11);
        }
    }
}

#[test]
fn a_null_space_that_is_not_known_beforehand_is_found() {
    // Second differences vanish on constants and on ramps.
    let n = 90;
    let stencil = [1.0, -2.0, 1.0];
    let entries = (0..n - 2)
        .flat_map(|row| (0..9).map(move |at| (row + at / 3, row + at % 3, stencil[at / 3] * stencil[at % 3])));
    let space = FourierSpace::from_matrix(matrix(n, entries), Identity).unwrap();
    // The first bending mode of a free beam.
    let bending = (4.730_040_74 / n as f64).powi(4);
    for (options, _) in solvers() {
        assert_frequencies(
            &space.modes_with(3, &options.tolerance(1e-6)).unwrap(),
            &[0.0, 0.0, bending],
            2e-3 * bending,
        );
    }
}

#[test]
fn a_diagonal_matrix_with_empty_rows_works() {
    let space = FourierSpace::from_matrix(matrix(400, (2..400).map(|i| (i, i, i as f64))), Identity).unwrap();
    for (options, _) in solvers() {
        assert_frequencies(&space.modes_with(5, &options).unwrap(), &[0.0, 0.0, 2.0, 3.0, 4.0], 1e-9);
    }
}

#[test]
fn an_asymmetric_matrix_is_refused_with_a_pair() {
    let error = FourierSpace::from_matrix(matrix(2, [(0, 0, 1.0), (0, 1, -1.0), (1, 1, 1.0)]), Identity).err();
    assert!(matches!(error, Some(Error::Asymmetric { row: 0, column: 1, .. })));
}

#[test]
fn an_indefinite_matrix_is_refused() {
    // The second has rows that sum to zero, so its constant null vector must not pass for the lowest mode.
    let signed = |n: usize| {
        let edges = (0..n).map(|i| (i, (i + 1) % n, if i == 0 { -0.5 } else { 1.0 }));
        matrix(n, edges.flat_map(|(i, j, w)| [(i, i, w), (j, j, w), (i, j, -w), (j, i, -w)]))
    };
    for n in [10, 600] {
        for (m, k) in [(tridiagonal(n, 1.9, -1.0), 3), (tridiagonal(n, 0.0, 1.0), 3), (signed(n), 1)] {
            let space = FourierSpace::from_matrix(m, Identity).unwrap();
            for (options, _) in solvers() {
                let result = space.modes_with(k, &options);
                assert!(matches!(result, Err(Error::Indefinite { .. })), "{n}, {options:?}: {result:?}");
            }
        }
    }
}
