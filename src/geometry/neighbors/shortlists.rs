//! The lowest scores that each of some queries has met, in sorted lists that take one in without a branch.
//!
//! A *key* is a score in double precision whose low 32 bits are replaced by the slot of its point.

use pulp::Simd;

use super::lanes::{LANES, WORD, lower, places_below, raise};
use crate::Block;

/// Keys in the widest vector.
const STEP: usize = 8;
/// Steps in the search for a first bar.
const BISECTIONS: usize = 7;

pub(super) struct Shortlists {
    length: usize,
    /// A row a member, of keys that rise, as many as fill whole vectors.
    keys: Block,
    /// A score that is not below the member's bar does not enter its list.
    bars: Vec<f32>,
}

impl Shortlists {
    pub fn new(members: usize, length: usize) -> Self {
        let mut keys = Block::zeros(members, length.next_multiple_of(STEP));
        keys.as_mut_slice().fill(f64::INFINITY);
        Self { length, keys, bars: vec![f32::INFINITY; members] }
    }

    /// The slots in a list, from the lowest score.
    pub fn of(&self, member: usize) -> impl Iterator<Item = usize> {
        let keys = &self.keys.row(member)[..self.length];
        keys.iter().take_while(|key| key.is_finite()).map(|key| key.to_bits() as u32 as usize)
    }

    /// Offers the scores of the slots from `first` on to a list.
    #[inline(always)]
    pub fn examine<S: Simd>(&mut self, simd: S, member: usize, first: usize, scores: &[[f32; WORD]]) {
        let mut bar = self.bars[member];
        if bar == f32::INFINITY && self.length <= WORD {
            bar = first_bar(simd, scores, self.length);
        }
        let keys = self.keys.row_mut(member);
        for (scores, first) in scores.iter().zip((first..).step_by(WORD)) {
            for at in places_below(simd, scores, bar) {
                insert(simd, keys, f64::from_bits(f64::from(scores[at]).to_bits() >> 32 << 32 | (first + at) as u64));
            }
        }
        let last = keys[self.length - 1] as f32;
        self.bars[member] = if last < bar { last } else { bar };
    }
}

/// A bar that `length` of the scores pass, and few more: from the least score in each of `WORD` columns.
#[inline(always)]
fn first_bar<S: Simd>(simd: S, scores: &[[f32; WORD]], length: usize) -> f32 {
    let mut least = [[f32::INFINITY; LANES]; WORD / LANES];
    for scores in scores {
        for (least, &scores) in least.iter_mut().zip(scores.as_chunks().0) {
            *least = lower(simd, *least, scores);
        }
    }
    let (mut lowest, mut highest) = (least[0], least[0]);
    for some in least {
        (lowest, highest) = (lower(simd, lowest, some), raise(simd, highest, some));
    }
    let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
    for (&lowest, &highest) in S::as_simd_f32s(&lowest).0.iter().zip(S::as_simd_f32s(&highest).0) {
        (low, high) = (low.min(simd.reduce_min_f32s(lowest)), high.max(simd.reduce_max_f32s(highest)));
    }
    if length == 1 {
        return low.next_up();
    }
    // At least `length` columns stay below `high`.
    let least = bytemuck::cast(least);
    high = high.next_up();
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        let is_enough = places_below(simd, &least, middle).0.count_ones() as usize >= length;
        (low, high) = std::hint::select_unpredictable(is_enough, (low, middle), (middle, high));
    }
    high
}

/// Each place takes the middle one of its key, the key before it and the new one.
#[inline(always)]
fn insert<S: Simd>(simd: S, keys: &mut [f64], key: f64) {
    let (key, is_first) = (simd.splat_f64s(key), simd.mask_between_m64s(0, 1).mask());
    let mut carried = simd.splat_f64s(f64::NEG_INFINITY);
    for own in S::as_mut_simd_f64s(keys).0 {
        let turned = simd.rotate_right_f64s(*own, 1);
        *own = simd.min_f64s(*own, simd.max_f64s(simd.select_f64s(is_first, carried, turned), key));
        carried = turned;
    }
}
