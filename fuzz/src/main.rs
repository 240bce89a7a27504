//! A seeded mutation fuzzer for the parsers: `graphmodes-fuzz TARGET SECONDS SEED FOLDER`.
//!
//! It runs on stable Rust and has no coverage feedback. An input joins the corpus when its outcome, a message or the
//! notes of a success, is of a new kind. The input in hand is a file in FOLDER, so an abort leaves it behind.

mod mutate;
mod targets;

use std::collections::HashSet;
use std::panic::catch_unwind;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const LARGEST_CORPUS: usize = 3000;

/// An outcome without its numbers and quotations.
fn kind_of(outcome: &str) -> String {
    let outcome = outcome.replace(r"\\", "").replace("\\\"", "");
    let words = outcome.split('"').step_by(2).flat_map(|unquoted| unquoted.split(' '));
    words.filter(|word| word.len() > 2 && word.bytes().all(|byte| byte.is_ascii_lowercase())).take(16).collect()
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let [_, name, seconds, seed, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: graphmodes-fuzz TARGET SECONDS SEED FOLDER".into());
    };
    let (folder, duration) = (Path::new(folder), Duration::from_secs(seconds.parse()?));
    let target = targets::find(name, folder)?;
    let (mut rng, mut corpus) = (ChaCha8Rng::seed_from_u64(seed.parse()?), target.seeds.clone());
    let current = folder.join(format!("current.{}", target.extension));
    let (mut kinds, mut runs, mut accepted, mut panics) = (HashSet::new(), 0u64, 0u64, 0);

    let start = Instant::now();
    while start.elapsed() < duration && panics < 10 {
        let pool = if rng.random() { &corpus } else { &target.seeds };
        let [parent, donor] = [(); 2].map(|()| &pool[rng.random_range(0..pool.len())]);
        let input = mutate::mutant(parent, donor, &mut rng);
        // A new file is cheaper than a truncated one, which some file systems write to the disk at once.
        let _ = std::fs::remove_file(&current);
        std::fs::write(&current, &input)?;
        let (choice, run) = (rng.random(), target.run);
        runs += 1;
        match catch_unwind(|| run(&current, choice)) {
            Ok(outcome) => {
                accepted += u64::from(outcome.is_ok());
                let text = outcome.unwrap_or_else(|error| error.to_string().replace(error.file(), ""));
                if corpus.len() < LARGEST_CORPUS && kinds.insert(kind_of(&text)) {
                    corpus.push(input);
                }
            }
            Err(_) => {
                panics += 1;
                std::fs::write(folder.join(format!("panic-{runs}-{choice}.{}", target.extension)), input)?;
            }
        }
    }
    std::fs::remove_file(current)?;
    eprintln!("{name}: {runs} runs, {accepted} accepted, {} kinds of outcome, {panics} panics", kinds.len());
    Ok(if panics == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
