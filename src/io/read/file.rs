//! The one place where a file is opened, and its name is put on an error.

use std::path::Path;

use formats::Result;
use formats::input::{self, Input};

use crate::io::FileError;

pub fn read<T>(path: &Path, parse: impl FnOnce(Input) -> Result<T>) -> Result<T, FileError> {
    let name = if path == "-" { "standard input".into() } else { path.to_string_lossy() };
    input::load(path).and_then(parse).map_err(|error| FileError::new(&name, error))
}
