//! Which chunk may take which step, and when (level blocking, as in Alappat, Hager, Schenk and Wellein 2023).
//!
//! A chunk can take step k + 1 once all the chunks that it shares an entry with have taken step k. On a banded matrix
//! the steps so follow one another down the rows at the distance of the bandwidth, and find the rows in cache. The rows
//! are cut into slabs, which narrow with every step; the gaps between them are closed afterwards.
//!
//! Where the band is too wide for many steps, two threads share a slab, one taking the early steps and the other the
//! late ones. If they share a cache too, the rows come from memory half as often.

use std::ops::Range;

/// Most steps in a pass.
pub(super) const MAX_DEPTH: usize = 25;
/// With this many, memory costs a pass less than two threads lose by waiting for each other.
const PAIRED_DEPTH: usize = 8;
/// The share of the last-level cache that one thread counts on.
const CACHE_BYTES: usize = 8 << 20;
/// Fewer chunks are not worth a thread.
pub(super) const TASK_CHUNKS: usize = 8;
/// Chunks by which the first step leads on: long enough a run for the hardware's prefetcher.
const STRIDE: usize = 8;

/// The order of work in one pass over the matrix.
pub(super) struct Schedule {
    /// For each slab, round after round, the chunks that take each step. A step needs only the step before it, in its
    /// own round and in earlier ones. Slabs are independent of one another.
    pub slabs: Vec<Vec<Range<u32>>>,
    /// Whether a slab is meant for two threads.
    pub is_paired: bool,
    /// For each step, the chunks that no slab has taken.
    pub gaps: Vec<Vec<u32>>,
}

impl Schedule {
    /// `reach` is the span of chunks that each chunk reads, and `bytes` what a step moves of each.
    pub fn new(reach: &[Range<usize>], bytes: &[usize], threads: usize, may_pair: bool) -> Self {
        let (chunks, band) = (reach.len(), envelope(reach));
        let threads = threads.min(chunks / TASK_CHUNKS).max(1);
        let lag = band.iter().enumerate().map(|(chunk, band)| band.end - chunk).sum::<usize>().div_ceil(chunks);
        let total: usize = bytes.iter().sum();
        let in_cache = CACHE_BYTES / (lag * total / chunks);
        let is_paired =
            may_pair && threads.is_multiple_of(2) && total > threads * CACHE_BYTES && in_cache < PAIRED_DEPTH;
        let (slabs, in_cache) = match is_paired {
            true => (threads / 2, PAIRED_DEPTH.min(2 * CACHE_BYTES / (lag * total / chunks))),
            false => (threads, in_cache),
        };
        let depth = if slabs == 1 && total <= CACHE_BYTES { MAX_DEPTH } else { in_cache.min(chunks / slabs / lag / 4) };
        match depth {
            0 | 1 => Self { slabs: Vec::new(), is_paired: false, gaps: vec![(0..chunks as u32).collect()] },
            _ => Self::with_depth(&band, &cut_evenly(bytes, slabs), depth.min(MAX_DEPTH), is_paired),
        }
    }

    fn with_depth(band: &[Range<usize>], slabs: &[Range<usize>], depth: usize, is_paired: bool) -> Self {
        let slabs: Vec<_> = slabs.iter().map(|slab| wavefront(band, slab.clone(), depth)).collect();
        let mut taken = vec![0; band.len()];
        slabs.iter().flatten().cloned().flatten().for_each(|chunk| taken[chunk as usize] += 1);
        let gap = |step| (0..band.len() as u32).filter(|&chunk| taken[chunk as usize] <= step).collect();
        Self { slabs, is_paired, gaps: (0..depth).map(gap).collect() }
    }

    /// Steps in a pass.
    pub fn depth(&self) -> usize {
        self.gaps.len()
    }
}

/// Spans that hold all that a chunk reads and all that read it, and whose ends never fall.
fn envelope(reach: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut band = reach.to_vec();
    for (chunk, reach) in reach.iter().enumerate() {
        band[reach.start].end = band[reach.start].end.max(chunk + 1);
        band[reach.end - 1].start = band[reach.end - 1].start.min(chunk);
    }
    (1..band.len()).for_each(|chunk| band[chunk].end = band[chunk].end.max(band[chunk - 1].end));
    (1..band.len()).rev().for_each(|chunk| band[chunk - 1].start = band[chunk - 1].start.min(band[chunk].start));
    band
}

/// `count` consecutive ranges of about equal weight.
fn cut_evenly(weights: &[usize], count: usize) -> Vec<Range<usize>> {
    let totals = crate::linalg::csr::running_totals(weights.iter().copied());
    let border = |part: usize| totals.partition_point(|&total| total < totals[weights.len()] * part / count);
    (0..count).map(|part| border(part)..border(part + 1)).collect()
}

/// All the steps below `depth` that `slab` can take by itself.
fn wavefront(band: &[Range<usize>], slab: Range<usize>, depth: usize) -> Vec<Range<u32>> {
    // The chunks that have taken each step.
    let mut done: Vec<Range<usize>> = Vec::new();
    for _ in 0..depth {
        let start = done.last().map_or(slab.start, |above| band.partition_point(|band| band.start < above.start));
        done.push(start..start);
    }
    let mut order = Vec::new();
    while done[0].end < slab.end {
        let mut limit = (done[0].end + STRIDE).min(slab.end);
        for done in &mut done {
            order.push(done.end as u32..done.end.max(limit) as u32);
            done.end = done.end.max(limit);
            limit = band.partition_point(|band| band.end <= done.end);
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::random;

    /// With two buffers, a chunk must find all its partners at its own step or one past it, in any interleaving.
    #[test]
    fn no_step_reads_a_term_too_early_or_too_late() {
        for seed in 0..200 {
            let mut rng = random::stream(seed, 0);
            let (chunks, spread, depth) = (rng.random_range(1..150), rng.random_range(1..6), rng.random_range(1..9));
            let reach_of = |chunk: usize| {
                chunk.saturating_sub(rng.random_range(0..spread))..chunks.min(chunk + 1 + rng.random_range(0..spread))
            };
            let reach: Vec<_> = (0..chunks).map(reach_of).collect();
            let slabs = cut_evenly(&vec![1; chunks], rng.random_range(1..5));
            let schedule = Schedule::with_depth(&envelope(&reach), &slabs, depth, false);
            let gaps = schedule.gaps.iter().zip(0..).flat_map(|(gap, step)| gap.iter().map(move |&at| (at, step)));
            // The steps from `late` on fall a round behind the others, as a second thread may.
            let late = rng.random_range(0..=depth);
            let in_turn = |slab: &Vec<Range<u32>>| {
                let mut runs = Vec::from_iter(slab.iter().cloned().enumerate());
                runs.sort_by_key(|&(at, _)| at / depth * 2 + 3 * usize::from(at % depth >= late));
                Vec::from_iter(runs.into_iter().flat_map(|(at, chunks)| chunks.map(move |chunk| (chunk, at % depth))))
            };
            let mut slabs = Vec::from_iter(schedule.slabs.iter().map(in_turn));
            if seed % 2 == 0 {
                slabs.reverse();
            }
            let mut steps = vec![0; chunks];
            for (chunk, step) in slabs.into_iter().flatten().chain(gaps) {
                assert_eq!(steps[chunk as usize], step);
                assert!(reach[chunk as usize].clone().all(|read| (step..=step + 1).contains(&steps[read])), "{seed}");
                steps[chunk as usize] += 1;
            }
            assert!(steps.iter().all(|&taken| taken == depth));
        }
    }
}
