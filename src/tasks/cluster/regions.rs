//! The weights by which the regions of an image are found.

use crate::graph::image::{Bilateral, height_of};
use crate::tasks::denoise::{DenoiseOptions, denoise_image};
use crate::{Block, BlockRef, Error, Result};

impl Bilateral {
    /// A recipe for clustering an image, and the pixels to apply it to.
    ///
    /// Noise weakens the edges inside a region and strengthens those across its border, so the weights go by a clean copy.
    /// A picture that is too small to show its noise is taken as it is.
    #[doc(hidden)]
    pub fn for_noisy_regions(pixels: BlockRef, width: usize, options: &DenoiseOptions) -> Result<(Self, Block)> {
        height_of(pixels, width)?;
        let clean = match denoise_image(pixels, width, options) {
            Ok(clean) => clean.signals,
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => pixels.to_block(),
        };
        Ok((Self::for_regions(&clean, width), clean))
    }
}
