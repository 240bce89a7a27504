//! Millions of dots, edges or pixels as one small bitmap.

use image::{Rgba, RgbaImage};

use super::canvas::{Point, Rect};
use super::color::{Rgb, mix};

/// Samples along each side of a pixel.
const FINE: usize = 3;

/// Opaque discs of one radius, of which the nearest shows. Positions count from the corner of the area.
pub(super) struct Dots {
    width: usize,
    height: usize,
    /// The offsets of the samples that a disc covers.
    stamp: Vec<(isize, isize)>,
    /// Nearness and colour of each sample; −∞ where there is no disc.
    samples: Vec<(f32, Rgb)>,
}

impl Dots {
    pub fn new(area: Rect, radius: f32) -> Self {
        let (width, height, radius) = (area.width as usize * FINE, area.height as usize * FINE, radius * FINE as f32);
        let reach = radius as isize;
        let square = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| (x, y)));
        let stamp = square.filter(|(x, y)| (x * x + y * y) as f32 <= radius * radius).collect();
        Self { width, height, stamp, samples: vec![(f32::NEG_INFINITY, [0; 3]); width * height] }
    }

    pub fn add(&mut self, at: Point, nearness: f32, color: Rgb) {
        let [x, y] = at.map(|v| (v * FINE as f32).clamp(-1e6, 1e6) as isize);
        for (dx, dy) in &self.stamp {
            let (x, y) = ((x + dx) as usize, (y + dy) as usize);
            if x < self.width && y < self.height && nearness >= self.samples[y * self.width + x].0 {
                self.samples[y * self.width + x] = (nearness, color);
            }
        }
    }

    /// With `shaded`, nearness is a depth in units of the width, and what lies just behind an edge is darkened.
    pub fn finish(self, shaded: bool) -> RgbaImage {
        RgbaImage::from_fn((self.width / FINE) as u32, (self.height / FINE) as u32, |x, y| {
            let (mut sum, mut count) = ([0usize; 3], 0);
            for sample in 0..FINE * FINE {
                let (x, y) = (x as usize * FINE + sample % FINE, y as usize * FINE + sample / FINE);
                let (nearness, color) = self.samples[y * self.width + x];
                if nearness.is_finite() {
                    let color = if shaded { mix(color, [0; 3], self.shadow(x, y)) } else { color };
                    (0..3).for_each(|c| sum[c] += usize::from(color[c]));
                    count += 1;
                }
            }
            let [red, green, blue] = sum.map(|total| (total / count.max(1)) as u8);
            Rgba([red, green, blue, (255 * count / (FINE * FINE)) as u8])
        })
    }

    /// Eye-dome lighting: the more that the samples around are nearer, the darker.
    fn shadow(&self, x: usize, y: usize) -> f32 {
        const STEP: usize = 2 * FINE;
        let own = self.samples[y * self.width + x].0;
        let around = [(x + STEP, y), (x.wrapping_sub(STEP), y), (x, y + STEP), (x, y.wrapping_sub(STEP))];
        let inside = around.into_iter().filter(|&(x, y)| x < self.width && y < self.height);
        let rise: f32 = inside.map(|(x, y)| (self.samples[y * self.width + x].0 - own).max(0.0)).sum();
        0.4 * rise / (rise + 0.03)
    }
}

/// Thin lines whose ink adds up, so that a dense tangle still shows its structure.
pub(super) struct Lines {
    width: usize,
    height: usize,
    ink: Vec<f32>,
}

impl Lines {
    pub fn new(area: Rect) -> Self {
        let (width, height) = (area.width as usize, area.height as usize);
        Self { width, height, ink: vec![0.0; width * height] }
    }

    pub fn add(&mut self, from: Point, to: Point) {
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let length = (dx * dx + dy * dy).sqrt();
        let steps = (length.ceil() as usize).clamp(1, 4 * (self.width + self.height));
        for step in 0..steps {
            let along = (step as f32 + 0.5) / steps as f32;
            self.deposit(from[0] + along * dx - 0.5, from[1] + along * dy - 0.5, length / steps as f32);
        }
    }

    /// Shares the ink among the four nearest pixels.
    fn deposit(&mut self, x: f32, y: f32, ink: f32) {
        if x >= 0.0 && y >= 0.0 && x < (self.width - 1) as f32 && y < (self.height - 1) as f32 {
            let (at, right, down) = (y as usize * self.width + x as usize, x.fract(), y.fract());
            self.ink[at] += ink * (1.0 - right) * (1.0 - down);
            self.ink[at + 1] += ink * right * (1.0 - down);
            self.ink[at + self.width] += ink * (1.0 - right) * down;
            self.ink[at + self.width + 1] += ink * right * down;
        }
    }

    /// Opacity follows the logarithm of the ink, and is full for the darkest hundredth of the pixels.
    pub fn finish(self, [red, green, blue]: Rgb) -> RgbaImage {
        let mut inked: Vec<f32> = self.ink.iter().copied().filter(|&ink| ink > 0.0).collect();
        inked.sort_unstable_by(f32::total_cmp);
        let full = inked.get(inked.len() * 99 / 100).map_or(1.0, |ink| (3.0 * ink).ln_1p());
        RgbaImage::from_fn(self.width as u32, self.height as u32, |x, y| {
            let opacity = (3.0 * self.ink[y as usize * self.width + x as usize]).ln_1p() / full;
            Rgba([red, green, blue, (255.0 * opacity) as u8])
        })
    }
}

/// An image of `width` × `height` pixels, averaged down or repeated up to fill the area.
pub(super) fn resample(area: Rect, width: usize, height: usize, color: impl Fn(usize) -> Rgb) -> RgbaImage {
    let covered = |at: u32, size: usize, room: f32| {
        let start = at as usize * size / room as usize;
        start..((at as usize + 1) * size / room as usize).max(start + 1)
    };
    RgbaImage::from_fn(area.width as u32, area.height as u32, |x, y| {
        let (columns, rows) = (covered(x, width, area.width), covered(y, height, area.height));
        let (mut sum, count) = ([0usize; 3], columns.len() * rows.len());
        for pixel in rows.flat_map(|row| columns.clone().map(move |column| row * width + column)) {
            sum.iter_mut().zip(color(pixel)).for_each(|(total, part)| *total += usize::from(part));
        }
        let [red, green, blue] = sum.map(|total| (total / count) as u8);
        Rgba([red, green, blue, 255])
    })
}
