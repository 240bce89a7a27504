//! Pictures as signals on their pixels.

use formats::image::{self, Style};
use formats::input::Input;
use formats::{Dense, Result};

use crate::Block;

/// A picture, turned upright as its camera recorded.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Image {
    /// Pixels across.
    pub width: usize,
    /// Pixels down.
    pub height: usize,
    /// A row a pixel, line after line from the top: grey, or red, green and blue, from 0 to 1.
    pub pixels: Block,
    /// What the reader chose, for the user to see.
    pub notes: Vec<String>,
    /// The depth and the opacity, which results keep.
    pub(super) style: Style,
}

impl From<Dense> for Block {
    fn from(dense: Dense) -> Self {
        Self::from_vec(dense.rows, dense.cols, dense.values).expect("a parser gives a value for each place")
    }
}

impl Image {
    pub(super) fn parse(input: &Input) -> Result<Self> {
        let (pixels, width, style) = image::read(&input.bytes, input.format)?;
        Ok(Self { width, height: pixels.rows / width, pixels: pixels.into(), notes: Vec::new(), style })
    }
}

/// A colour for each label: hues a golden angle apart, in three shades.
pub(super) fn paint(labels: &[u32]) -> Block {
    Block::from_fn(labels.len(), 3, |pixel, channel| {
        let turn = f64::from(labels[pixel]) * 0.381_966 - channel as f64 / 3.0;
        [0.6, 0.45, 0.7][labels[pixel] as usize % 3] + 0.3 * (std::f64::consts::TAU * turn).cos()
    })
}
