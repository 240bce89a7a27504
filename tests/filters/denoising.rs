//! Denoising signals.

use graphmodes::geometry::areas;
use graphmodes::tasks::denoise::{DenoiseMethod, DenoiseOptions};
use graphmodes::{Block, Graph, InnerProduct, Points};

use crate::common::on_threads;
use crate::fixtures::{UNIT_SQUARE, decibels, gap_to_best_strength, gaussian, laplacian, rms, sensors, with_noise};

fn sample(points: &Points, field: impl Fn(f64, f64) -> f64) -> Block {
    Block::from_fn(points.count(), 1, |i, _| field(points.point(i)[0], points.point(i)[1]))
}

fn waves(x: f64, y: f64) -> f64 {
    (9.0 * x).sin() * (7.0 * y).cos() + x
}

#[test]
fn the_automatic_strength_is_within_half_a_decibel_of_the_best() {
    let (points, graph) = sensors(6000, 1);
    let on_grid = Block::from_fn(6400, 1, |i, _| waves((i / 80) as f64 / 80.0, (i % 80) as f64 / 80.0));
    let cases = [
        (laplacian(&graph, InnerProduct::Degree), sample(&points, waves)),
        (laplacian(&Graph::grid(80, 80).unwrap(), InnerProduct::Identity), on_grid),
    ];
    for (space, clean) in cases {
        for (seed, deviation) in (0..).zip([0.05, 0.3, 1.0]) {
            let gap = gap_to_best_strength(&space, &clean, &with_noise(&clean, deviation, seed));
            assert!(gap < 0.5, "{gap} dB at {deviation}");
        }
    }
}

#[test]
fn each_signal_gets_its_own_noise_and_strength_in_any_units() {
    let (points, graph) = sensors(4000, 2);
    let (clean, noise) = (sample(&points, waves), gaussian(4000, 1, 3));
    let columns = [(1.0, 0.0, 0.1), (1.0, 0.0, 0.8), (1e-200, 0.0, 0.1), (1e200, 1e6, 0.1), (0.0, 0.0, 0.0)];
    let noisy =
        Block::from_fn(4000, 5, |i, c| columns[c].0 * (columns[c].1 + clean[(i, 0)] + columns[c].2 * noise[(i, 0)]));
    let result = laplacian(&graph, InnerProduct::Degree).denoise(&noisy).unwrap();
    for (c, (unit, mean, deviation)) in columns.into_iter().enumerate().take(4) {
        assert!((result.noise[c] / (unit * deviation) - 1.0).abs() < 0.12, "{:?}", result.noise);
        assert!(rms(&Block::from_fn(4000, 1, |i, _| result.signals[(i, c)] / unit - mean), &clean) < 0.6 * deviation);
    }
    assert!(result.strength[1] > 2.0 * result.strength[0] && result.strength[4] == 0.0, "{:?}", result.strength);
}

#[test]
fn a_stiff_inner_product_is_denoised_too() {
    let (points, graph) = sensors(1500, 3);
    let mut cells = areas::voronoi(&points, &UNIT_SQUARE).unwrap();
    cells[5] *= 1e-8;
    let clean = sample(&points, waves);
    let result = laplacian(&graph, InnerProduct::Diagonal(cells)).denoise(&with_noise(&clean, 0.5, 1)).unwrap();
    assert!(rms(&result.signals, &clean) < 0.2 && (result.noise[0] - 0.5).abs() < 0.05);
}

#[test]
fn jumps_bring_total_variation_which_beats_the_low_pass_on_any_thread_count() {
    let (points, graph) = sensors(5000, 4);
    let (space, clean) =
        (laplacian(&graph, InnerProduct::Degree), sample(&points, |x, y| f64::from((x - 0.5).hypot(y - 0.5) < 0.3)));
    let noisy = with_noise(&clean, 0.15, 1);
    let [sharp, again] = [1, 3].map(|threads| on_threads(threads, || space.denoise(&noisy).unwrap()));
    let smooth = space.denoise_with(&noisy, &DenoiseOptions::new().method(DenoiseMethod::LowPass)).unwrap();
    assert!(
        sharp.method == DenoiseMethod::TotalVariation && sharp.converged && sharp.signals == again.signals,
        "{sharp:?}"
    );
    assert!((sharp.noise[0] - 0.15).abs() < 0.015, "{:?}", sharp.noise);
    assert!(decibels(rms(&smooth.signals, &clean) / rms(&sharp.signals, &clean)) > 3.0);
}

#[test]
fn total_variation_moves_each_side_of_a_step_by_the_strength_over_its_weight() {
    let space = laplacian(&Graph::path(5).unwrap(), InnerProduct::Diagonal(vec![1.0, 3.0, 2.0, 2.0, 1.0]));
    let options = DenoiseOptions::new().method(DenoiseMethod::TotalVariation).strength(2.0).noise(0.0).tolerance(1e-6);
    let result = space.denoise_with(&[0.0, 0.0, 4.0, 4.0, 4.0], &options).unwrap();
    assert!(
        result.converged && rms(&result.signals, &Block::from_vec(5, 1, vec![0.5, 0.5, 3.6, 3.6, 3.6]).unwrap()) < 1e-5
    );
}

#[test]
fn a_given_strength_is_its_filter() {
    let mode = Block::from_fn(12, 1, |i, _| (std::f64::consts::PI * i as f64 / 3.0).cos());
    let space = laplacian(&Graph::ring(12).unwrap(), InnerProduct::Identity);
    let result = space.denoise_with(&mode, &DenoiseOptions::new().strength(2.0)).unwrap();
    assert!(rms(&result.signals, &Block::from_fn(12, 1, |i, _| 3.0 * (-2.0f64).exp() * mode[(i, 0)])) < 1e-6);
}

#[test]
fn constants_and_graphs_without_edges_stay_as_they_are() {
    for graph in [Graph::path(1), Graph::path(3), Graph::from_edges(300, []), Graph::ring(300)].map(Result::unwrap) {
        let x = Block::from_fn(graph.vertex_count(), 1, |_, _| 2.5);
        for method in [DenoiseMethod::Auto, DenoiseMethod::TotalVariation] {
            assert!(
                laplacian(&graph, InnerProduct::Degree)
                    .denoise_with(&x, &DenoiseOptions::new().method(method))
                    .unwrap()
                    .signals
                    == x
            );
        }
    }
}
