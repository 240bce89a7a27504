//! The opening and closing steps of every subcommand that works in a space.

use anyhow::Result;

use super::input::Input;
use super::options::{OutputArgs, SourceArgs, SpaceArgs};
use super::session::Session;
use crate::io::{Columns, Content};
use crate::plot::{self, Figure};
use crate::{Block, FourierSpace};

#[derive(clap::Args)]
pub struct JobArgs {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    pub space: SpaceArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

/// The input of a run, with the outputs open.
pub struct Job<'a> {
    pub args: &'a JobArgs,
    pub input: Input,
    pub session: &'a Session,
}

impl JobArgs {
    /// Opens the outputs first, so that a bad name costs no time, and then reads the input.
    pub fn open<'a>(&'a self, session: &'a Session) -> Result<Job<'a>> {
        session.open(&self.output, Content::Table)?;
        Ok(Job { args: self, input: self.source.load(session)?, session })
    }
}

impl Job<'_> {
    pub fn space(&self) -> Result<FourierSpace> {
        self.args.space.build(&self.input, self.session)
    }

    /// Writes a row a vertex to `-o`, with the vertices' ids: as a table, or back into the cloud or image.
    pub fn write<'a>(&'a self, columns: Columns<'a>) -> Result<()> {
        self.session.write(|output| output.write_table(&columns.ids(self.input.ids()), self.input.source()))
    }

    /// The picture of signals before and after: whole if they are the image, and otherwise the first.
    pub fn before_after(&self, before: &Block, after: &Block) -> Result<Figure> {
        let (input, layout) = (&self.input, self.input.layout()?);
        Ok(match input.image() {
            Some(image) if image.pixels == *before => {
                plot::before_after_images(&input.name, &layout, before, after, 1.0)?
            }
            _ => plot::before_after(&input.name, &layout, &before.column(0), &after.column(0))?,
        })
    }
}
