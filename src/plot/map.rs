//! Colours and edges on a layout, with a key.

use image::{Rgba, RgbaImage};

use super::axis::{self, Axis, LABEL_SIZE};
use super::canvas::{Anchor, Canvas, Point, Rect, shorten};
use super::color::{self, FRAME, INK, MUTED, Rgb, Scale};
use super::layout::{Arrangement, Cloud, Layout, View, scatter};
use super::raster::{self, Dots, Lines};
use crate::Graph;

const KEY_WIDTH: f32 = 92.0;
/// Pixels of edge to draw at the most; beyond that, a sample of the edges gives the same picture.
const EDGE_BUDGET: f32 = 3e7;

/// What the colours mean.
#[derive(Debug, Clone)]
pub(super) enum Key {
    None,
    /// With the number of vertices that have no value.
    Values(Scale, usize),
    /// The label and the size of each cluster, largest first.
    Clusters(Vec<(u32, usize)>),
    /// The share of the points that are ground.
    Ground(f64),
}

/// Invariant: the layout, the colours and the graph have the same number of vertices.
#[derive(Debug, Clone)]
pub(super) struct Map {
    pub layout: Layout,
    pub colors: Vec<Rgb>,
    pub key: Key,
    pub edges: Option<Graph>,
}

impl Map {
    pub fn draw(&self, canvas: &mut Canvas, cell: Rect) {
        let key_width = match &self.key {
            Key::None => 8.0,
            Key::Values(scale, _) => {
                KEY_WIDTH.max(28.0 + axis::label_width(&Axis::linear(scale.low, scale.high), cell.height))
            }
            _ => KEY_WIDTH,
        };
        let room = cell.inset(0.0, 0.0, key_width, 24.0);
        let area = match &*self.layout.0 {
            Arrangement::Cloud(cloud) => self.draw_cloud(canvas, room, cloud),
            Arrangement::Pixels { .. } if self.colors.is_empty() => return,
            &Arrangement::Pixels { width, height } => {
                let area = room.fit(width as f32 / height as f32);
                canvas.bitmap(area, raster::resample(area, width, height, |pixel| self.colors[pixel]));
                area
            }
        };
        let height = area.height.max(room.height / 2.0).floor();
        let top = (area.center()[1] - height / 2.0).round();
        let beside = Rect { left: area.right() + 12.0, top, width: 14.0, height };
        match &self.key {
            Key::None => {}
            Key::Values(scale, 0) => draw_color_bar(canvas, beside, scale),
            Key::Values(scale, gaps) => {
                draw_color_bar(canvas, beside.inset(0.0, 0.0, 0.0, 48.0), scale);
                draw_gap_key(canvas, beside, *gaps);
            }
            Key::Clusters(sizes) => draw_cluster_key(canvas, beside, sizes),
            Key::Ground(share) => draw_ground_key(canvas, beside, *share),
        }
    }

    /// Returns the area that the cloud took.
    fn draw_cloud(&self, canvas: &mut Canvas, room: Rect, cloud: &Cloud) -> Rect {
        let is_map = matches!(cloud.view, View::Plane | View::Relief);
        let has_axes = is_map || cloud.view == View::Line;
        let left = if is_map { axis::label_width(&cloud.y, room.height) } else { 0.0 };
        let below = if has_axes && !cloud.caption.is_empty() { 18.0 } else { 0.0 };
        let area = room.inset(left, 0.0, 0.0, below).fit(cloud.aspect);
        let place = |vertex: usize| {
            let [x, y, _] = cloud.places[vertex];
            [x * area.width, (1.0 - y) * area.height]
        };
        let mut radius = dot_radius(cloud, area);
        if let Some(graph) = &self.edges {
            canvas.bitmap(area, draw_edges(area, graph, place));
            radius *= 0.4;
        }
        // Among many edges, dots would only hide them.
        if self.edges.is_none() || radius >= 0.9 {
            let mut dots = Dots::new(area, radius);
            self.colors.iter().enumerate().for_each(|(i, &color)| dots.add(place(i), cloud.places[i][2], color));
            canvas.bitmap(area, dots.finish(matches!(cloud.view, View::Solid | View::Relief)));
        }
        if has_axes {
            axis::draw(canvas, area, &cloud.x, is_map.then_some(&cloud.y), false);
        }
        let (caption, at) =
            (shorten(&cloud.caption, 12.0, room.width), [area.center()[0], area.bottom() + below + 18.0]);
        canvas.text(&caption, at, 12.0, Anchor::Middle, MUTED);
        area
    }
}

/// A radius at which the dots about cover the part of the view that they occupy.
fn dot_radius(cloud: &Cloud, area: Rect) -> f32 {
    let cells = ((cloud.places.len() as f32).sqrt() as usize / 2).clamp(1, 64);
    let mut occupied = vec![false; cells * cells];
    let cell = |share: f32| ((share * cells as f32) as usize).min(cells - 1);
    cloud.places.iter().for_each(|&[x, y, _]| occupied[cell(y) * cells + cell(x)] = true);
    let share = occupied.iter().filter(|&&is_occupied| is_occupied).count() as f32 / occupied.len() as f32;
    let spacing = (share * area.width * area.height / cloud.places.len() as f32).sqrt();
    // A solid needs a closed surface, or its far side shows through.
    let (overlap, largest) = if cloud.view == View::Solid { (1.45, 5.0) } else { (0.85, 7.0) };
    (overlap * spacing.powf(0.8)).clamp(0.7, largest)
}

fn draw_edges(area: Rect, graph: &Graph, place: impl Fn(usize) -> Point) -> RgbaImage {
    let arcs = (0..graph.vertex_count()).flat_map(|i| graph.csr().entries(i).map(move |(j, _)| (i, j)));
    let edges = arcs.filter(|(i, j)| graph.is_directed() || i < j);
    let length = |(i, j)| (place(i)[0] - place(j)[0]).hypot(place(i)[1] - place(j)[1]).min(area.width);
    let kept = EDGE_BUDGET / edges.clone().step_by(16).map(length).sum::<f32>() / 16.0;
    let mut lines = Lines::new(area);
    edges.enumerate().filter(|&(index, _)| scatter(index) < kept).for_each(|(_, (i, j))| lines.add(place(i), place(j)));
    lines.finish([40, 62, 96])
}

fn draw_color_bar(canvas: &mut Canvas, bar: Rect, scale: &Scale) {
    let gradient = RgbaImage::from_fn(bar.width as u32, bar.height as u32, |_, y| {
        let [red, green, blue] = scale.color(scale.high - (scale.high - scale.low) * f64::from(y as f32 / bar.height));
        Rgba([red, green, blue, 255])
    });
    canvas.bitmap(bar, gradient);
    let axis = Axis::linear(scale.low, scale.high);
    for (value, label) in axis::vertical_ticks(&axis, bar.height) {
        let y = bar.bottom() - axis.share(value) * bar.height;
        canvas.rule([bar.right(), y], [bar.right() + 3.0, y], FRAME);
        canvas.text(&label, [bar.right() + 6.0, y + 4.5], LABEL_SIZE, Anchor::Start, MUTED);
    }
}

/// At the foot of `beside`.
fn draw_gap_key(canvas: &mut Canvas, beside: Rect, gaps: usize) {
    let (left, top) = (beside.left + 20.0, beside.bottom() - 32.0);
    canvas.fill(Rect { top, height: 14.0, ..beside }, color::MISSING);
    canvas.text("no value", [left, top + 12.0], LABEL_SIZE, Anchor::Start, INK);
    canvas.text(
        &if gaps == 1 { "1 point".into() } else { format!("{gaps} points") },
        [beside.left, top + 30.0],
        12.0,
        Anchor::Start,
        MUTED,
    );
}

/// The colours of hundreds of objects only tell neighbours apart, so the key names none.
fn draw_ground_key(canvas: &mut Canvas, beside: Rect, share: f64) {
    let left = beside.left + 15.0;
    canvas.disc([beside.left + 5.0, beside.top + 9.0], 5.0, color::GROUND);
    canvas.text("ground", [left, beside.top + 13.5], LABEL_SIZE, Anchor::Start, INK);
    canvas.text(&format!("{:.0}%", 100.0 * share), [left, beside.top + 30.0], 12.0, Anchor::Start, MUTED);
}

fn draw_cluster_key(canvas: &mut Canvas, beside: Rect, sizes: &[(u32, usize)]) {
    const ROW: f32 = 19.0;
    let mut shown = sizes[..sizes.len().min((beside.height / ROW) as usize - 1)].to_vec();
    shown.sort_unstable();
    let total: usize = sizes.iter().map(|&(_, size)| size).sum();
    let baseline = |row: usize| beside.top + (row as f32 + 0.7) * ROW;
    for (row, &(label, size)) in shown.iter().enumerate() {
        let percent = 100.0 * size as f64 / total as f64;
        let share = if percent < 1.0 { "<1%".to_owned() } else { format!("{percent:.0}%") };
        canvas.disc([beside.left + 5.0, baseline(row) - 4.5], 5.0, color::category(label as usize));
        canvas.text(&label.to_string(), [beside.left + 15.0, baseline(row)], LABEL_SIZE, Anchor::Start, INK);
        canvas.text(&share, [beside.left + KEY_WIDTH - 16.0, baseline(row)], 12.0, Anchor::End, MUTED);
    }
    if shown.len() < sizes.len() {
        let rest = format!("{} more", sizes.len() - shown.len());
        canvas.text(&rest, [beside.left, baseline(shown.len())], 12.0, Anchor::Start, MUTED);
    }
}
