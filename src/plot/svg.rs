//! Writes a canvas as SVG. Text appears only as escaped character data, never in an attribute.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use image::ExtendedColorType;

use super::canvas::{Anchor, Canvas, Shape};
use super::color::Rgb;
use super::png;

pub(super) fn encode(canvas: &Canvas) -> io::Result<Vec<u8>> {
    let (mut out, width, height) = (Vec::new(), canvas.width, canvas.height);
    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" "#)?;
    write!(out, r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}" "#)?;
    writeln!(out, r#"font-family="DejaVu Sans, Verdana, sans-serif" stroke-linecap="round" stroke-linejoin="round">"#)?;
    writeln!(out, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
    canvas.shapes.iter().try_for_each(|shape| write_shape(&mut out, shape))?;
    writeln!(out, "</svg>")?;
    Ok(out)
}

fn write_shape(out: &mut Vec<u8>, shape: &Shape) -> io::Result<()> {
    match shape {
        Shape::Fill { area, color } => {
            let (x, y, width, height, fill) = (area.left, area.top, area.width, area.height, hex(*color));
            writeln!(out, r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#)
        }
        Shape::Stroke { path, width, color } => {
            write!(out, r#"<polyline fill="none" stroke="{}" stroke-width="{width}" points=""#, hex(*color))?;
            path.iter().try_for_each(|[x, y]| write!(out, "{x:.1},{y:.1} "))?;
            writeln!(out, r#""/>"#)
        }
        Shape::Disc { center: [x, y], radius, color } => {
            writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{}"/>"#, hex(*color))
        }
        Shape::Text { text, at: [x, y], size, anchor, color } => {
            write!(out, r#"<text x="{x:.0}" y="{y:.0}" font-size="{size}" fill="{}""#, hex(*color))?;
            match anchor {
                Anchor::Start => {}
                Anchor::Middle => write!(out, r#" text-anchor="middle""#)?,
                Anchor::End => write!(out, r#" text-anchor="end""#)?,
                Anchor::Upwards => write!(out, r#" text-anchor="middle" transform="rotate(-90 {x:.0} {y:.0})""#)?,
            }
            writeln!(out, ">{}</text>", text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
        }
        Shape::Bitmap { corner: [x, y], image } => {
            let (width, height) = image.dimensions();
            let data = STANDARD.encode(png::compress(image, width, height, ExtendedColorType::Rgba8)?);
            write!(out, r#"<image x="{x:.0}" y="{y:.0}" width="{width}" height="{height}" "#)?;
            writeln!(out, r#"xlink:href="data:image/png;base64,{data}"/>"#)
        }
    }
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
