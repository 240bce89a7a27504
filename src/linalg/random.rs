//! Seeded random numbers that stay the same across versions and thread counts.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::Block;
use super::simd::{Real, vectorized};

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

/// The same in single precision, from sixteen bits a draw.
pub(crate) fn rough_block(rows: usize, cols: usize, seed: u64) -> Block<f32> {
    let mut block = Block::zeros(rows, cols);
    block.update_rows(|range, values| {
        let mut draws = vec![0i16; values.len()];
        stream(seed, range.start as u64).fill(&mut draws[..]);
        values.iter_mut().zip(draws).for_each(|(value, draw)| *value = f32::from(draw) / 32768.0);
    });
    block
}

/// Adds ±`size(row)` to every entry of a block whose width is a multiple of four.
pub(crate) fn add_noise<T: Real>(block: &mut Block<T>, size: impl Fn(usize) -> f64 + Sync, seed: u64) {
    let width = block.cols();
    assert!(width.is_multiple_of(4));
    let patterns: [[T; 4]; 16] =
        std::array::from_fn(|bits| std::array::from_fn(|k| T::from_f64(if bits >> k & 1 == 0 { 1.0 } else { -1.0 })));
    block.update_rows(|rows, values| {
        let mut rng = stream(!seed, rows.start as u64);
        vectorized(
            #[inline(always)]
            || {
                for (row, values) in rows.zip(values.chunks_exact_mut(width)) {
                    let (size, mut signs) = (T::from_f64(size(row)), 0u32);
                    for (at, group) in values.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                        signs = if at % 8 == 0 { rng.random() } else { signs >> 4 };
                        *group = std::array::from_fn(|k| group[k] + size * patterns[signs as usize % 16][k]);
                    }
                }
            },
        );
    });
}
