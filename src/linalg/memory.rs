//! Large allocations, and the check that comes before them.

use graphmodes_memory::Shortage;
pub(crate) use graphmodes_memory::{release_freed, with_capacity, zeroed};

use crate::{Error, Result};

/// Refuses a job of `bytes` that the process cannot hold.
pub fn ensure_room(what: &'static str, bytes: f64, remedy: &'static str) -> Result<()> {
    let refusal = |Shortage { needed, available, .. }| Error::OutOfMemory { what, needed, available, remedy };
    graphmodes_memory::ensure_room(what, bytes, remedy).map_err(refusal)
}
