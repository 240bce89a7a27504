//! Three-term recurrences in a sparse matrix, several steps a pass over memory.
//!
//! A [`Sequence`] holds the last two terms of v₀, v₁, …, in which v₀ is an input that stays at hand. A [`Sweep`]
//! advances it on a stored matrix; [`Sequence::advance_by`] does so on any operator. A row is computed by the same
//! instructions whatever the schedule, so the bits do not depend on the number of threads.

mod kernel;
mod sequence;
mod sliced;
mod wavefront;

pub(crate) use sequence::{Observer, Sequence, Step, Tile};
pub(crate) use sliced::Sliced;
pub(crate) use wavefront::Sweep;

/// Rows that are stored side by side.
const SLICE: usize = 8;
/// Rows that are scheduled as one.
pub(crate) const CHUNK: usize = 256;
