//! Files of which each rank reads or writes its own stretch.

mod array;
mod graph;
mod table;
mod writer;

use anyhow::Result;
use crc32fast::Hasher;
pub use graph::GraphFile;
pub use table::read_columns;
pub use writer::{Values, Writer};

use crate::ranks::World;

/// The CRC-32 and the length of `head`, followed by each rank's `length` bytes with the checksum `own`.
fn joint_checksum(world: World, head: &[u8], own: u32, length: usize) -> Result<(u32, u64)> {
    let (mut whole, mut total) = (Hasher::new(), head.len() as u64);
    whole.update(head);
    for [crc, length] in world.gather(&[[own.into(), length as u64]])? {
        whole.combine(&Hasher::new_with_initial_len(crc as u32, length));
        total += length;
    }
    Ok((whole.finalize(), total))
}
