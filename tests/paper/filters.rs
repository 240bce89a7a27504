//! Sections III and IV of the paper: the three kinds of filter, white noise and the mean square error.

use graphmodes::filter::{FilterOptions, Kernel};
use graphmodes::{Basis, Block, FourierSpace, Graph, InnerProduct, Variation};

use crate::support::*;

const N: usize = 10;

/// A space with a diagonal Q and one with a coupled Q, each with its whole basis and its Q.
fn spaces(graph: &Graph, variation: Variation) -> [(FourierSpace, Basis, Block); 2] {
    [diagonal(&random_weights(N, 1)), coupled_weights(graph)].map(|q| {
        let space = FourierSpace::new(graph, variation, InnerProduct::Matrix(sparse(&q))).unwrap();
        (space.clone(), space.modes(N).unwrap(), q)
    })
}

#[test]
fn the_fundamental_matrix_is_both_of_its_formulae() {
    let (graph, x) = (random_graph(N, 2), random_signals(N, 3, 3));
    for (space, basis, q) in spaces(&graph, Variation::Laplacian) {
        let z = space.fundamental(&x).unwrap();
        assert_same(&product(&[&q, &z]), &product(&[&laplacian(&graph), &x]), 1e-10);
        assert_same(&basis.filter(|frequency| frequency, &x).unwrap(), &z, 1e-10);
    }
}

#[test]
fn definition_4_filters_commute_with_z_and_a_mask_does_not() {
    for (space, basis, _) in spaces(&random_graph(N, 4), Variation::Laplacian) {
        assert!(space.commutator(|x| basis.filter(f64::sin, x)).unwrap() < 1e-12);
        assert!(space.commutator(|x| basis.filter(|frequency| f64::from(frequency < 1e-9), x)).unwrap() < 1e-9);
        assert!(
            space.commutator(|x| Ok(Block::from_fn(N, x.cols(), |i, c| (i % 2) as f64 * x[(i, c)]))).unwrap() > 0.05
        );
        assert_refused(space.commutator(|_| Ok(Block::zeros(N, 1))), &["map returns"]);
    }
}

#[test]
fn definition_5_convolution_multiplies_spectra_for_any_variation() {
    let (kernel, x) = (random_signals(N, 1, 5), random_signals(N, 2, 6));
    for (_, basis, q) in
        [Variation::Laplacian, Variation::Gdv].into_iter().flat_map(|variation| spaces(&random_graph(N, 7), variation))
    {
        let spectra = |signals: &Block| product(&[&transpose(basis.modes()), &q, signals]);
        let convolved = basis.convolve(kernel.as_slice(), &x).unwrap();
        assert_same(&spectra(&convolved), &product(&[&diagonal(spectra(&kernel).as_slice()), &spectra(&x)]), 1e-10);
        assert_refused(basis.filter(|_| f64::NAN, &x), &["gain"]);
    }
}

#[test]
fn definition_6_a_polynomial_in_z_needs_no_modes() {
    let x = random_signals(N, 2, 8);
    for (space, basis, _) in
        [Variation::Laplacian, Variation::Gqv].into_iter().flat_map(|variation| spaces(&random_graph(N, 9), variation))
    {
        let once = space.fundamental(&x).unwrap();
        let expected = combine(1.0, &combine(2.0, &x, -1.0, &once), 0.25, &space.fundamental(&once).unwrap());
        assert_same(&space.filter(Kernel::polynomial([2.0, -1.0, 0.25]), &x).unwrap(), &expected, 1e-8);
        assert_same(
            &space.filter(Kernel::heat(0.7), &x).unwrap(),
            &basis.filter(|frequency| (-0.7 * frequency).exp(), &x).unwrap(),
            1e-4,
        );
        assert!(space.frequency_bound().unwrap() >= basis.frequencies()[N - 1]);
    }
}

#[test]
fn the_three_definitions_differ_where_frequencies_repeat() {
    let space = FourierSpace::new(&Graph::ring(N).unwrap(), Variation::Laplacian, InnerProduct::Identity).unwrap();
    let basis = space.modes(N).unwrap();
    assert_close(&basis.frequencies()[1..2], &basis.frequencies()[2..3], 1e-12);
    // A rotation commutes with Z, but is no convolution: it mixes the two modes of one frequency.
    let rotate = |x: &Block| Ok(Block::from_fn(N, x.cols(), |i, c| x[((i + 1) % N, c)]));
    assert!(space.commutator(rotate).unwrap() < 1e-12);
    assert!(basis.transform(&rotate(basis.modes()).unwrap()).unwrap()[(1, 2)].abs() > 0.5);
    // A convolution may keep one of them and drop the other, which no polynomial can.
    let gains = basis.transform(&basis.convolve(&basis.modes().column(1), basis.modes()).unwrap()).unwrap();
    assert_close(&[gains[(1, 1)], gains[(2, 2)]], &[1.0, 0.0], 1e-12);
}

#[test]
fn definition_7_white_noise_has_a_flat_spectrum_for_any_variation() {
    const DRAWS: usize = 20_000;
    for (space, basis, q) in
        [Variation::Laplacian, Variation::Gdv].into_iter().flat_map(|variation| spaces(&random_graph(N, 10), variation))
    {
        let noise = space.white_noise(2.0, DRAWS, 11).unwrap();
        let covariance = |x: &Block| combine(0.25 / DRAWS as f64, &product(&[x, &transpose(x)]), 0.0, &q);
        assert_same(&product(&[&q, &covariance(&noise)]), &identity(N), 0.1);
        assert_same(&covariance(&basis.transform(&noise).unwrap()), &identity(N), 0.04);
    }
}

#[test]
fn the_mean_square_error_is_bias_plus_variance() {
    const DRAWS: usize = 20_000;
    let (x, sigma) = (random_signals(N, 1, 12), 0.8);
    for (space, basis, q) in spaces(&random_graph(N, 13), Variation::Laplacian) {
        let gains: Vec<f64> = basis.frequencies().iter().map(|frequency| 1.0 / (1.0 + 0.5 * frequency)).collect();
        let error = basis.mse(&gains, &x, sigma).unwrap()[0];
        let noise = space.white_noise(sigma, DRAWS, 14).unwrap();
        let filtered =
            basis.filter_by_gains(&gains, &Block::from_fn(N, DRAWS, |i, c| x[(i, 0)] + noise[(i, c)])).unwrap();
        let misses = Block::from_fn(N, DRAWS, |i, c| filtered[(i, c)] - x[(i, 0)]);
        let sampled: f64 = misses.as_slice().iter().zip(product(&[&q, &misses]).as_slice()).map(|(a, b)| a * b).sum();
        assert_close(&[sampled / DRAWS as f64], &[error.total()], 0.02 * error.total());
        let spectrum = basis.transform(&x).unwrap();
        assert_close(&[error.bias], &[(0..N).map(|l| ((gains[l] - 1.0) * spectrum[(l, 0)]).powi(2)).sum()], 1e-10);
        let without_modes = space
            .prepare_filter(Kernel::tikhonov(0.5), &FilterOptions::new())
            .unwrap()
            .mse(&x, sigma, 2000, 15)
            .unwrap()[0];
        assert_close(
            &[without_modes.bias, without_modes.variance],
            &[error.bias, error.variance],
            0.03 * error.variance,
        );
    }
}

#[test]
fn the_bilateral_filter_is_i_minus_z_under_i_plus_d() {
    let (width, pixels) = (5, random_signals(20, 1, 16));
    let recipe = graphmodes::graph::image::Bilateral::new().spatial(1.5).intensity(0.4).radius(10.0);
    let space = FourierSpace::new(
        &Graph::bilateral(&pixels, width, recipe).unwrap(),
        Variation::Laplacian,
        InnerProduct::IdentityPlusDegree,
    )
    .unwrap();
    let weight = |i: usize, j: usize| {
        let apart = ((i % width).abs_diff(j % width).pow(2) + (i / width).abs_diff(j / width).pow(2)) as f64;
        (-apart / (2.0 * 1.5 * 1.5)).exp() * (-(pixels[(i, 0)] - pixels[(j, 0)]).powi(2) / (2.0 * 0.4 * 0.4)).exp()
    };
    let mean =
        |i, _| (0..20).map(|j| weight(i, j) * pixels[(j, 0)]).sum::<f64>() / (0..20).map(|j| weight(i, j)).sum::<f64>();
    assert_same(&space.filter(Kernel::bilateral(), &pixels).unwrap(), &Block::from_fn(20, 1, mean), 1e-12);
}
