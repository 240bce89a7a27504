//! Filling in unknown values.

use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Variation};
use proptest::prelude::*;

use crate::common::seeded;
use crate::fixtures::{gaussian, laplacian, sensors};

#[test]
fn a_component_without_a_known_value_is_undetermined() {
    let two_paths = Graph::from_edges(10, (0..9).filter(|&i| i != 4).map(|i| (i, i + 1, 1.0))).unwrap();
    let mut x = [f64::NAN; 10];
    (x[0], x[4]) = (1.0, 9.0);
    let result = laplacian(&two_paths, InnerProduct::Degree).interpolate(&x).unwrap();
    assert!((0..5).all(|i| (result.signals[(i, 0)] - (1 + 2 * i) as f64).abs() < 1e-9));
    assert!((5..10).all(|i| result.signals[(i, 0)].is_nan()));
    assert_eq!((result.filled, result.undetermined), (3, (5..10).map(|i| (i, 0)).collect()));
}

#[test]
fn two_known_sides_of_a_large_grid_give_a_ramp() {
    let x = Block::from_fn(30_000, 1, |i, _| if i % 300 == 0 || i % 300 == 299 { (i % 300) as f64 } else { f64::NAN });
    let result = laplacian(&Graph::grid(100, 300).unwrap(), InnerProduct::Degree).interpolate(&x).unwrap();
    assert!((0..30_000).all(|i| (result.signals[(i, 0)] - (i % 300) as f64).abs() < 1e-5) && result.iterations < 60);
}

proptest! {
    #![proptest_config(seeded(12))]

    /// At the least variation, Mx vanishes wherever x was free.
    #[test]
    fn filled_values_are_stationary_and_known_ones_stay(seed in 0..1000u64, threshold in -1.0..1.0, kind in 0..3usize) {
        let variation = [Variation::Laplacian, Variation::NormalizedLaplacian, Variation::Gqv][kind];
        let space = FourierSpace::new(&sensors(120, seed).1, variation, InnerProduct::Degree).unwrap();
        let (values, lots) = (gaussian(120, 3, seed), gaussian(120, 2, seed + 1));
        let x = Block::from_fn(120, 3, |i, c| if lots[(i, c % 2)] > threshold { f64::NAN } else { values[(i, c)] });
        let filled = space.interpolate(&x).unwrap().signals;
        let slope = space.fundamental(&filled).unwrap();
        for ((given, value), slope) in x.as_slice().iter().zip(filled.as_slice()).zip(slope.as_slice()) {
            prop_assert!(given == value || (given.is_nan() && slope.abs() < 1e-8));
        }
    }
}
