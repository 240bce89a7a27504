//! The state of a recurrence, and its plain step.

use super::CHUNK;
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;
use crate::{Block, Result};

/// The weights in vₖ₊₁ = product·Avₖ + current·vₖ + previous·vₖ₋₁ + input·v₀, where v₋₁ = v₀.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Step {
    pub product: f64,
    pub current: f64,
    pub previous: f64,
    pub input: f64,
}

/// One chunk of rows of a term that has just been computed, while it is in cache.
pub(crate) struct Tile<'a> {
    /// The k of vₖ.
    pub term: usize,
    /// vₖ, which the observer may change.
    pub new: &'a mut [f64],
    /// vₖ₋₁.
    pub last: &'a [f64],
    /// This chunk's share of the observer's memory.
    pub memory: &'a mut [f64],
}

/// Extra work on every tile. The tiles of one chunk come in order.
pub(crate) struct Observer<'a> {
    /// Cut into equal shares, one a chunk.
    pub memory: &'a mut [f64],
    pub visit: &'a (dyn Fn(Tile) + Sync),
}

/// v₀, and the last two terms after it.
pub(crate) struct Sequence {
    pub(super) input: Block,
    /// vₖ is in `terms[k % 2]`, for k > 0.
    pub(super) terms: [Block; 2],
    /// The k of the last term.
    pub(super) length: usize,
}

impl Sequence {
    pub fn new() -> Self {
        Self { input: Block::zeros(0, 0), terms: [Block::zeros(0, 0), Block::zeros(0, 0)], length: 0 }
    }

    /// Begins anew, allocating only to grow. The caller must fill all of the v₀ returned.
    pub fn restart(&mut self, rows: usize, width: usize) -> &mut Block {
        self.length = 0;
        self.terms.iter_mut().for_each(|term| term.reshape(rows, width));
        self.input.reshape(rows, width);
        &mut self.input
    }

    /// Writes zeros to all terms.
    pub fn clear(&mut self) {
        self.terms.iter_mut().chain([&mut self.input]).for_each(|term| term.update_rows(|_, values| values.fill(0.0)));
    }

    pub fn input(&self) -> &Block {
        &self.input
    }

    /// The k of the last term.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn last(&self) -> &Block {
        if self.length == 0 { &self.input } else { &self.terms[self.length % 2] }
    }

    /// Gives away the memory of the term before the last, which ends the recurrence.
    pub fn take_spare(&mut self) -> Block {
        std::mem::replace(&mut self.terms[(self.length + 1) % 2], Block::zeros(0, 0))
    }

    pub fn chunks(&self) -> usize {
        self.input.rows().div_ceil(CHUNK)
    }

    /// One step, in which `multiply(x, y)` writes Ax to `y`, the reshaped `scratch`.
    pub fn advance_by(
        &mut self,
        step: Step,
        multiply: impl FnOnce(&Block, &mut Block) -> Result<()>,
        scratch: &mut Block,
        observer: &mut Observer,
    ) -> Result<()> {
        let (width, term, chunks) = (self.input.cols(), self.length + 1, self.chunks());
        scratch.reshape(self.input.rows(), width);
        multiply(self.last(), scratch)?;
        let [even, odd] = &mut self.terms;
        let (target, other) = if term % 2 == 0 { (even, &*odd) } else { (odd, &*even) };
        let (input, product, visit) = (&self.input, &*scratch, observer.visit);
        let current = if term == 1 { input } else { other };
        let finish = |chunk: usize, new: &mut [f64], memory: &mut [f64]| {
            let rows = chunk * CHUNK..chunk * CHUNK + new.len() / width;
            let [product, last, input] = [product, current, input].map(|block| block.span(rows.clone()));
            if term <= 2 {
                new.copy_from_slice(input);
            }
            vectorized(
                #[inline(always)]
                || {
                    for (((y, p), x), e) in new.iter_mut().zip(product).zip(last).zip(input) {
                        *y = step.product * p + step.current * x + step.previous * *y + step.input * e;
                    }
                },
            );
            visit(Tile { term, new, last, memory });
        };
        let share = observer.memory.len() / chunks;
        let mut memory = &mut observer.memory[..];
        let with_share = |(chunk, new)| (chunk, new, memory.split_off_mut(..share).unwrap_or_default());
        let tiles = target.as_mut_slice().chunks_mut(CHUNK * width).enumerate().map(with_share);
        parallel::map(tiles, |(chunk, new, memory)| finish(chunk, new, memory));
        self.length = term;
        Ok(())
    }
}
