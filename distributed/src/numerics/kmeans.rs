//! k-means: the library's restarts on a sample, then Lloyd's algorithm on all rows, with one all-reduce a round.

use anyhow::Result;
use graphmodes::Block;
use graphmodes::cli::rules::{TILE, Tiles, is_last_round};
use graphmodes::tasks::cluster::KMeans;

use crate::graph::Part;

/// The group of each row of `features`, whose entries are of the order of 1.
pub fn group(part: &Part, features: &Block, count: usize, restarts: usize, seed: u64) -> Result<Vec<u32>> {
    let (world, width) = (part.layout.world, features.cols());
    let sample = sample(part, features, 20_000 + 200 * count, seed)?;
    // The root alone chooses, since unlike processors could round their way to different starts.
    let fit = || KMeans::new(count).restarts(restarts).seed(seed).fit(&sample);
    let starts = world.is_root().then(fit).transpose()?.map(|groups| groups.centers.into_vec());
    let starts = world.gather(&starts.unwrap_or_default())?;
    let mut centers = Block::from_fn(starts.len() / width, width, |c, j| starts[c * width + j] as f32);

    let tiles = Tiles::new(features.rows(), width, |i| features.row(i).iter().map(|&x| x as f32), None);
    let (mut labels, mut inertia, mut round) = (Vec::new(), f64::INFINITY, 0);
    loop {
        labels.resize(tiles.count() * TILE, 0);
        let (means, own_inertia) = tiles.assign(&centers, &mut labels);
        labels.truncate(features.rows());
        // The size of each group, the sum of its rows, and the inertia.
        let mut sums = vec![0.0; centers.rows()];
        labels.iter().for_each(|&label| sums[label as usize] += 1.0);
        (0..centers.rows() * width).for_each(|at| sums.push(sums[at / width] * f64::from(means.as_slice()[at])));
        sums.push(own_inertia);
        world.sum(&mut sums)?;
        let (reached, (sizes, totals)) = (sums[sums.len() - 1], sums.split_at(centers.rows()));
        round += 1;
        if is_last_round(round, inertia, reached) {
            return Ok(labels);
        }
        inertia = reached;
        for (at, center) in centers.as_mut_slice().iter_mut().enumerate().filter(|(at, _)| sizes[at / width] > 0.0) {
            *center = (totals[at] / sizes[at / width]) as f32;
        }
    }
}

/// About `size` rows of all ranks. They are the same, and in the same order, on any number of ranks.
fn sample(part: &Part, features: &Block, size: usize, seed: u64) -> Result<Block> {
    let (world, width, chance) = (part.layout.world, features.cols(), size as f64 / part.layout.total() as f64);
    let draws = part.random(!seed, 0).enumerate();
    let rows = Vec::from_iter(draws.filter(|draw| draw.1 <= chance).map(|draw| draw.0));
    let vertices = world.gather(&Vec::from_iter(rows.iter().map(|&row| part.original[row])))?;
    let values = world.gather(&Vec::from_iter(rows.iter().flat_map(|&row| features.row(row)).copied()))?;
    let mut order = Vec::from_iter(0..vertices.len());
    order.sort_unstable_by_key(|&at| vertices[at]);
    Ok(Block::from_fn(order.len(), width, |i, j| values[order[i] * width + j]))
}
