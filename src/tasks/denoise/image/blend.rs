//! The combination of several estimates of an image that has the least risk (SURE-LET of Blu and Luisier 2007).

use faer::Mat;

use super::patches::PatchGraphs;
use super::plane::{Plane, Size, TILE_HEIGHT, TILE_WIDTH, Tile};
use crate::Result;
use crate::linalg::{dense, order, parallel};

/// The size of the probe beside the noise.
pub(super) const NUDGE: f32 = 0.1;
/// The spacings of blurs that build on one another.
const BLURS: [isize; 5] = [1, 1, 2, 4, 8];
/// Tiles on which the risk is measured: a quarter of a million pixels.
const SAMPLE_TILES: usize = 128;
/// Holds back the factors along which the estimates hardly differ. It is in units of the noise's variance.
const RIDGE: f64 = 10.0;
/// Stein's identity is inexact for clipped noise, by an amount that grows with the image.
const RIDGE_PER_PIXEL: f64 = 0.004;

type Check<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// A noisy image, with the estimates that can be made of it.
pub(super) struct Round<'a> {
    noisy: &'a [Plane],
    /// Whole estimates, each with a plane a channel. After the first round, the last is the guide of the graphs.
    stored: Vec<Vec<Plane>>,
    graphs: PatchGraphs,
}

impl<'a> Round<'a> {
    pub fn new(noisy: &'a [Plane], graphs: PatchGraphs) -> Self {
        let mut stored: Vec<Vec<Plane>> = Vec::new();
        for spacing in BLURS {
            stored
                .push(stored.last().map_or(noisy, Vec::as_slice).iter().map(|plane| plane.blurred(spacing)).collect());
        }
        Self { noisy, stored, graphs }
    }

    pub fn guide_by(&mut self, pilot: Vec<Plane>, graphs: PatchGraphs) {
        self.stored.push(pilot);
        self.graphs = graphs;
    }

    fn count(&self) -> usize {
        PatchGraphs::COUNT + self.stored.len()
    }

    /// For each estimate and then each channel, what it changes in the tile at `corner`.
    fn changes(&self, corner: Size) -> Vec<Tile> {
        let guide = self.stored.get(BLURS.len()).map_or(self.noisy, Vec::as_slice);
        let mut tiles = self.graphs.filter(guide, self.noisy, corner);
        tiles.extend(self.stored.iter().flatten().map(|plane| plane.tile(corner)));
        let noisy: Vec<Tile> = self.noisy.iter().map(|plane| plane.tile(corner)).collect();
        for (tile, noisy) in tiles.iter_mut().zip(noisy.iter().cycle()) {
            tile.as_flattened_mut().iter_mut().zip(noisy.as_flattened()).for_each(|(value, given)| *value -= given);
        }
        tiles
    }

    /// The image plus each change times its factor, of which each channel has its own.
    pub fn blend(&self, factors: &[Vec<f64>], check: Check) -> Result<Vec<Plane>> {
        let (size, channels) = (self.noisy[0].size(), self.noisy.len());
        let blend_tile = |corner: Size| {
            check()?;
            let mut blended: Vec<Tile> = self.noisy.iter().map(|plane| plane.tile(corner)).collect();
            for (at, change) in self.changes(corner).iter().enumerate() {
                let (sums, factor) =
                    (blended[at % channels].as_flattened_mut(), factors[at % channels][at / channels] as f32);
                sums.iter_mut().zip(change.as_flattened()).for_each(|(sum, change)| *sum += factor * change);
            }
            Ok(blended)
        };
        let tiles: Vec<Vec<Tile>> = parallel::try_map(self.noisy[0].corners(), blend_tile)?;
        let assemble = |channel: usize| {
            Plane::from_lines(size, |y, line| {
                for (part, tile) in
                    line.chunks_mut(TILE_WIDTH).zip(&tiles[y / TILE_HEIGHT * size.0.div_ceil(TILE_WIDTH)..])
                {
                    part.copy_from_slice(&tile[channel][y % TILE_HEIGHT][..part.len()]);
                }
            })
        };
        Ok((0..channels).map(assemble).collect())
    }
}

/// For each channel, the factors a that minimise ‖Σ aₖfₖ‖² + 2 Σ aₖ div fₖ over the changes f. The divergence comes
/// from the probed image, with each pixel counted by the variance of its noise.
pub(super) fn least_risk(plain: &Round, probed: &Round, variances: &Plane, check: Check) -> Result<Vec<Vec<f64>>> {
    let (count, channels, size) = (plain.count(), plain.noisy.len(), variances.size());
    let mut corners = variances.corners();
    // Golden-ratio steps spread the sample evenly, whatever the shape of the image.
    order::sort_by(&mut corners, |&(x, y)| {
        ((y / TILE_HEIGHT * size.0.div_ceil(TILE_WIDTH) + x / TILE_WIDTH) as u32).wrapping_mul(0x9e37_79b9).into()
    });
    corners.truncate(SAMPLE_TILES);
    // For each channel and change, its products with all changes and then its divergence.
    let measure = |corner: Size| {
        check()?;
        let (changes, nudged, weights) = (plain.changes(corner), probed.changes(corner), variances.tile(corner));
        let inside = (TILE_WIDTH.min(size.0 - corner.0), TILE_HEIGHT.min(size.1 - corner.1));
        let mut sums = Vec::with_capacity(channels * count * (count + 1));
        for channel in 0..channels {
            let mut probe = probed.noisy[channel].tile(corner);
            let given = plain.noisy[channel].tile(corner);
            for ((probe, given), weight) in
                probe.as_flattened_mut().iter_mut().zip(given.as_flattened()).zip(weights.as_flattened())
            {
                *probe = (*probe - given) * weight / (NUDGE * NUDGE);
            }
            for at in (channel..changes.len()).step_by(channels) {
                sums.extend(changes[channel..].iter().step_by(channels).map(|other| dot(&changes[at], other, inside)));
                sums.push(dot(&nudged[at], &probe, inside) - dot(&changes[at], &probe, inside));
            }
        }
        Ok(sums)
    };
    let area = |&(x, y): &Size| TILE_WIDTH.min(size.0 - x) * TILE_HEIGHT.min(size.1 - y);
    let ridge = RIDGE + RIDGE_PER_PIXEL * corners.iter().map(area).sum::<usize>() as f64;
    let parts = parallel::try_map(corners, measure)?;
    let sums = parallel::add_in_order(channels * count * (count + 1), parts);
    let solve = |sums: &[f64]| {
        let (values, vectors) =
            dense::symmetric_eigen(Mat::from_fn(count, count, |i, j| sums[i * (count + 1) + j]).as_ref())?;
        let along = |k: usize| {
            -(0..count).map(|i| vectors[(i, k)] * sums[i * (count + 1) + count]).sum::<f64>()
                / (values[k].max(0.0) + ridge)
        };
        Ok((0..count).map(|i| (0..count).map(|k| vectors[(i, k)] * along(k)).sum()).collect())
    };
    sums.chunks(count * (count + 1)).map(solve).collect()
}

/// Over the part of the tiles that is inside the image.
fn dot(a: &Tile, b: &Tile, inside: Size) -> f64 {
    let mut sums = [0.0; TILE_WIDTH];
    for (a, b) in a.iter().zip(b).take(inside.1) {
        (0..TILE_WIDTH).for_each(|x| sums[x] += f64::from(a[x]) * f64::from(b[x]));
    }
    sums[..inside.0].iter().sum()
}
