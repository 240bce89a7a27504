//! Denoising images.

use graphmodes::Block;
use graphmodes::tasks::denoise::{DenoiseOptions, denoise_image};

use crate::common::on_threads;
use crate::fixtures::{decibels, gaussian, rms, with_noise};

const WIDTH: usize = 131;

/// A shaded disc and a field of stripes, on black.
fn scene(channels: usize) -> Block {
    Block::from_fn(WIDTH * 97, channels, |pixel, channel| match ((pixel % WIDTH) as f64, (pixel / WIDTH) as f64) {
        (x, y) if (x - 40.0).hypot(y - 50.0) < 30.0 => 0.4 + y / 200.0 - 0.1 * channel as f64,
        (x, y) if x > 85.0 => 0.5 + 0.25 * (0.7 * x + 0.3 * y).sin(),
        _ => 0.0,
    })
}

pub fn clipped(mut pixels: Block) -> Block {
    pixels.as_mut_slice().iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
    pixels
}

#[test]
fn grey_and_colour_images_improve_and_black_stays_black_under_clipped_noise() {
    for channels in [1, 3] {
        let clean = scene(channels);
        let noisy = clipped(with_noise(&clean, 0.1, 1));
        let [result, again] =
            [1, 3].map(|threads| on_threads(threads, || denoise_image(&noisy, WIDTH, &DenoiseOptions::new()).unwrap()));
        let top_line = (0..80).map(|pixel| result.signals[(5 * WIDTH + pixel, 0)]).sum::<f64>() / 80.0;
        assert!((result.noise[0] - 0.1).abs() < 0.01 && top_line < 0.015, "{result:?}, {top_line}");
        assert!(decibels(0.1 / rms(&result.signals, &clean)) > 10.0 && result.signals == again.signals);
    }
}

#[test]
fn a_grey_image_stored_as_colour_stays_grey() {
    let noisy = with_noise(&scene(1), 0.1, 1);
    let tripled = |grey: &Block| Block::from_fn(grey.rows(), 3, |pixel, _| grey[(pixel, 0)]);
    let [grey, color] =
        [&noisy, &tripled(&noisy)].map(|pixels| denoise_image(pixels, WIDTH, &DenoiseOptions::new()).unwrap());
    assert!(rms(&color.signals, &tripled(&grey.signals)) < 1e-3);
}

#[test]
fn an_image_without_noise_hardly_changes() {
    for clean in [scene(3), Block::zeros(WIDTH * 20, 1)] {
        let result = denoise_image(&clean, WIDTH, &DenoiseOptions::new()).unwrap();
        assert!(rms(&result.signals, &clean) < 1e-3, "{result:?}");
    }
}

#[test]
fn any_shape_works_once_the_noise_is_given() {
    for (width, height) in [(1, 1), (1, 70), (70, 1), (3, 2), (64, 32), (65, 33)] {
        let noise = gaussian(width * height, 1, 1);
        let result = denoise_image(&noise, width, &DenoiseOptions::new().noise(1.0)).unwrap();
        let size = |block: &Block| rms(block, &Block::zeros(width * height, 1));
        assert!(size(&result.signals) <= 1.001 * size(&noise), "{width} × {height}");
    }
}
