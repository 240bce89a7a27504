//! Denoising the positions of points, against the surfaces that they were drawn from.

use std::ops::ControlFlow;

use graphmodes::tasks::denoise::{DenoiseOptions, Denoised, denoise_points};
use graphmodes::{Block, Error, Monitor, Points};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::fixtures::{gaussian, rms, with_noise};

fn denoise_with(points: &Block, options: DenoiseOptions) -> Denoised {
    denoise_points(&Points::new(points.clone()).unwrap(), &options).unwrap()
}

fn denoise(points: &Block) -> Denoised {
    denoise_with(points, DenoiseOptions::new())
}

fn mark(points: &Block) -> Denoised {
    denoise_with(points, DenoiseOptions::new().mark_outliers(true))
}

/// Uniform in the cube from −1 to 1.
fn uniform(n: usize, dimension: usize, seed: u64) -> Block {
    let mut rng = rng(seed);
    Block::from_fn(n, dimension, |_, _| rng.random_range(-1.0..1.0))
}

fn off_sphere(point: &[f64]) -> f64 {
    point.iter().map(|x| x * x).sum::<f64>().sqrt() - 1.0
}

fn sphere(n: usize, dimension: usize) -> Block {
    let directions = gaussian(n, dimension, 1);
    Block::from_fn(n, dimension, |i, axis| directions[(i, axis)] / (1.0 + off_sphere(directions.row(i))))
}

fn stacked(a: &Block, b: &Block) -> Block {
    Block::from_vec(a.rows() + b.rows(), a.cols(), [a.as_slice(), b.as_slice()].concat()).unwrap()
}

/// The root mean square of a distance over some rows.
fn error(points: &Block, rows: impl IntoIterator<Item = usize>, distance: impl Fn(&[f64]) -> f64) -> f64 {
    let squares = Vec::from_iter(rows.into_iter().map(|i| distance(points.row(i)).powi(2)));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn a_noisy_sphere_far_from_the_origin_is_restored_without_shrinking() {
    const CENTER: f64 = 6e6;
    let directions = gaussian(6000, 3, 1);
    let length = |row: &[f64], from: f64| row.iter().map(|x| (x - from).powi(2)).sum::<f64>().sqrt();
    let sphere = Block::from_fn(6000, 3, |i, axis| CENTER + directions[(i, axis)] / length(directions.row(i), 0.0));
    for deviation in [0.01, 0.05] {
        let result =
            denoise_points(&Points::new(with_noise(&sphere, deviation, 2)).unwrap(), &DenoiseOptions::new()).unwrap();
        let heights: Vec<f64> = (0..6000).map(|i| length(result.signals.row(i), CENTER) - 1.0).collect();
        let (mean, square) = (heights.iter().sum::<f64>() / 6e3, heights.iter().map(|h| h * h).sum::<f64>() / 6e3);
        assert!(
            mean.abs() < 0.15 * deviation && square.sqrt() < 0.4 * deviation,
            "{mean}, {}, {result:?}",
            square.sqrt()
        );
        assert!((result.noise[0] / deviation - 1.0).abs() < 0.15, "{result:?}");
    }
}

#[test]
fn noise_of_several_times_the_spacing_is_measured_and_removed() {
    // The spacings are 0.02 on the sphere and 0.002 on the circle.
    for (n, dimension, deviation) in [(30_000, 3, 0.06), (3000, 2, 0.03)] {
        let result = denoise(&with_noise(&sphere(n, dimension), deviation, 2));
        let left = error(&result.signals, 0..n, off_sphere) / deviation;
        assert!(left < 0.2 && (result.noise[0] / deviation - 1.0).abs() < 0.15, "{left}, {result:?}");
    }
}

#[test]
fn the_faces_of_a_thin_wall_stay_two() {
    let places = uniform(8000, 2, 1);
    let clean = Block::from_fn(8000, 3, |i, axis| if axis < 2 { places[(i, axis)] } else { 0.03 * (i % 2) as f64 });
    let found = denoise(&with_noise(&clean, 0.003, 2)).signals;
    for face in 0..2 {
        let left = error(&found, (face..8000).step_by(2), |point| point[2] - 0.03 * face as f64) / 0.003;
        assert!(left < 0.3, "{left}");
    }
}

#[test]
fn scan_lines_far_apart_are_one_surface() {
    for apart in [0.1, 0.3] {
        let clean = Block::from_fn(8000, 3, |i, axis| [0.01 * (i % 400) as f64, apart * (i / 400) as f64, 0.0][axis]);
        let noise = gaussian(8000, 3, 1);
        let noisy = Block::from_fn(8000, 3, |i, axis| clean[(i, axis)] + [5e-4, 5e-4, 3e-3][axis] * noise[(i, axis)]);
        let left = error(&denoise(&noisy).signals, 0..8000, |point| point[2]) / 3e-3;
        assert!(left < 0.2, "{left} at {apart}");
    }
}

#[test]
fn the_edges_of_a_cube_and_the_corners_of_a_square_stay_sharp() {
    let off_cube = |point: &[f64]| point.iter().fold(0.0, |most: f64, x| most.max(x.abs())) - 1.0;
    for (n, dimension) in [(12_000, 3), (2000, 2)] {
        let inside = uniform(n, dimension, 1);
        let clean = Block::from_fn(n, dimension, |i, axis| inside[(i, axis)] / (1.0 + off_cube(inside.row(i))));
        let found = denoise(&with_noise(&clean, 0.005, 2)).signals;
        let at_edges = (0..n).filter(|&i| clean.row(i).iter().filter(|x| x.abs() > 0.95).count() > 1);
        let [all, edges] = [error(&found, 0..n, off_cube), error(&found, at_edges, off_cube)].map(|e| e / 0.005);
        assert!(all < 0.3 && edges < 0.6, "{all} and {edges} in {dimension}-D");
    }
}

#[test]
fn the_scale_and_the_noise_follow_the_place() {
    // A sphere beside one of a hundredth of the size and the noise, which is 10,000 times as dense.
    let large = with_noise(&sphere(6000, 3), 0.01, 2);
    let found = denoise(&stacked(&large, &Block::from_fn(6000, 3, |i, axis| 2.0 + 0.01 * large[(i, axis)]))).signals;
    let off_small = |point: &[f64]| off_sphere(&[0, 1, 2].map(|axis| (point[axis] - 2.0) / 0.01));
    let left = [error(&found, 0..6000, off_sphere), error(&found, 6000..12_000, off_small)];
    assert!(left.iter().all(|&left| left < 0.3 * 0.01), "{left:?}");
}

#[test]
fn repeats_and_missing_returns_do_not_change_the_rest() {
    let noisy = with_noise(&sphere(3000, 3), 0.01, 2);
    let alone = denoise(&noisy).signals;
    let result = mark(&stacked(&stacked(&noisy, &noisy), &Block::zeros(5000, 3)));
    assert!(result.signals == stacked(&stacked(&alone, &alone), &Block::zeros(5000, 3)));
    assert!(result.outliers[6000..].iter().all(|&is_outlier| is_outlier) && !result.outliers[0]);
}

#[test]
fn strays_are_marked_stay_and_do_not_pull_on_any_thread_count() {
    let surface = with_noise(&sphere(10_000, 3), 0.004, 2);
    let cloud = stacked(&surface, &uniform(300, 3, 3));
    let [result, again] = [1, 3].map(|threads| on_threads(threads, || mark(&cloud)));
    assert!(result.signals == again.signals && result.outliers == again.outliers);
    assert!(result.outliers[..10_000].iter().filter(|&&is_outlier| is_outlier).count() <= 5);
    for i in (10_000..10_300).filter(|&i| off_sphere(cloud.row(i)).abs() > 0.04) {
        assert!(result.outliers[i] && result.signals.row(i) == cloud.row(i), "{:?}", cloud.row(i));
    }
    let [with, without] = [result, denoise(&surface)].map(|result| error(&result.signals, 0..10_000, off_sphere));
    assert!(with < 1.15 * without, "{with} against {without}");
}

#[test]
fn a_volume_a_line_and_one_place_have_no_surface_and_stay() {
    let line = Block::from_fn(500, 3, |i, axis| (i * axis) as f64);
    for cloud in
        [uniform(5000, 3, 1), gaussian(5000, 3, 2), uniform(3000, 2, 3), line, Block::from_fn(20, 3, |_, _| 1.0)]
    {
        let result = mark(&cloud);
        assert!(result.signals == cloud && result.off_surface == cloud.rows(), "{result:?}");
        assert!(!result.outliers.contains(&true));
    }
}

#[test]
fn shapes_without_noise_move_by_under_a_hundredth_of_their_spacing() {
    let grid = Block::from_fn(900, 3, |i, axis| [i % 30, i / 30, 7][axis] as f64);
    for (cloud, spacing) in [(grid, 1.0), (sphere(3000, 3), 0.06), (sphere(200, 2), 0.03)] {
        let result = mark(&cloud);
        let (moved, marked) = (rms(&result.signals, &cloud), result.outliers.iter().filter(|&&is_out| is_out).count());
        assert!(moved < 0.01 * spacing && marked == 0, "{moved}, and {marked} of {} marked", cloud.rows());
    }
}

#[test]
fn the_unit_of_length_plays_no_part() {
    let noisy = with_noise(&sphere(2000, 3), 0.02, 2);
    let scaled = |points: &Block, unit: f64| Block::from_fn(2000, 3, |i, axis| unit * points[(i, axis)]);
    for unit in [2f64.powi(-400), 2f64.powi(400)] {
        assert!(rms(&scaled(&denoise(&scaled(&noisy, unit)).signals, unit.recip()), &denoise(&noisy).signals) < 1e-6);
    }
}

#[test]
fn a_given_strength_or_noise_is_obeyed() {
    let places = uniform(6000, 2, 1);
    let noisy =
        with_noise(&Block::from_fn(6000, 3, |i, axis| if axis < 2 { places[(i, axis)] } else { 0.0 }), 0.005, 2);
    for options in [DenoiseOptions::new().strength(0.0), DenoiseOptions::new().noise(0.0)] {
        assert!(denoise_with(&noisy, options).signals == noisy);
    }
    let left = [0.3, 2.0, 20.0].map(|strength| {
        let result = denoise_with(&noisy, DenoiseOptions::new().strength(strength).noise(0.005));
        assert!(result.strength == [strength] && result.noise == [0.005]);
        error(&result.signals, 0..6000, |point| point[2]) / 0.005
    });
    assert!(left[0] < 1.0 && left[1] < 0.7 * left[0] && left[2] < 0.5 * left[1], "{left:?}");
}

#[test]
fn small_clouds_and_extreme_options_give_finite_positions() {
    for (n, dimension) in (13..40).flat_map(|n| [(n, 2), (n, 3)]) {
        let noisy = with_noise(&sphere(n, dimension), 0.02, n as u64);
        let options = || DenoiseOptions::new().mark_outliers(true);
        for options in [options(), options().noise(1e300), options().noise(1e-300), options().strength(1e300)] {
            assert!(denoise_with(&noisy, options).signals.as_slice().iter().all(|x| x.abs() < 2.0));
        }
    }
}

#[test]
fn the_monitor_cancels() {
    let options = DenoiseOptions::new().monitor(Monitor::new(|_| ControlFlow::Break(())));
    assert_eq!(denoise_points(&Points::new(sphere(100, 3)).unwrap(), &options).unwrap_err(), Error::Cancelled);
}
