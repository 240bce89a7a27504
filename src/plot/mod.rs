//! Pictures of results, as PNG or SVG, that stay legible and small at millions of vertices.
//!
//! A [`Figure`] is a grid of [`Panel`]s. A panel is a [`Chart`], an image, or values painted on a [`Layout`] of the
//! vertices. The functions of this module assemble the usual figures, and more panels can be added to those.
//!
//! ```
//! use graphmodes::plot::{Chart, Figure, PictureFormat, Layout, Panel};
//! let points = graphmodes::Points::from_vec(2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0])?;
//! let figure = Figure::new("Three stations")
//!     .panel(Panel::signal("Temperature", &Layout::of_points(&points), &[11.0, 12.5, 9.0])?)
//!     .panel(Chart::new("A day").x_label("hour").line("mean", [(0.0, 8.0), (12.0, 14.0), (24.0, 9.0)]));
//! assert!(figure.encode(PictureFormat::Svg)?.starts_with(b"<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axis;
mod canvas;
mod chart;
mod color;
mod figure;
mod gallery;
mod graph_layout;
mod layout;
mod map;
mod png;
mod raster;
mod svg;

pub use chart::Chart;
pub use figure::{Figure, Panel, PictureFormat};
pub use gallery::{before_after, before_after_images, modes};
pub use layout::Layout;
