//! Runs a schedule on the sliced matrix.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use pulp::Arch;
use rayon::prelude::*;

use super::kernel::{self, Rows};
use super::sliced::Sliced;
use super::{CHUNK, Observer, Sequence, Step, Tile};
use crate::linalg::schedule::{MAX_DEPTH, Schedule, TASK_CHUNKS};

/// A sliced matrix, with the schedules that it has needed.
pub(crate) struct Sweep {
    matrix: Arc<Sliced>,
    arch: Arch,
    /// By the bytes of a chunk's vectors and the number of threads.
    schedules: Vec<((usize, usize), Schedule)>,
}

impl Sweep {
    pub fn new(matrix: Arc<Sliced>) -> Self {
        Self { matrix, arch: Arch::new(), schedules: Vec::new() }
    }

    /// The shape of a sequence that holds `columns` signals. What is beyond them should be zero.
    pub fn shape(&self, columns: usize) -> (usize, usize) {
        (self.matrix.rows(), kernel::padded_width(columns))
    }

    /// Takes as many of `step(k)`, which leads from vₖ to vₖ₊₁, as one pass allows, up to the term `until`.
    pub fn pass(
        &mut self,
        sequence: &mut Sequence,
        until: usize,
        step: &dyn Fn(usize) -> Step,
        observer: &mut Observer,
    ) {
        let (rows, width) = (sequence.input.rows(), sequence.input.cols());
        assert_eq!((rows, width), self.shape(width));
        let share = observer.memory.len() / sequence.chunks();
        let schedule = self.schedule_for(8 * (3 * CHUNK * width + share));
        let (schedule, first) = (&self.schedules[schedule].1, sequence.length);
        // Passes of even length: a short last one would read the whole matrix for little.
        let depth = (until - first).div_ceil((until - first).div_ceil(schedule.depth()));
        let pass = Pass {
            sweep: self,
            steps: std::array::from_fn(|k| if k < depth { step(first + k) } else { Step::default() }),
            first,
            width,
            input: sequence.input.as_slice().as_ptr(),
            terms: sequence.terms.each_mut().map(|term| term.as_mut_slice().as_mut_ptr()),
            memory: (observer.memory.as_mut_ptr(), share),
            visit: observer.visit,
        };
        let run = |()| {
            schedule.slabs.par_iter().for_each(|slab| {
                let rounds = slab.chunks(schedule.depth()).map(|round| &round[..depth]);
                // SAFETY: the slabs share no rows, and each keeps to the order that its own rows need. In a relay,
                // the early steps need none of the late ones, and the chunks of one step do not need each other.
                let take = |chunk: u32, step| unsafe { pass.take(chunk as usize, step) };
                if schedule.is_paired { relay(rounds, &take) } else { rounds.for_each(|round| walk(round, 0, &take)) }
            });
            for (step, gap) in schedule.gaps[..depth].iter().enumerate() {
                // SAFETY: every chunk has taken the step before, and this one writes another block than it reads.
                gap.par_iter().with_min_len(TASK_CHUNKS).for_each(|&chunk| unsafe { pass.take(chunk as usize, step) });
            }
        };
        // Inside the pool, a parallel loop starts without waking a sleeping thread.
        if sequence.chunks() < 2 * TASK_CHUNKS {
            run(())
        } else {
            rayon::scope(|_| run(()))
        }
        sequence.length += depth;
    }

    fn schedule_for(&mut self, vector_bytes: usize) -> usize {
        let key = (vector_bytes, rayon::current_num_threads());
        self.schedules.iter().position(|known| known.0 == key).unwrap_or_else(|| {
            let bytes: Vec<usize> = self.matrix.chunk_bytes().map(|bytes| bytes + vector_bytes).collect();
            self.schedules.push((key, Schedule::new(&self.matrix.reach(), &bytes, key.1, true)));
            self.schedules.len() - 1
        })
    }
}

/// Takes the steps of a round from `first` on.
fn walk(round: &[Range<u32>], first: usize, take: &impl Fn(u32, usize)) {
    round.iter().zip(0..).skip(first).for_each(|(chunks, step)| chunks.clone().for_each(|chunk| take(chunk, step)));
}

/// Takes the early steps of each round beside the late ones of the round before. The step between them goes to
/// whichever thread has the time.
fn relay<'a>(rounds: impl Iterator<Item = &'a [Range<u32>]>, take: &(impl Fn(u32, usize) + Sync)) {
    let finish = |round: &[Range<u32>], shared: usize, left: Range<u32>| {
        left.for_each(|chunk| take(chunk, shared));
        walk(round, shared + 1, take);
    };
    let mut last: (&[Range<u32>], usize, Range<u32>) = (&[], 0, 0..0);
    for round in rounds {
        // The early steps are the fewer, since the first of them waits for memory.
        let shared = round.len().saturating_sub(2) / 2;
        let (mut left, is_finished) = (round[shared].clone(), AtomicBool::new(false));
        rayon::join(
            || {
                walk(&round[..shared], 0, take);
                while !is_finished.load(Relaxed)
                    && let Some(chunk) = left.next()
                {
                    take(chunk, shared);
                }
            },
            || {
                finish(last.0, last.1, last.2.clone());
                is_finished.store(true, Relaxed);
            },
        );
        last = (round, shared, left);
    }
    finish(last.0, last.1, last.2);
}

/// Invariant: the pointers are those of a sequence of the sweep's shape and of an observer, both borrowed for the pass.
struct Pass<'a> {
    sweep: &'a Sweep,
    steps: [Step; MAX_DEPTH],
    /// The term that the first step starts from.
    first: usize,
    width: usize,
    input: *const f64,
    terms: [*mut f64; 2],
    /// With the length of a share.
    memory: (*mut f64, usize),
    visit: &'a (dyn Fn(Tile) + Sync),
}

// SAFETY: the pointers are used only by `take`, whose callers keep the threads apart.
unsafe impl Sync for Pass<'_> {}

impl Pass<'_> {
    /// # Safety
    /// No other thread takes a step on this chunk, or a step of the other parity on one that shares an entry with it.
    unsafe fn take(&self, chunk: usize, step: usize) {
        let (term, matrix) = (self.first + step + 1, &self.sweep.matrix);
        let rows = chunk * CHUNK..matrix.rows().min((chunk + 1) * CHUNK);
        let (start, len) = (rows.start * self.width, rows.len() * self.width);
        let earlier = |back: usize| if term <= back { self.input } else { self.terms[(term - back) % 2].cast_const() };
        // SAFETY: the chunk's rows and share are in range by the invariant, and this thread's by the caller's promise.
        unsafe {
            let [current, previous, input] = [earlier(1), earlier(2), self.input].map(|block| block.add(start));
            let next = self.terms[term % 2].add(start);
            let blocks = Rows { width: self.width, current, previous, input, next, are_cold: step == 0 };
            kernel::step(self.sweep.arch, matrix.chunk(chunk), blocks, self.steps[step]);
            let (new, last) = (std::slice::from_raw_parts_mut(next, len), std::slice::from_raw_parts(current, len));
            let memory = std::slice::from_raw_parts_mut(self.memory.0.add(chunk * self.memory.1), self.memory.1);
            (self.visit)(Tile { term, new, last, memory });
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Block;
    use crate::linalg::csr::Csr;
    use crate::linalg::{random, simd};

    /// Ragged rows, some empty and some without a diagonal, whose columns lie within `spread` of the row.
    fn banded(n: usize, spread: usize) -> Csr {
        let fill = |_: &mut (), row: usize, entries: &mut Vec<(u32, f64)>| {
            let mut rng = random::stream(1, row as u64);
            let columns = row.saturating_sub(spread) as u32..n.min(row + spread) as u32;
            entries.extend((0..row % 5).map(|_| (rng.random_range(columns.clone()), rng.random_range(-0.4..0.4))));
            entries.extend((!row.is_multiple_of(3)).then_some((row as u32, 0.3)));
        };
        Csr::from_rows((n, n), || (), fill)
    }

    fn step(k: usize) -> Step {
        Step { product: 1.1, current: -0.2, previous: -0.7, input: (k % 3) as f64 }
    }

    fn by_definition(matrix: &Csr, x: &Block, steps: usize) -> Block {
        let (mut previous, mut current) = (x.clone(), x.clone());
        for weights in (0..steps).map(step) {
            let next = Block::from_fn(x.rows(), x.cols(), |i, c| {
                weights.product * matrix.entries(i).map(|(j, value)| value * current[(j, c)]).sum::<f64>()
                    + weights.current * current[(i, c)]
                    + weights.previous * previous[(i, c)]
                    + weights.input * x[(i, c)]
            });
            previous = std::mem::replace(&mut current, next);
        }
        current
    }

    fn swept(matrix: &Csr, x: &Block, steps: usize, arch: Arch, threads: usize) -> Vec<f64> {
        let mut sweep = Sweep { arch, ..Sweep::new(Sliced::of(matrix).unwrap().into()) };
        let (mut sequence, (rows, width)) = (Sequence::new(), sweep.shape(x.cols()));
        sequence.restart(rows, width).as_mut_slice()[..x.as_slice().len()].copy_from_slice(x.as_slice());
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            while sequence.length() < steps {
                sweep.pass(&mut sequence, steps, &step, &mut Observer { memory: &mut [], visit: &|_| () });
            }
        });
        sequence.last().span(0..x.rows()).to_vec()
    }

    #[test]
    fn a_relay_gives_the_bits_of_one_thread() {
        let (n, width) = (100_003, 16);
        let (matrix, x) = (banded(n, 3000), random::uniform_block(n, width, 2));
        let mut sweep = Sweep::new(Sliced::of(&matrix).unwrap().into());
        let alone = swept(&matrix, &x, 11, sweep.arch, 1);
        for threads in [2, 4] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let schedule = pool.install(|| sweep.schedule_for(8 * 3 * CHUNK * width));
            assert!(sweep.schedules[schedule].1.is_paired);
            assert!(alone == swept(&matrix, &x, 11, sweep.arch, threads));
        }
    }

    #[test]
    fn every_instruction_set_width_and_thread_count_matches_the_definition() {
        let narrow = [1, 4, 8, 16, 24].map(|width| (20_003, 300, width));
        for (n, spread, width) in
            narrow.into_iter().chain([(1, 1, 1), (13, 13, 4), (70_001, 70_001, 1), (70_001, 70_001, 16)])
        {
            let (matrix, x) = (banded(n, spread), random::uniform_block(n, width, 2));
            let expected = by_definition(&matrix, &x, 11);
            for arch in simd::instruction_sets() {
                let found = swept(&matrix, &x, 11, arch, 1);
                let agree = found.iter().zip(expected.as_slice()).all(|(a, b)| (a - b).abs() < 1e-11);
                assert!(agree, "{arch:?}, {n} × {width}");
                assert!(found == swept(&matrix, &x, 11, arch, 3), "{arch:?}, {n} × {width}");
            }
        }
    }
}
