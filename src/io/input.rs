//! The one place where bytes come in: files, pipes, gzip, and the choice of format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::error::ensure_room;
use super::{FileError, Format, Result};
use crate::linalg::memory;

/// Gzip may always unpack to this size. Beyond it, data that have shrunk more than `LARGEST_RATIO` times are a bomb.
const ALWAYS_UNPACKED: usize = 128 << 20;
const LARGEST_RATIO: usize = 200;

/// A whole file, unpacked. Every table has the format `Csv` or `Xyz`, whatever its delimiter.
pub(super) struct Input {
    pub bytes: Vec<u8>,
    pub format: Format,
}

/// Runs `parse` on the file at `path`, and puts its name on any error.
pub(super) fn read<T>(path: &Path, parse: impl FnOnce(Input) -> Result<T>) -> Result<T> {
    let name = if path == "-" { "standard input".into() } else { path.to_string_lossy() };
    load(path).and_then(parse).map_err(|error| error.in_file(&name))
}

fn load(path: &Path) -> Result<Input> {
    let mut bytes = if path == "-" { drain(std::io::stdin().lock(), |_, _| Ok(()))? } else { read_file(path)? };
    if bytes.starts_with(&[0x1f, 0x8b]) {
        bytes = gunzip(&bytes)?;
    }
    if bytes.is_empty() {
        return Err(FileError::invalid("the file is empty", "export it again"));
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
    let mut bytes = memory::with_capacity(metadata.len() as usize);
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Touching fresh pages costs more than the copy, and threads share it.
#[cfg(unix)]
fn read_in_parallel(file: &File, length: usize) -> Result<Vec<u8>> {
    use std::os::unix::fs::FileExt;
    const TASK_BYTES: usize = 4 << 20;
    let mut bytes = memory::zeroed(length);
    let tasks = bytes.chunks_mut(TASK_BYTES).zip((0..).step_by(TASK_BYTES));
    let results = crate::linalg::parallel::map(tasks, |(piece, offset)| file.read_exact_at(piece, offset));
    results.into_iter().collect::<std::io::Result<()>>()?;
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
        Err(FileError::too_large(cause, "if you trust it, unpack it with gunzip first"))
    });
    unpacked.map_err(|error| match error.kind() {
        super::FileErrorKind::System(kind) => FileError::damaged(format!("the gzip stream is broken ({kind})")),
        _ => error,
    })
}

/// The content decides. Only METIS and XYZ, which have no signature, go by the extension.
fn recognize(bytes: &[u8], named: Option<Format>) -> Result<Format> {
    const SIGNATURES: &[(&[u8], Format)] = &[
        (b"\x93NUMPY", Format::Npy),
        (b"PK\x03\x04", Format::Npz),
        (b"PK\x05\x06", Format::Npz),
        (b"LASF", Format::Las),
        (b"\x89PNG", Format::Png),
        (b"\xff\xd8\xff", Format::Jpeg),
    ];
    const FOREIGN: &[(&[u8], &str)] = &[
        (b"\x80\x02", "a Python pickle, which could run code"),
        (b"\x80\x03", "a Python pickle, which could run code"),
        (b"\x80\x04", "a Python pickle, which could run code"),
        (b"\x80\x05", "a Python pickle, which could run code"),
        (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
        (b"\x89HDF", "an HDF5 file"),
        (b"MATLAB 5", "a MATLAB file"),
        (b"MATLAB 7", "a MATLAB file"),
        (b"PAR1\x15", "a Parquet file"),
        (b"BZh91AY", "packed with bzip2"),
        (b"\xfd7zXZ", "packed with xz"),
        (b"\x28\xb5\x2f\xfd", "packed with zstd"),
        (b"\x1f\x8b", "packed with gzip twice"),
    ];
    if let Some(&(_, format)) = SIGNATURES.iter().find(|entry| bytes.starts_with(entry.0)) {
        return Ok(format);
    }
    let after_blanks = |rest: &[u8]| rest.iter().copied().find(|byte| !matches!(byte, b' ' | b'\t'));
    if matches!(bytes.strip_prefix(b"ply").and_then(after_blanks), Some(b'\n' | b'\r')) {
        return Ok(Format::Ply);
    }
    if let Some((_, what)) = FOREIGN.iter().find(|entry| bytes.starts_with(entry.0)) {
        return Err(FileError::unsupported(
            format!("this is {what}"),
            "save the data as CSV or .npy, plain or gzipped",
        ));
    }
    // Dropping what is not printable finds the banner behind a byte-order mark, and in UTF-16.
    let start: Vec<u8> = bytes.iter().take(80).filter(|b| b.is_ascii_graphic()).map(u8::to_ascii_lowercase).collect();
    if start.starts_with(b"%%matrixmarket") || start.starts_with(b"%matrixmarket") {
        return Ok(Format::MatrixMarket);
    }
    match named {
        None | Some(Format::Csv | Format::Tsv) => Ok(Format::Csv),
        Some(format @ (Format::Xyz | Format::Metis | Format::MatrixMarket)) => Ok(format),
        Some(format) => Err(FileError::invalid(
            format!("it does not start as a .{} file does", format.extension()),
            "export it again, or give it the extension of its real format",
        )),
    }
}
