//! Denoising images on patch graphs (the non-local means of Buades, Coll and Morel 2005).
//!
//! A patch graph joins each pixel to those nearby whose surroundings look alike, and its filter I − Z with Q = I + D
//! averages over them. With hundreds of edges a pixel, the graphs are never stored. No one width suits a whole
//! photograph, so the result is the combination of least risk of several such filters and of plain blurs: the risk is
//! quadratic in the factors. A second round takes its graphs from the result of the first, which is far less noisy.

mod blend;
mod noise;
mod patches;
mod plane;

use blend::{NUDGE, Round};
use noise::{Clipping, cosine};
use patches::PatchGraphs;
use plane::Plane;
use rand::RngExt;

use super::{DenoiseMethod, DenoiseOptions, Denoised};
use crate::graph::image::height_of;
use crate::linalg::{memory, random};
use crate::{Block, BlockRef, Result};

/// Removes white noise from an image `width` pixels wide. `pixels` has a row a pixel, line after line, and a column a
/// channel. If all values lie between 0 and 1 and some on these limits, the noise is taken to have been clipped there,
/// and the bias of that is removed too.
///
/// ```
/// use graphmodes::tasks::denoise::{DenoiseOptions, denoise_image};
/// let pixels: Vec<f64> = (0..4096u32).map(|i| 0.5 + 0.1 * f64::from(i * i).powf(1.1).sin()).collect();
/// let clean = denoise_image(&pixels, 64, &DenoiseOptions::new())?;
/// assert!((clean.noise[0] - 0.07).abs() < 0.01 && (clean.signals[(2080, 0)] - 0.5).abs() < 0.03);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn denoise_image<'a>(pixels: impl Into<BlockRef<'a>>, width: usize, options: &DenoiseOptions) -> Result<Denoised> {
    let pixels = pixels.into();
    options.validate(&[DenoiseMethod::Patches], "the patch method, for an image")?;
    let (size, channels) = ((width, height_of(pixels, width)?), pixels.cols());
    let bytes = 80.0 * Plane::area(size) as f64 * channels as f64;
    memory::ensure_room("denoising the image", bytes, "denoise it in parts")?;
    let mut colors = decorrelated(pixels);
    let is_clipped = noise::is_clipped(pixels);
    let known = options.noise.or(options.strength);
    let mut levels = match (options.noise, noise::estimate(pixels, &colors, width, is_clipped)) {
        (None, Ok(levels)) => levels,
        (_, estimate) => known.map_or(estimate, |level| Ok(vec![level; channels]))?,
    };
    let deviation = noise::overall(&levels);
    options.strength.inspect(|&strength| levels.fill(strength));
    let (strength, largest) =
        (noise::overall(&levels), pixels.as_slice().iter().fold(0.0, |most, v| v.abs().max(most)));
    // Single precision cannot see less noise than this, and neither can anyone else.
    let noisy: Vec<usize> = (0..channels).filter(|&channel| levels[channel] > 1e-5 * largest).collect();
    let mut signals = pixels.to_block();
    if !noisy.is_empty() {
        let clipping = is_clipped.then(|| Clipping::new(deviation));
        let plane =
            |&channel: &usize| Plane::from_fn(size, |pixel| (colors[(pixel, channel)] / levels[channel]) as f32);
        let variances = noise::variances(pixels, size, clipping.as_ref());
        let clean = two_rounds(&noisy.iter().map(plane).collect::<Vec<_>>(), &variances, options)?;
        colors.update_each_row(|pixel, row| {
            noisy.iter().zip(&clean).for_each(|(&c, plane)| row[c] = f64::from(plane.at(pixel)) * levels[c]);
        });
        signals = mixed(colors.view(), |channel, color| cosine(color, channel, channels));
        if let Some(clipping) = clipping {
            signals.update_rows(|_, values| values.iter_mut().for_each(|value| *value = clipping.level(*value)));
        }
    }
    Ok(Denoised::new(signals, DenoiseMethod::Patches, vec![deviation], vec![strength], 2))
}

/// `noisy` has noise of deviation 1, times the root of `variances`.
fn two_rounds(noisy: &[Plane], variances: &Plane, options: &DenoiseOptions) -> Result<Vec<Plane>> {
    let size = variances.size();
    let signs =
        random::block(size.0 * size.1, noisy.len(), options.probe_seed(), |rng| if rng.random() { 1.0 } else { -1.0 });
    let nudge = |(channel, plane): (usize, &Plane)| {
        Plane::from_fn(size, |at| plane.at(at) + NUDGE * signs[(at, channel)] as f32)
    };
    let nudged: Vec<Plane> = noisy.iter().enumerate().map(nudge).collect();
    let report = |step: usize| options.monitor.report("denoising the image", step, step as f64 / 5.0);

    let graphs = PatchGraphs::on_noisy(noisy.len());
    let [mut plain, mut probed] = [noisy, &nudged].map(|planes| Round::new(planes, graphs));
    let factors = blend::least_risk(&plain, &probed, variances, &|| report(0))?;
    let pilots = [plain.blend(&factors, &|| report(1))?, probed.blend(&factors, &|| report(2))?];

    for (round, pilot) in [&mut plain, &mut probed].into_iter().zip(pilots) {
        round.guide_by(pilot, PatchGraphs::on_denoised());
    }
    let factors = blend::least_risk(&plain, &probed, variances, &|| report(3))?;
    plain.blend(&factors, &|| report(4))
}

fn decorrelated(pixels: BlockRef) -> Block {
    mixed(pixels, |color, channel| cosine(color, channel, pixels.cols()))
}

/// Column i of the result is the sum over j of `factor(i, j)` times column j.
fn mixed(block: BlockRef, factor: impl Fn(usize, usize) -> f64) -> Block {
    let (factors, mut result) =
        (Block::from_fn(block.cols(), block.cols(), factor), Block::zeros(block.rows(), block.cols()));
    result.update_each_row(|pixel, row| {
        for (i, value) in row.iter_mut().enumerate() {
            *value = factors.row(i).iter().zip(block.row(pixel)).map(|(factor, given)| factor * given).sum();
        }
    });
    result
}
