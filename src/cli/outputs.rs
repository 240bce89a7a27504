//! The files of one run: opened before the computation, and put in place together at the end.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cli::usage;
use crate::io::{Content, FileError, Output};

pub type Writing<'a> = Box<dyn FnOnce(&mut Output) -> Result<(), FileError> + 'a>;

/// Stands for an output that was opened.
#[derive(Debug, Clone, Copy)]
pub struct Handle(usize);

#[derive(Default)]
pub struct Outputs {
    /// An output is gone once its reader has closed the pipe.
    files: Vec<(PathBuf, Option<Output>)>,
}

impl Outputs {
    pub fn open(&mut self, path: &Path, content: Content) -> Result<Handle> {
        let identity = identity(path);
        if self.files.iter().any(|(other, _)| *other == identity) {
            let name = if is_stdout(path) { "standard output".into() } else { path.display().to_string() };
            return Err(usage(format!("two results would go to {name}; give each a file of its own")));
        }
        self.files.push((identity, Some(Output::create(path, content)?)));
        Ok(Handle(self.files.len() - 1))
    }

    pub fn is_stdout(&self, handle: Handle) -> bool {
        is_stdout(&self.files[handle.0].0)
    }

    pub fn get(&self, handle: Handle) -> Option<&Output> {
        self.files[handle.0].1.as_ref()
    }

    /// A closed pipe is no failure: the reader has seen enough, and the other outputs are still wanted.
    pub fn write(&mut self, handle: Handle, write: Writing) -> Result<()> {
        let slot = &mut self.files[handle.0].1;
        match slot.as_mut().map(write) {
            Some(Err(error)) if error.is_closed_pipe() => *slot = None,
            Some(outcome) => outcome?,
            None => {}
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        for output in self.files.into_iter().filter_map(|(_, output)| output) {
            output.commit().or_else(|error| if error.is_closed_pipe() { Ok(()) } else { Err(error) })?;
        }
        Ok(())
    }
}

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// The same for two names of one file, which need not exist yet.
fn identity(path: &Path) -> PathBuf {
    let resolved = || {
        let absolute = std::path::absolute(path).ok()?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    if is_stdout(path) { None } else { resolved() }.unwrap_or_else(|| path.to_owned())
}
