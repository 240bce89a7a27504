//! PNG and JPEG.

use std::io::{Cursor, Write};

use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader};

use crate::error::ensure_room;
use crate::{Dense, Format, FormatError, Result};

const MOST_PIXELS: u64 = 1 << 28;
const JPEG_QUALITY: u8 = 95;

/// What a picture has besides its size and its colours.
#[derive(Debug, Clone)]
pub struct Style {
    /// The opacity of each pixel.
    alpha: Option<Vec<u16>>,
    sixteen_bits: bool,
}

/// The picture turned upright, its width and its style. A row is a pixel: grey, or red, green and blue, from 0 to 1.
pub fn read(bytes: &[u8], format: Format) -> Result<(Dense, usize, Style)> {
    let broken = |error| FormatError::damaged(format!("the image cannot be decoded ({error})"));
    if format == Format::Jpeg && !has_end(bytes) {
        return Err(FormatError::damaged("the image has no end"));
    }
    let codec = if format == Format::Png { ImageFormat::Png } else { ImageFormat::Jpeg };
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), codec).into_decoder().map_err(broken)?;
    let ((width, height), color) = (decoder.dimensions(), decoder.color_type());
    let (count, channels) = (u64::from(width) * u64::from(height), if color.has_color() { 3 } else { 1 });
    if count == 0 || count > MOST_PIXELS {
        let cause = format!("the image is {width} × {height}, and the limit is {MOST_PIXELS} pixels");
        return Err(FormatError::too_large(cause, "cut it into tiles"));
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
    let pixels = Dense::from_rows(count as usize, channels, |i, row| {
        row.iter_mut().zip(i * stride..).for_each(|(v, at)| *v = f64::from(level(at)) / 65535.0)
    });
    let alpha = color.has_alpha().then(|| (0..count as usize).map(|i| level(i * stride + channels)).collect());
    Ok((pixels, image.width() as usize, Style { alpha, sixteen_bits }))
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

/// Writes pixels of so many `colors`, clipped to the range from 0 to 1, with the depth and opacity of `like`.
pub fn write(
    out: &mut dyn Write,
    pixels: &[f64],
    [width, height, colors]: [usize; 3],
    like: &Style,
    format: Format,
) -> Result<()> {
    if pixels.len() != width * height * colors || !matches!(colors, 1 | 3) {
        let cause = format!("{} × {colors} values are no grey or colour image of this size", pixels.len() / colors);
        return Err(FormatError::unsupported(cause, "write .npy or .csv"));
    }
    let alpha = like.alpha.as_ref().filter(|_| format == Format::Png);
    let levels = pixels.chunks_exact(colors).enumerate().flat_map(|(i, pixel)| {
        let opacity = alpha.map(|alpha| f64::from(alpha[i]) / 65535.0);
        pixel.iter().map(|value| value.clamp(0.0, 1.0)).chain(opacity)
    });
    let (width, height, channels) = (width as u32, height as u32, colors + usize::from(alpha.is_some()));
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
    encoded.map_err(|error| FormatError::unsupported(error, "write .png or .npy"))?;
    Ok(out.write_all(&bytes)?)
}
