//! PNG and JPEG.

use std::io::{Cursor, Write};

use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader};

use crate::io::error::ensure_room;
use crate::io::{FileError, Format, Result};
use crate::{Block, BlockRef};

const MOST_PIXELS: u64 = 1 << 28;
const JPEG_QUALITY: u8 = 95;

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
    /// The opacity of each pixel, which results keep.
    alpha: Option<Vec<u16>>,
    sixteen_bits: bool,
}

pub(in crate::io) fn read(bytes: &[u8], format: Format) -> Result<Image> {
    let broken = |error| FileError::damaged(format!("the image cannot be decoded ({error})"));
    if format == Format::Jpeg && !has_end(bytes) {
        return Err(FileError::damaged("the image has no end"));
    }
    let codec = if format == Format::Png { ImageFormat::Png } else { ImageFormat::Jpeg };
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), codec).into_decoder().map_err(broken)?;
    let ((width, height), color) = (decoder.dimensions(), decoder.color_type());
    let (count, channels) = (u64::from(width) * u64::from(height), if color.has_color() { 3 } else { 1 });
    if count == 0 || count > MOST_PIXELS {
        let cause = format!("the image is {width} × {height}, and the limit is {MOST_PIXELS} pixels");
        return Err(FileError::too_large(cause, "cut it into tiles"));
    }
    ensure_room("the image", count as f64 * (8 * channels + 16) as f64)?;
    let orientation = decoder.orientation().map_err(broken)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(broken)?;
    image.apply_orientation(orientation);

    let stride = usize::from(color.channel_count());
    let sixteen_bits = usize::from(color.bytes_per_pixel()) > stride;
    let data = image.as_bytes();
    let level = |at: usize| {
        if sixteen_bits { u16::from_ne_bytes([data[2 * at], data[2 * at + 1]]) } else { 257 * u16::from(data[at]) }
    };
    let mut pixels = Block::zeros(count as usize, channels);
    pixels.update_each_row(|i, row| {
        row.iter_mut().zip(i * stride..).for_each(|(v, at)| *v = f64::from(level(at)) / 65535.0)
    });
    let alpha = color.has_alpha().then(|| (0..count as usize).map(|i| level(i * stride + channels)).collect());
    Ok(Image {
        width: image.width() as usize,
        height: image.height() as usize,
        pixels,
        notes: Vec::new(),
        alpha,
        sixteen_bits,
    })
}

/// The decoder fills in what a JPEG lacks, so the marker of the end is sought here, after the segments that may hold a
/// thumbnail.
fn has_end(jpeg: &[u8]) -> bool {
    let mut rest = &jpeg[2..];
    while let [0xff, 0xe0..=0xef | 0xfe | 0xdb | 0xc4 | 0xc0..=0xc2, high, low, ..] = *rest {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    memchr::memmem::rfind(rest, b"\xff\xd9").is_some()
}

/// Writes `pixels`, clipped to the range from 0 to 1, with the size, depth and opacity of `like`.
pub(in crate::io) fn write(out: &mut dyn Write, pixels: BlockRef, like: &Image, format: Format) -> Result<()> {
    if pixels.rows() != like.width * like.height || !matches!(pixels.cols(), 1 | 3) {
        let cause = format!("{} × {} values are no grey or colour image of this size", pixels.rows(), pixels.cols());
        return Err(FileError::unsupported(cause, "write .npy or .csv"));
    }
    let alpha = like.alpha.as_ref().filter(|_| format == Format::Png);
    let levels = (0..pixels.rows()).flat_map(|i| {
        let opacity = alpha.map(|alpha| f64::from(alpha[i]) / 65535.0);
        pixels.row(i).iter().map(|value| value.clamp(0.0, 1.0)).chain(opacity)
    });
    let (width, height, channels) =
        (like.width as u32, like.height as u32, pixels.cols() + usize::from(alpha.is_some()));
    let image = if like.sixteen_bits && format == Format::Png {
        let data: Vec<u16> = levels.map(|level| (65535.0 * level).round() as u16).collect();
        match channels {
            1 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLuma16),
            2 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLumaA16),
            3 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgb16),
            _ => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgba16),
        }
    } else {
        let data: Vec<u8> = levels.map(|level| (255.0 * level).round() as u8).collect();
        match channels {
            1 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLuma8),
            2 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLumaA8),
            3 => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgb8),
            _ => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgba8),
        }
    };
    let (image, mut bytes) = (image.expect("there is a level for each channel of each pixel"), Vec::new());
    let encoded = if format == Format::Png {
        image.write_with_encoder(image::codecs::png::PngEncoder::new(&mut bytes))
    } else {
        image.write_with_encoder(image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY))
    };
    encoded.map_err(|error| FileError::unsupported(error, "write .png or .npy"))?;
    Ok(out.write_all(&bytes)?)
}

/// A colour for each label: hues a golden angle apart, in three shades.
pub(in crate::io) fn paint(labels: &[u32]) -> Block {
    Block::from_fn(labels.len(), 3, |pixel, channel| {
        let turn = f64::from(labels[pixel]) * 0.381_966 - channel as f64 / 3.0;
        [0.6, 0.45, 0.7][labels[pixel] as usize % 3] + 0.3 * (std::f64::consts::TAU * turn).cos()
    })
}
