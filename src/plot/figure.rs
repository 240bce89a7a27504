//! Panels, and the grid that holds them.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::canvas::{Anchor, Canvas, Rect, shorten};
use super::color::{self, INK, Scale};
use super::map::{Key, Map};
use super::{Chart, Layout, png, svg};
use crate::error::ensure_size;
use crate::linalg::{order, parallel};
use crate::{BlockRef, Graph, Result};

/// The kind of file that a picture becomes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFormat {
    /// Pixels.
    Png,
    /// Text and charts as vectors, with the vertices as an embedded bitmap.
    Svg,
}

impl PictureFormat {
    /// The format that the extension names, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }
}

/// One titled picture within a [`Figure`]. A [`Chart`] converts to one.
#[derive(Debug, Clone)]
#[must_use]
pub struct Panel {
    title: String,
    content: Content,
}

#[derive(Debug, Clone)]
enum Content {
    Chart(Chart),
    Map(Map),
}

impl From<Chart> for Panel {
    fn from(chart: Chart) -> Self {
        Self { title: chart.title.clone(), content: Content::Chart(chart) }
    }
}

impl Panel {
    /// A value a vertex, from dark to light. NaN is grey, with a key of its own, and the extreme thousandths take the end colours.
    pub fn signal(title: impl Into<String>, layout: &Layout, values: &[f64]) -> Result<Self> {
        Self::scaled(title.into(), layout, values, Scale::sequential(values))
    }

    /// A value a vertex, blue below zero and red above: a mode, or a difference.
    pub fn signed(title: impl Into<String>, layout: &Layout, values: &[f64]) -> Result<Self> {
        Self::scaled(title.into(), layout, values, Scale::diverging(values))
    }

    /// A colour a cluster, with the share of the vertices that each has.
    pub fn clusters(title: impl Into<String>, layout: &Layout, labels: &[u32]) -> Result<Self> {
        let mut counts = BTreeMap::new();
        labels.iter().for_each(|&label| *counts.entry(label).or_insert(0) += 1);
        let mut sizes: Vec<(u32, usize)> = counts.into_iter().collect();
        order::sort_by(&mut sizes, |&(_, size)| -(size as f64));
        let colors = labels.iter().map(|&label| color::category(label as usize)).collect();
        Self::map(title.into(), Map { layout: layout.clone(), colors, key: Key::Clusters(sizes), edges: None })
    }

    /// The ground, which has the label 0, in a quiet colour, and a colour for each object on it.
    #[doc(hidden)]
    pub fn objects(title: String, layout: &Layout, labels: &[u32]) -> Result<Self> {
        let paint = |at: usize| (labels[at] as usize).checked_sub(1).map_or(color::GROUND, color::category);
        let key = Key::Ground(labels.iter().filter(|&&label| label == 0).count() as f64 / labels.len() as f64);
        Self::map(
            title,
            Map { layout: layout.clone(), colors: parallel::tabulate(labels.len(), paint), key, edges: None },
        )
    }

    /// The vertices alone.
    pub fn points(title: impl Into<String>, layout: &Layout) -> Self {
        let colors = vec![[86, 160, 214]; layout.vertex_count()];
        let map = Map { layout: layout.clone(), colors, key: Key::None, edges: None };
        Self { title: title.into(), content: Content::Map(map) }
    }

    /// The edges, and the vertices too where there is room. On the layout of an image, the degrees.
    pub fn graph(title: impl Into<String>, layout: &Layout, graph: &Graph) -> Result<Self> {
        if let super::layout::Arrangement::Pixels { .. } = *layout.0 {
            return Self::signal(title, layout, &graph.degrees());
        }
        let colors = vec![color::category(1); graph.vertex_count()];
        Self::map(title.into(), Map { layout: layout.clone(), colors, key: Key::None, edges: Some(graph.clone()) })
    }

    /// An image in its own colours: a row a pixel, with grey or red, green and blue from 0 to `white`.
    /// A second or fourth channel is taken for opacity, and not shown.
    pub fn image<'a>(
        title: impl Into<String>,
        layout: &Layout,
        pixels: impl Into<BlockRef<'a>>,
        white: f64,
    ) -> Result<Self> {
        let pixels = pixels.into();
        let channels = if pixels.cols() >= 3 { [0, 1, 2] } else { [0; 3] };
        let color = |pixel: &[f64]| channels.map(|channel| (255.0 * pixel[channel] / white).round() as u8);
        let colors = pixels.as_slice().chunks_exact(pixels.cols().max(1)).map(color).collect();
        Self::map(title.into(), Map { layout: layout.clone(), colors, key: Key::None, edges: None })
    }

    pub(super) fn scaled(title: String, layout: &Layout, values: &[f64], scale: Scale) -> Result<Self> {
        let colors = parallel::tabulate(values.len(), |at| scale.color(values[at]));
        let key = Key::Values(scale, values.iter().filter(|value| value.is_nan()).count());
        Self::map(title, Map { layout: layout.clone(), colors, key, edges: None })
    }

    fn map(title: String, map: Map) -> Result<Self> {
        ensure_size("the number of vertices to draw", map.layout.vertex_count(), map.colors.len())?;
        Ok(Self { title, content: Content::Map(map) })
    }

    fn draw(&self, canvas: &mut Canvas, cell: Rect) {
        let title = shorten(&self.title, 16.0, cell.width - 16.0);
        canvas.text(&title, [cell.center()[0], cell.top + 22.0], 16.0, Anchor::Middle, INK);
        let inside = cell.inset(12.0, if title.is_empty() { 10.0 } else { 34.0 }, 8.0, 8.0);
        match &self.content {
            Content::Chart(chart) => chart.draw(canvas, inside),
            Content::Map(map) => map.draw(canvas, inside),
        }
    }
}

/// A titled grid of panels. The same figure always gives the same bytes.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Figure {
    title: String,
    panels: Vec<Panel>,
    columns: Option<usize>,
    /// The width and the height of a panel, if not the usual ones.
    panel_size: Option<(f32, f32)>,
}

impl Figure {
    /// An empty figure. The title may be empty too.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Adds a panel after the others, in reading order.
    pub fn panel(mut self, panel: impl Into<Panel>) -> Self {
        self.panels.push(panel.into());
        self
    }

    /// The number of panels in a row. The default keeps the grid a little wider than tall.
    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Large panels in the shape of a layout, one above another if it is wide, so that small things show.
    #[doc(hidden)]
    pub fn fitted_to(self, layout: &Layout) -> Self {
        let super::layout::Arrangement::Cloud(cloud) = &*layout.0 else { return self };
        let width = (800.0 * cloud.aspect).min(1100.0);
        let panel_size = Some(((width + 190.0).round(), (width / cloud.aspect + 90.0).round()));
        Self { panel_size, ..self }.columns(if cloud.aspect > 1.2 { 1 } else { 2 })
    }

    /// The content of a file.
    pub fn encode(&self, format: PictureFormat) -> io::Result<Vec<u8>> {
        match format {
            PictureFormat::Png => png::encode(&self.draw()),
            PictureFormat::Svg => svg::encode(&self.draw()),
        }
    }

    /// Writes a file whose name ends in `.png` or `.svg`.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let unknown = || io::Error::new(io::ErrorKind::InvalidInput, "the name of a picture must end in .png or .svg");
        let bytes = self.encode(PictureFormat::of_path(&path).ok_or_else(unknown)?)?;
        std::fs::write(path, bytes)
    }

    fn draw(&self) -> Canvas {
        let count = self.panels.len().max(1);
        let usual = if count <= 3 { count } else { (count as f64).sqrt().ceil() as usize };
        let columns = self.columns.unwrap_or(usual).clamp(1, count);
        let (width, height) = self.panel_size.unwrap_or(match columns {
            1 if count == 1 => (1000.0, 780.0),
            1 | 2 => (720.0, 580.0),
            3 => (580.0, 480.0),
            _ => (470.0, 380.0),
        });
        let top = if self.title.is_empty() { 4.0 } else { 44.0 };
        let size = (width * columns as f32, top + height * count.div_ceil(columns) as f32);
        let blank = || Canvas { width: size.0 as u32, height: size.1 as u32, shapes: Vec::new() };
        let draw_panel = |(index, panel): (usize, &Panel)| {
            let (mut part, column, row) = (blank(), (index % columns) as f32, (index / columns) as f32);
            panel.draw(&mut part, Rect { left: column * width, top: top + row * height, width, height });
            part.shapes
        };
        let mut canvas = blank();
        canvas.shapes = parallel::map(self.panels.iter().enumerate(), draw_panel).into_iter().flatten().collect();
        canvas.text(&shorten(&self.title, 20.0, size.0 - 24.0), [size.0 / 2.0, 31.0], 20.0, Anchor::Middle, INK);
        canvas
    }
}
