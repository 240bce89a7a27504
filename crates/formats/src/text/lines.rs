//! Positions in a text, and its division among threads.

use rayon::prelude::*;

use crate::Place;

const TASK_BYTES: usize = 1 << 20;

/// The line, from 1, on which `part` starts. It must be a slice of `text`.
pub fn line_of(text: &str, part: &str) -> usize {
    1 + count_lines(&text.as_bytes()[..offset_of(text, part)])
}

pub fn place_of(text: &str, part: &str) -> Place {
    Place::Line(line_of(text, part))
}

pub fn offset_of(text: &str, part: &str) -> usize {
    (part.as_ptr() as usize).saturating_sub(text.as_ptr() as usize).min(text.len())
}

/// The number of line feeds.
pub fn count_lines(bytes: &[u8]) -> usize {
    // A sum that fits in a byte is vectorised.
    let in_piece = |piece: &[u8]| piece.iter().fold(0u8, |count, &byte| count.wrapping_add(u8::from(byte == b'\n')));
    bytes.chunks(192).map(|piece| usize::from(in_piece(piece))).sum()
}

/// Whether the byte occurs at all, sought on all threads.
pub fn contains(text: &str, byte: u8) -> bool {
    text.as_bytes().par_chunks(TASK_BYTES).any(|piece| memchr::memchr(byte, piece).is_some())
}

/// Cuts text into tasks of whole lines, never between a pair of quotes.
pub fn tasks(mut text: &str) -> Vec<&str> {
    let has_quotes = contains(text, b'"');
    let quotes = |bytes: &[u8]| memchr::memchr_iter(b'"', bytes).fold(0, |count, _| count + 1);
    let mut tasks = Vec::new();
    while !text.is_empty() {
        let bytes = text.as_bytes();
        let mut end = TASK_BYTES.min(bytes.len());
        let mut seen = if has_quotes { quotes(&bytes[..end]) } else { 0 };
        while end < bytes.len() && (bytes[end - 1] != b'\n' || seen % 2 == 1) {
            let next = memchr::memchr(b'\n', &bytes[end..]).map_or(bytes.len(), |at| end + at + 1);
            seen += quotes(&bytes[end..next]);
            end = next;
        }
        tasks.push(&text[..end]);
        text = &text[end..];
    }
    tasks
}
