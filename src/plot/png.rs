//! Paints a canvas into pixels, with anti-aliasing.

use std::io;

use ab_glyph::{ScaleFont, point};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder, RgbImage};

use super::canvas::{Anchor, Canvas, Point, Shape, font, text_width};
use super::color::{Rgb, WHITE, mix};

pub(super) fn encode(canvas: &Canvas) -> io::Result<Vec<u8>> {
    let mut pixels = Pixels(RgbImage::from_pixel(canvas.width, canvas.height, image::Rgb(WHITE)));
    canvas.shapes.iter().for_each(|shape| pixels.paint(shape));
    compress(&pixels.0, canvas.width, canvas.height, ExtendedColorType::Rgb8)
}

pub(super) fn compress(samples: &[u8], width: u32, height: u32, kind: ExtendedColorType) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Level(3), FilterType::Sub);
    encoder.write_image(samples, width, height, kind).map_err(io::Error::other)?;
    Ok(bytes)
}

struct Pixels(RgbImage);

impl Pixels {
    fn paint(&mut self, shape: &Shape) {
        match shape {
            Shape::Fill { area, color } => {
                for y in area.top.round() as i32..area.bottom().round() as i32 {
                    (area.left.round() as i32..area.right().round() as i32).for_each(|x| self.blend(x, y, *color, 1.0));
                }
            }
            Shape::Stroke { path, width, color } => {
                path.windows(2).for_each(|ends| self.capsule(ends[0], ends[1], width / 2.0, *color));
            }
            Shape::Disc { center, radius, color } => self.capsule(*center, *center, *radius, *color),
            Shape::Text { text, at, size, anchor, color } => self.text(text, *at, *size, *anchor, *color),
            Shape::Bitmap { corner, image } => {
                for (x, y, &image::Rgba([red, green, blue, alpha])) in image.enumerate_pixels() {
                    let (x, y) = (corner[0] as i32 + x as i32, corner[1] as i32 + y as i32);
                    self.blend(x, y, [red, green, blue], f32::from(alpha) / 255.0);
                }
            }
        }
    }

    fn blend(&mut self, x: i32, y: i32, color: Rgb, coverage: f32) {
        if coverage > 0.0
            && let Some(pixel) = self.0.get_pixel_mut_checked(x as u32, y as u32)
        {
            pixel.0 = mix(pixel.0, color, coverage.min(1.0));
        }
    }

    /// All that lies within `radius` of a segment.
    fn capsule(&mut self, from: Point, to: Point, radius: f32, color: Rgb) {
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let squared_length = (dx * dx + dy * dy).max(1e-12);
        let span = |axis: usize, size: u32| {
            let (low, high) = (from[axis].min(to[axis]) - radius - 1.0, from[axis].max(to[axis]) + radius + 1.0);
            low.max(0.0) as i32..=high.min(size as f32) as i32
        };
        let columns = span(0, self.0.width());
        for y in span(1, self.0.height()) {
            for x in columns.clone() {
                let (px, py) = (x as f32 + 0.5 - from[0], y as f32 + 0.5 - from[1]);
                let along = ((px * dx + py * dy) / squared_length).clamp(0.0, 1.0);
                let distance = ((px - along * dx).powi(2) + (py - along * dy).powi(2)).sqrt();
                self.blend(x, y, color, radius + 0.5 - distance);
            }
        }
    }

    fn text(&mut self, text: &str, at: Point, size: f32, anchor: Anchor, color: Rgb) {
        let font = font(size);
        let mut pen = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Upwards => -text_width(text, size) / 2.0,
            Anchor::End => -text_width(text, size),
        };
        let [x, y] = at.map(|v| v.round() as i32);
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(character);
            glyph.position = point(pen, 0.0);
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|across, down, coverage| {
                let (across, down) = (corner.x as i32 + across as i32, corner.y as i32 + down as i32);
                let (dx, dy) = if anchor == Anchor::Upwards { (down, -across) } else { (across, down) };
                self.blend(x + dx, y + dy, color, coverage);
            });
        }
    }
}
