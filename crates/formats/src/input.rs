//! The one place where bytes come in: files, pipes, gzip, and the choice of format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::ensure_room;
use crate::format::recognize;
use crate::{ErrorKind, Format, FormatError, Result};

/// Gzip may always unpack to this size. Beyond it, data that have shrunk more than `LARGEST_RATIO` times are a bomb.
const ALWAYS_UNPACKED: usize = 128 << 20;
const LARGEST_RATIO: usize = 200;

/// A whole file, unpacked. Every table has the format `Csv` or `Xyz`, whatever its delimiter.
pub struct Input {
    pub bytes: Vec<u8>,
    pub format: Format,
}

/// Reads the file at `path`; `-` is standard input.
pub fn load(path: &Path) -> Result<Input> {
    let mut bytes = if path == "-" { drain(std::io::stdin().lock(), |_, _| Ok(()))? } else { read_file(path)? };
    if bytes.starts_with(&[0x1f, 0x8b]) {
        bytes = gunzip(&bytes)?;
    }
    if bytes.is_empty() {
        return Err(FormatError::invalid("the file is empty", "export it again"));
    }
    let format = recognize(&bytes, Format::of_path(path))?;
    Ok(Input { bytes, format })
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return drain(file, |_, _| Ok(()));
    }
    // What is parsed from a file is seldom smaller than half of it.
    ensure_room("reading the file", 1.5 * metadata.len() as f64)?;
    #[cfg(unix)]
    if metadata.len() > 1 << 22 {
        return read_in_parallel(&file, metadata.len() as usize);
    }
    let mut bytes = graphmodes_memory::with_capacity(metadata.len() as usize);
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Touching fresh pages costs more than the copy, and threads share it.
#[cfg(unix)]
fn read_in_parallel(file: &File, length: usize) -> Result<Vec<u8>> {
    use std::os::unix::fs::FileExt;

    use rayon::prelude::*;
    const TASK_BYTES: usize = 4 << 20;
    let mut bytes = graphmodes_memory::zeroed(length);
    let tasks = bytes.par_chunks_mut(TASK_BYTES).enumerate();
    tasks.try_for_each(|(task, piece)| file.read_exact_at(piece, (task * TASK_BYTES) as u64))?;
    Ok(bytes)
}

/// Reads a stream of unknown length, asking for room before each growth. `check` sees it and the bytes so far.
fn drain<R: Read>(mut stream: R, check: impl Fn(&R, usize) -> Result<()>) -> Result<Vec<u8>> {
    const STEP: usize = 1 << 20;
    let mut bytes = Vec::new();
    loop {
        if bytes.capacity() - bytes.len() <= STEP {
            let growth = bytes.len() / 2 + 2 * STEP;
            ensure_room("reading the stream", (bytes.len() + growth) as f64)?;
            bytes.reserve_exact(growth);
        }
        if stream.by_ref().take(STEP as u64).read_to_end(&mut bytes)? < STEP {
            return Ok(bytes);
        }
        check(&stream, bytes.len())?;
    }
}

fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    let limit = |packed_bytes: usize| packed_bytes.saturating_mul(LARGEST_RATIO).max(ALWAYS_UNPACKED);
    // The trailer holds the size modulo 2³², so an honest file is at least that large.
    let stated = packed.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize);
    if stated <= limit(packed.len()) {
        ensure_room("unpacking the file", 2.0 * stated as f64)?;
    }
    let unpacked = drain(flate2::bufread::MultiGzDecoder::new(packed), |decoder, length| {
        if length <= limit(packed.len() - decoder.get_ref().len()) {
            return Ok(());
        }
        let cause = format!("it unpacks to over {LARGEST_RATIO} times its size, as a compression bomb does");
        Err(FormatError::too_large(cause, "if you trust it, unpack it with gunzip first"))
    });
    unpacked.map_err(|error| match error.kind {
        ErrorKind::System(kind) => FormatError::damaged(format!("the gzip stream is broken ({kind})")),
        _ => error,
    })
}
