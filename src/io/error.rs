//! What went wrong with a file, where, and what settles it.

use std::{fmt, io};

use super::Result;
use crate::linalg::memory;

/// The kind of a [`FileError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The operating system refused.
    System(io::ErrorKind),
    /// The content breaks its format, is cut short, or holds a value that cannot serve.
    Invalid,
    /// The content can be read in two ways, and an option must choose.
    Ambiguous,
    /// The format cannot hold, or does not give, what was asked for.
    Unsupported,
    /// The content is beyond a limit or the available memory.
    TooLarge,
}

/// A position in a file. Lines, columns and records count from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text.
    Line(usize),
    /// A line of a table, and the name or number of a column.
    Cell(usize, String),
    /// A part of a binary file, in words.
    Part(String),
}

/// Why a file could not be read or written. It prints as "file, place: cause; remedy".
///
/// Remedies name the flags of the command; [`ReadOptions`](super::ReadOptions) has a method for each.
#[derive(Debug, Clone, PartialEq)]
pub struct FileError(Box<Details>);

#[derive(Debug, Clone, PartialEq)]
struct Details {
    kind: FileErrorKind,
    file: String,
    place: Option<Place>,
    cause: String,
    remedy: String,
}

impl FileError {
    /// The kind of fault.
    pub fn kind(&self) -> FileErrorKind {
        self.0.kind
    }

    /// The path, or "standard input" or "standard output".
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// Where in the file, if the fault has one place.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// Whether the reader of a pipe has left, which is no reason to complain.
    pub fn is_closed_pipe(&self) -> bool {
        self.0.kind == FileErrorKind::System(io::ErrorKind::BrokenPipe)
    }

    fn new(kind: FileErrorKind, cause: impl ToString, remedy: impl ToString) -> Self {
        let (cause, remedy) = (cause.to_string(), remedy.to_string());
        Self(Box::new(Details { kind, file: String::new(), place: None, cause, remedy }))
    }

    pub(super) fn invalid(cause: impl ToString, remedy: impl ToString) -> Self {
        Self::new(FileErrorKind::Invalid, cause, remedy)
    }

    pub(super) fn damaged(cause: impl ToString) -> Self {
        Self::invalid(cause, "the file is damaged or cut short: copy or export it again")
    }

    pub(super) fn ambiguous(cause: impl ToString, remedy: impl ToString) -> Self {
        Self::new(FileErrorKind::Ambiguous, cause, remedy)
    }

    pub(super) fn unsupported(cause: impl ToString, remedy: impl ToString) -> Self {
        Self::new(FileErrorKind::Unsupported, cause, remedy)
    }

    pub(super) fn too_large(cause: impl ToString, remedy: impl ToString) -> Self {
        Self::new(FileErrorKind::TooLarge, cause, remedy)
    }

    pub(super) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub(super) fn in_part(self, part: impl ToString) -> Self {
        self.at(Place::Part(part.to_string()))
    }

    pub(super) fn in_file(mut self, file: &str) -> Self {
        file.clone_into(&mut self.0.file);
        self
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::*;
        let remedy = match error.kind() {
            NotFound | NotADirectory => "check the path, and that its folder exists",
            PermissionDenied | ReadOnlyFilesystem => "check the permissions, or use another path",
            IsADirectory => "name a file",
            StorageFull | QuotaExceeded | FileTooLarge => "free some space, or write elsewhere",
            _ => "",
        };
        Self::new(FileErrorKind::System(error.kind()), error, remedy)
    }
}

impl From<crate::Error> for FileError {
    fn from(error: crate::Error) -> Self {
        let too_large = matches!(error, crate::Error::OutOfMemory { .. });
        Self::new(if too_large { FileErrorKind::TooLarge } else { FileErrorKind::Invalid }, error, "")
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, place, cause, remedy, .. } = &*self.0;
        f.write_str(file)?;
        match place {
            Some(Place::Line(line)) => write!(f, ", line {line}")?,
            Some(Place::Cell(line, column)) => write!(f, ", line {line}, column {column}")?,
            Some(Place::Part(part)) => write!(f, ", {part}")?,
            None => {}
        }
        write!(f, ": {cause}{}{remedy}", if remedy.is_empty() { "" } else { "; " })
    }
}

impl std::error::Error for FileError {}

/// Refuses an allocation of `bytes` that the process cannot make.
pub(super) fn ensure_room(what: &'static str, bytes: f64) -> Result<()> {
    Ok(memory::ensure_room(what, bytes, "use a smaller file, or a machine with more memory")?)
}

/// Text from a file, fit for a message: short, quoted, and without control characters.
pub(super) fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let start: String = text.chars().take(LONGEST).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// Names for a message, the middle of a long list left out.
pub(super) fn list(names: &[impl AsRef<str>]) -> String {
    let join = |names: &[_]| {
        let shown = |name| quote(AsRef::<str>::as_ref(name)).replace('"', "");
        names.iter().map(shown).collect::<Vec<_>>().join(", ")
    };
    match names.len() {
        count @ 13.. => format!("{}, …, {} ({count} in all)", join(&names[..4]), join(&names[count - 1..])),
        _ => join(names),
    }
}
