//! Seeded random numbers that stay the same across versions and thread counts.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::Block;

/// One of the independent streams that belong to `seed`. Give each parallel task a stream of its own.
pub(crate) fn stream(seed: u64, index: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(index);
    rng
}

/// A block of independent draws.
pub(crate) fn block(rows: usize, cols: usize, seed: u64, draw: impl Fn(&mut ChaCha8Rng) -> f64 + Sync) -> Block {
    let mut block = Block::zeros(rows, cols);
    block.update_rows(|range, values| {
        let mut rng = stream(seed, range.start as u64);
        values.fill_with(|| draw(&mut rng));
    });
    block
}

/// A block of draws that are uniform between −1 and 1.
pub(crate) fn uniform_block(rows: usize, cols: usize, seed: u64) -> Block {
    block(rows, cols, seed, |rng| f64::from(rng.random::<i32>()) / f64::from(i32::MAX))
}

/// Adds ±`size` to every entry.
pub(crate) fn add_noise(block: &mut Block, size: f64, seed: u64) {
    block.update_rows(|rows, values| {
        let mut rng = stream(!seed, rows.start as u64);
        for values in values.chunks_mut(64) {
            let signs: u64 = rng.random();
            values
                .iter_mut()
                .enumerate()
                .for_each(|(bit, value)| *value += f64::from_bits(size.to_bits() ^ (signs >> bit << 63)));
        }
    });
}
