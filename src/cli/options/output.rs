//! Where the result and its picture go.

use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// File for the result, in the format that its extension names [default: CSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Draw the result, as PNG or SVG
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}
