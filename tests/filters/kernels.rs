//! Single kernels against the dense answer.

use graphmodes::filter::{Approximation, Chebyshev, Damping, FilterMethod, FilterOptions, Kernel};
use graphmodes::fourier::HermitianSpace;
use graphmodes::geometry::areas;
use graphmodes::graph::image::Bilateral;
use graphmodes::num_complex::Complex64;
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Variation};
use proptest::prelude::*;

use crate::common::{on_threads, seeded};
use crate::fixtures::{Dense, UNIT_SQUARE, gaussian, laplacian, rms, sensors};

/// Checks the promise of the approximation, and that it meets the tolerance.
fn check(
    space: &FourierSpace,
    dense: &Dense,
    kernel: &Kernel,
    options: FilterOptions,
    tolerance: f64,
) -> Approximation {
    let x = gaussian(space.vertex_count(), 3, 1);
    let mut filter = space.prepare_filter(kernel.clone(), &options.tolerance(tolerance)).unwrap();
    let (y, approximation) = (filter.apply(&x).unwrap(), filter.approximation().clone());
    let is_promised = |at: f64| !approximation.transitions.iter().any(|band| band.contains(&at));
    let error = dense.error(&x, &y, |at| is_promised(at).then(|| kernel.response(at)));
    assert!(error <= tolerance && approximation.error_bound <= tolerance, "{kernel:?}: {error:e}, {approximation:?}");
    assert!(error <= approximation.error_bound + 1e-10, "{kernel:?}: {error:e}, {approximation:?}");
    approximation
}

/// One kernel of each kind, for frequencies of about `unit`.
fn catalogue(unit: f64) -> Vec<Kernel> {
    vec![
        Kernel::heat(10.0 / unit),
        Kernel::tikhonov(10.0 / unit),
        Kernel::wave(3.0 / unit.sqrt()),
        Kernel::low_pass(0.5 * unit),
        Kernel::high_pass(unit).transition(0.3 * unit),
        Kernel::band_pass(0.4 * unit, unit),
        Kernel::smooth_low_pass(0.5 * unit),
        Kernel::smooth_high_pass(0.5 * unit),
        Kernel::smooth_band_pass(0.3 * unit, unit),
        Kernel::polynomial([1.0, -0.5 / unit, 0.01 / (unit * unit)]),
        Kernel::custom(move |at| (at / unit).atan()),
    ]
}

#[test]
fn every_kernel_matches_the_dense_answer_for_every_inner_product() {
    let (points, graph) = sensors(300, 1);
    let cells = areas::voronoi(&points, &UNIT_SQUARE).unwrap();
    for inner_product in [InnerProduct::Identity, InnerProduct::Degree, InnerProduct::Diagonal(cells)] {
        let space = laplacian(&graph, inner_product);
        let dense = Dense::new(&graph, space.vertex_weights());
        for kernel in catalogue(dense.frequencies[150]) {
            check(&space, &dense, &kernel, FilterOptions::new(), 1e-4);
            check(&space, &dense, &kernel, FilterOptions::new(), 1e-9);
        }
    }
}

#[test]
fn a_cell_100_000_times_smaller_than_the_rest_costs_few_solves() {
    let (points, graph) = sensors(600, 2);
    let mut cells = areas::voronoi(&points, &UNIT_SQUARE).unwrap();
    cells[17] = 1e-5 / 600.0;
    let space = laplacian(&graph, InnerProduct::Diagonal(cells));
    let dense = Dense::new(&graph, space.vertex_weights());
    for (kernel, most_solves) in [(Kernel::heat(0.01), 24), (Kernel::tikhonov(0.01), 1)] {
        let approximation = check(&space, &dense, &kernel, FilterOptions::new(), 1e-7);
        assert!(
            approximation.method == FilterMethod::Rational && approximation.order <= most_solves,
            "{approximation:?}"
        );
    }
    check(&space, &dense, &Kernel::low_pass(500.0).transition(400.0), FilterOptions::new(), 1e-4);
}

#[test]
fn ring_with_one_light_vertex_matches_the_dense_heat_kernel_by_either_method() {
    let (graph, mut weights) = (Graph::ring(20).unwrap(), vec![1.0; 20]);
    weights[0] = 1e-4;
    let (dense, space) = (Dense::new(&graph, &weights), laplacian(&graph, InnerProduct::Diagonal(weights)));
    assert!(
        (dense.frequencies[19] - 20_001.0).abs() < 0.01 && space.frequency_bound().unwrap() >= dense.frequencies[19]
    );
    for method in [FilterMethod::Auto, FilterMethod::Chebyshev, FilterMethod::Rational] {
        for time in [0.01, 1.0, 30.0] {
            check(&space, &dense, &Kernel::heat(time), FilterOptions::new().method(method), 1e-8);
        }
    }
}

#[test]
fn the_responses_one_and_lambda_give_x_and_zx() {
    let (graph, x) = (Graph::path(3).unwrap(), [1.0, 5.0, 2.0]);
    let space = laplacian(&graph, InnerProduct::Diagonal(vec![1.0, 2.0, 4.0]));
    let one =
        [Kernel::polynomial([1.0]), Kernel::custom(|_| 1.0), Kernel::heat(0.0), Kernel::tikhonov(0.0)].map(|g| (g, x));
    let lambda = [Kernel::polynomial([0.0, 1.0]), Kernel::custom(|at| at)].map(|g| (g, [-4.0, 3.5, -0.75]));
    for (kernel, expected) in one.into_iter().chain(lambda) {
        let y = space.filter(kernel, &x).unwrap();
        assert!(
            y.as_slice().iter().zip(expected).all(|(y, expected)| (y - expected).abs() < 1e-13),
            "{:?}",
            y.as_slice()
        );
    }
}

#[test]
fn a_low_pass_of_order_100_removes_the_highest_frequency() {
    let space = laplacian(&Graph::ring(20).unwrap(), InnerProduct::Identity);
    let alternating = Block::from_fn(20, 1, |i, _| if i % 2 == 0 { 1.0 } else { -1.0 });
    for damping in [Damping::Auto, Damping::None, Damping::Jackson, Damping::Lanczos] {
        let y =
            space.filter_with(Kernel::low_pass(1.0), &alternating, &FilterOptions::new().order(100).damping(damping));
        assert!(y.unwrap().as_slice().iter().all(|value| value.abs() < 0.01), "{damping:?}");
    }
}

#[test]
fn a_fixed_order_far_past_rounding_keeps_every_digit() {
    let space = laplacian(&Graph::ring(64).unwrap(), InnerProduct::Degree);
    let angle = |mode: usize| std::f64::consts::TAU * mode as f64 / 64.0;
    let waves = Block::from_fn(64, 33, |i, mode| angle(i * mode % 64).cos());
    for order in [50, 400] {
        let mut filter = space.prepare_filter(Kernel::heat(30.0), &FilterOptions::new().order(order)).unwrap();
        let (filtered, approximation) = (filter.apply(&waves).unwrap(), filter.approximation());
        assert!(approximation.order == order && approximation.error_bound < 1e-14, "{approximation:?}");
        let expected = Block::from_fn(64, 33, |i, mode| (30.0 * (angle(mode).cos() - 1.0)).exp() * waves[(i, mode)]);
        assert!(rms(&filtered, &expected) <= approximation.error_bound);
    }
}

#[test]
fn a_space_filters_alike_before_and_after_its_modes_and_without_its_graph() {
    for variation in [Variation::Laplacian, Variation::NormalizedLaplacian] {
        let space = || FourierSpace::new(&sensors(3001, 1).1, variation, InnerProduct::IdentityPlusDegree).unwrap();
        let (x, first, second) = (gaussian(3001, 3, 1), space(), space());
        let filtered = first.filter(Kernel::heat(5.0), &x).unwrap();
        assert_eq!(first.modes(3).unwrap().frequencies(), second.modes(3).unwrap().frequencies());
        assert!([first, second].iter().all(|space| space.filter(Kernel::heat(5.0), &x).unwrap() == filtered));
    }
}

#[test]
fn a_full_inner_product_takes_any_number_of_signals() {
    let mut mass = graphmodes::sprs::TriMatI::<f64, u32>::new((40, 40));
    for i in 0..40 {
        [(39, 0.2), (0, 1.0), (1, 0.2)].into_iter().for_each(|(step, q)| mass.add_triplet(i, (i + step) % 40, q));
    }
    let space = laplacian(&Graph::path(40).unwrap(), InnerProduct::Matrix(mass.to_csr()));
    let (basis, kernel) = (space.modes(40).unwrap(), Kernel::heat(2.0));
    for x in [1, 3, 19].map(|columns| gaussian(40, columns, 1)) {
        let expected = basis.filter(|at| kernel.response(at), &x).unwrap();
        assert!(rms(&space.filter(kernel.clone(), &x).unwrap(), &expected) < 2e-6);
    }
}

#[test]
fn damping_removes_the_overshoot() {
    let overshoot = |damping| {
        let series =
            Chebyshev::fit(&Kernel::low_pass(1.0), 2.0, &FilterOptions::new().order(60).damping(damping)).unwrap();
        (0..2000).map(|step| series.response(f64::from(step) / 1000.0) - 1.0).fold(0.0, f64::max)
    };
    assert!(
        overshoot(Damping::None) > 0.08 && overshoot(Damping::Lanczos) < 0.015 && overshoot(Damping::Jackson) < 1e-9
    );
}

#[test]
fn a_band_between_the_first_samples_is_not_missed() {
    let series = Chebyshev::fit(
        &Kernel::band_pass(1.0002, 1.0012).transition(0.0008),
        2.0,
        &FilterOptions::new().tolerance(1e-2),
    );
    assert!((series.unwrap().response(1.0007) - 1.0).abs() < 1e-2);
}

#[test]
fn a_graph_without_edges_keeps_its_signal() {
    let space = laplacian(&Graph::from_edges(2, []).unwrap(), InnerProduct::Degree);
    assert!((space.filter(Kernel::heat(3.0), &[4.0, -1.0]).unwrap()[(0, 0)] - 4.0).abs() < 4e-6);
}

#[test]
fn a_matrix_free_variation_filters_as_its_modes_do() {
    let space = FourierSpace::new(&sensors(80, 3).1, Variation::Gqv, InnerProduct::Degree).unwrap();
    let (x, kernel) = (gaussian(80, 5, 1), Kernel::heat(4.0));
    let expected = space.modes(80).unwrap().filter(|at| kernel.response(at), &x).unwrap();
    for method in [FilterMethod::Chebyshev, FilterMethod::Rational] {
        assert!(
            rms(&space.filter_with(kernel.clone(), &x, &FilterOptions::new().method(method)).unwrap(), &expected)
                < 2e-6
        );
    }
}

#[test]
fn a_plane_wave_on_a_magnetic_ring_is_scaled_by_its_response() {
    let ring = Graph::from_arcs(12, (0..12).map(|i| (i, (i + 1) % 12, 1.0))).unwrap();
    let space = HermitianSpace::magnetic(&ring, 0.1, InnerProduct::Identity).unwrap();
    let wave = Block::from_fn(12, 1, |i, _| Complex64::cis(std::f64::consts::PI * i as f64 / 3.0));
    let gain = (-2.0 * space.variation(&wave).unwrap()[0] / 12.0).exp();
    let filtered = space.filter(Kernel::heat(2.0), &wave).unwrap();
    assert!(gain < 0.9 && (0..12).all(|i| (filtered[(i, 0)] - gain * wave[(i, 0)]).norm() < 1e-6));
}

#[test]
fn wide_blocks_and_any_thread_count_give_the_bits_of_single_signals() {
    let space = laplacian(&Graph::grid(400, 101).unwrap(), InnerProduct::Degree);
    let x = gaussian(space.vertex_count(), 19, 1);
    let filter = |threads, x: &Block| on_threads(threads, || space.filter(Kernel::heat(30.0), x).unwrap());
    let together = filter(1, &x);
    assert!(together == filter(2, &x) && together == filter(5, &x));
    for column in [0, 15, 18] {
        assert!(
            filter(3, &Block::from_vec(x.rows(), 1, x.column(column)).unwrap()).as_slice() == together.column(column)
        );
    }
}

#[test]
fn the_bilateral_filter_is_the_weighted_mean_of_its_definition() {
    let (width, pixels) = (7, gaussian(35, 3, 4));
    let graph = Graph::bilateral(&pixels, width, Bilateral::new().spatial(1.5).intensity(2.0).radius(9.0)).unwrap();
    let filtered = laplacian(&graph, InnerProduct::IdentityPlusDegree).filter(Kernel::bilateral(), &pixels).unwrap();
    let weight = |i: usize, j: usize| {
        let apart = ((i / width).abs_diff(j / width).pow(2) + (i % width).abs_diff(j % width).pow(2)) as f64;
        let contrast: f64 = (0..3).map(|c| (pixels[(i, c)] - pixels[(j, c)]).powi(2)).sum();
        (-apart / 4.5).exp() * (-contrast / 8.0).exp()
    };
    let mean =
        |i, c| (0..35).map(|j| weight(i, j) * pixels[(j, c)]).sum::<f64>() / (0..35).map(|j| weight(i, j)).sum::<f64>();
    assert!(rms(&filtered, &Block::from_fn(35, 3, mean)) < 1e-14);
}

#[test]
fn the_matrix_free_mse_matches_the_sums_over_the_modes() {
    let graph = sensors(200, 5).1;
    let (space, kernel, x) = (laplacian(&graph, InnerProduct::Degree), Kernel::heat(2.0), gaussian(200, 1, 1));
    let dense = Dense::new(&graph, space.vertex_weights());
    let (gains, spectrum) = (dense.frequencies.iter().map(|&at| kernel.response(at)), dense.transform(&x));
    let bias: f64 = gains.clone().zip(spectrum.as_slice()).map(|(gain, value)| ((1.0 - gain) * value).powi(2)).sum();
    let variance: f64 = gains.map(|gain| (0.5 * gain).powi(2)).sum();
    let mut filter = space.prepare_filter(kernel.clone(), &FilterOptions::new()).unwrap();
    for (probes, tolerance) in [(200, 1e-5), (64, 0.1)] {
        let error = filter.mse(&x, 0.5, probes, 0).unwrap()[0];
        assert!((error.bias / bias - 1.0).abs() < 1e-5 && (error.variance / variance - 1.0).abs() < tolerance);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_error_bound_holds_between_the_samples(kind in 0..11usize, unit in 0.05..1.5f64, order in 1..150usize, digits in 2..10i32) {
        let kernel = catalogue(unit).swap_remove(kind);
        for options in [FilterOptions::new().order(order), FilterOptions::new().tolerance(10f64.powi(-digits))] {
            let series = Chebyshev::fit(&kernel, 2.0, &options).unwrap();
            let Approximation { error_bound, transitions, .. } = series.approximation();
            for at in (0..=997).map(|step| f64::from(step) / 498.5).filter(|at| !transitions.iter().any(|band| band.contains(at))) {
                prop_assert!((series.response(at) - kernel.response(at)).abs() <= error_bound + 1e-13);
            }
        }
    }
}
