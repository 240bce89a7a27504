//! Small random changes to a file.

use std::io::{Cursor, Read, Write};

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

const LONGEST: usize = 1 << 16;

const WORDS: &str = "\n|\r|\r\n|,|;|\t| |\"|\"\"|'|#|%|//|-|−|.|e|é|\u{feff}|\u{a0}|\0|0|1|2|-1|255|65536|2147483648|\
    4294967295|9223372036854775807|-9223372036854775808|18446744073709551614|1e308|1e-320|nan|inf|1,234|#N/A|Total|id|x|\
    y|sep=;\n|weight|{'weight': 2}|0,1,2\n|symmetric|hermitian|skew-symmetric|pattern|complex|array|vector|list|double|\
    element face 2\n|property list uchar int vertex_indices\n|binary_big_endian|True|<c16|>f16|<U2|(|)";

pub fn mutant(parent: &[u8], donor: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    // The checksums of an archive would stop nearly every change before the parser of its members.
    let repacked = (parent.starts_with(b"PK") && rng.random_bool(0.8)).then(|| inside_archive(parent, rng));
    repacked.flatten().unwrap_or_else(|| {
        let mut bytes = parent.to_vec();
        (0..1 << rng.random_range(0..3)).for_each(|_| change(&mut bytes, donor, rng));
        bytes.truncate(LONGEST);
        bytes
    })
}

fn inside_archive(archive: &[u8], rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
    let mut source = zip::ZipArchive::new(Cursor::new(archive)).ok()?;
    let names: Vec<String> = source.file_names().flatten().map(String::from).collect();
    let (chosen, mut target) = (rng.random_range(0..names.len().max(1)), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for (index, name) in names.iter().enumerate() {
        let mut bytes = Vec::new();
        source.by_name(name).ok()?.take(LONGEST as u64).read_to_end(&mut bytes).ok()?;
        if index == chosen {
            change(&mut bytes, archive, rng);
        }
        let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        target.start_file(name, options).ok()?;
        target.write_all(&bytes).ok()?;
    }
    Some(target.finish().ok()?.into_inner())
}

fn change(bytes: &mut Vec<u8>, donor: &[u8], rng: &mut ChaCha8Rng) {
    // Headers decide the most.
    let reach = if rng.random() { bytes.len() } else { bytes.len().min(400) };
    let at = rng.random_range(0..=reach);
    let end = (at + rng.random_range(1..24)).min(bytes.len());
    let word = WORDS.split('|').nth(rng.random_range(0..WORDS.split('|').count())).unwrap_or_default().as_bytes();
    let mut overwrite = |new: &[u8]| bytes[at..].iter_mut().zip(new).for_each(|(old, new)| *old = *new);
    match rng.random_range(0..10) {
        0 => overwrite(&[rng.random()]),
        1 => overwrite(&[rng.random_range(0..12)]),
        2 => overwrite(&[[0, 0x7f, 0x80, 0xff][rng.random_range(0..4)]; 8][..1 << rng.random_range(0..4)]),
        3 => overwrite(word),
        4 => drop(bytes.drain(at..end)),
        5 => drop(bytes.splice(at..at, word.iter().copied())),
        6 => {
            let length = bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            let start = at - bytes[..at].iter().rev().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            bytes.splice(start..at + length, word.iter().copied());
        }
        7 => {
            let from = rng.random_range(0..=donor.len());
            bytes.splice(at..at, donor[from..].iter().copied().take(rng.random_range(1..64)));
        }
        8 => {
            let copies = bytes[at..end].repeat(rng.random_range(1..6));
            bytes.splice(at..at, copies);
        }
        _ => bytes.truncate(at),
    }
}
