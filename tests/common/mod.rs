//! What the test suites share.
#![allow(dead_code, reason = "each suite uses a part")]

use std::path::PathBuf;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

/// A file of the real data, which is not part of the repository.
pub fn data(relative: &str) -> PathBuf {
    let root = std::env::var_os("GRAPHMODES_DATA").expect("set GRAPHMODES_DATA to the folder of the real data");
    PathBuf::from(root).join(relative)
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Runs `work` in a pool of its own.
pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Property tests that draw the same cases on every run and leave no files.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
