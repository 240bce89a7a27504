//! Interior and highest modes, counts and certificates.

use graphmodes::InnerProduct::Identity;
use graphmodes::eigen::{Factorization, Target};
use graphmodes::{Error, Graph};

use crate::oracle::*;

fn nearest(spectrum: &[f64], center: f64, k: usize) -> Vec<f64> {
    let mut values = spectrum.to_vec();
    values.sort_by(|a, b| (a - center).abs().total_cmp(&(b - center).abs()));
    sorted(values[..k].iter().copied())
}

fn check_target(graph: &Graph, target: Target, expected: &[f64], iterates: bool) {
    let space = space(graph, Identity);
    for (options, name) in solvers() {
        let options = options.target(target).tolerance(1e-6).certify(true).accept_unconverged(true);
        let basis = space.modes_with(expected.len(), &options).unwrap();
        assert!(basis.convergence().certified, "{target:?}: {:?}", basis.convergence());
        assert!(!iterates || name.is_none_or(|name| name == basis.convergence().solver));
        assert_frequencies(&basis, expected, 1e-8);
        assert_consistent(graph, space.vertex_weights(), &basis);
    }
}

#[test]
fn a_shift_exactly_on_a_frequency_is_safe() {
    for n in [10, 80] {
        let spectrum = path_spectrum(n);
        for center in [0.0, spectrum[1], 2.0] {
            check_target(&Graph::path(n).unwrap(), Target::Nearest(center), &nearest(&spectrum, center, 3), n > 10);
        }
    }
}

#[test]
fn interior_modes_come_with_their_multiplicity() {
    let spectrum = grid_spectrum(18, 18);
    for center in [0.5, 1.0, 3.3] {
        let k = (5..).find(|&k| is_clear_cut(&spectrum, center, k)).unwrap();
        check_target(&Graph::grid(18, 18).unwrap(), Target::Nearest(center), &nearest(&spectrum, center, k), true);
    }
}

fn is_clear_cut(spectrum: &[f64], center: f64, k: usize) -> bool {
    let distances = sorted(spectrum.iter().map(|value| (value - center).abs()));
    distances[k] - distances[k - 1] > 1e-6
}

#[test]
fn the_highest_modes_are_found() {
    let spectrum = grid_spectrum(25, 25);
    for target in [Target::Highest, Target::Nearest(100.0)] {
        check_target(&Graph::grid(25, 25).unwrap(), target, &spectrum[625 - 6..], true);
    }
}

#[test]
fn the_lowest_modes_are_certified() {
    check_target(&Graph::grid(30, 30).unwrap(), Target::Lowest, &grid_spectrum(30, 30)[..5], true);
}

#[test]
fn counts_include_frequencies_on_the_ends() {
    let (space, spectrum) = (space(&Graph::grid(24, 24).unwrap(), Identity), grid_spectrum(24, 24));
    let factorizations = [Factorization::Cholesky, Factorization::Ldl];
    for &factorization in &factorizations[..1 + usize::from(cfg!(feature = "ldl"))] {
        for (low, high) in [
            (0.0, 0.0),
            (0.0, 0.3),
            (1.0, 2.0),
            (4.0, 4.0),
            (3.9, 100.0),
            (f64::NEG_INFINITY, f64::INFINITY),
            (-2.0, -1.0),
        ] {
            let expected = spectrum.iter().filter(|value| (low - 1e-12..=high + 1e-12).contains(value)).count();
            assert_eq!(space.count_modes(low, high, factorization), Ok(expected), "{low} to {high}");
        }
    }
    assert!(matches!(space.count_modes(2.0, 1.0, Factorization::Auto), Err(Error::InvalidOption { .. })));
}
