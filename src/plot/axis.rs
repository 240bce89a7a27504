//! Ranges, round tick values and their labels.

use super::canvas::{Anchor, Canvas, Rect, text_width};
use super::color::{FRAME, GRID, MUTED};

pub(super) const LABEL_SIZE: f32 = 13.0;

/// An interval of values, or of their logarithms to base 10. Invariant: `low < high`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
    /// Only whole numbers get a tick.
    pub whole: bool,
}

impl Axis {
    pub fn linear(low: f64, high: f64) -> Self {
        Self { low, high, logarithmic: false, whole: false }
    }

    /// An axis with a margin around all the values that it can show.
    pub fn around(values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let (mut low, mut high, mut whole) = (f64::INFINITY, f64::NEG_INFINITY, !logarithmic);
        // The limit leaves room to take differences.
        for value in values.map(|v| if logarithmic { v.log10() } else { v }).filter(|v| v.abs() < 1e300) {
            (low, high, whole) = (low.min(value), high.max(value), whole && value.fract() == 0.0);
        }
        if low > high {
            (low, high) = (0.0, 1.0);
        }
        let margin = match high - low {
            width if width > 1e-12 * high.abs() => 0.04 * width,
            _ if high == 0.0 || whole => 1.0f64.max(1e-3 * high.abs()),
            _ => 0.1 * high.abs(),
        };
        Self { low: low - margin, high: high + margin, logarithmic, whole }
    }

    /// From 0 at the low end to 1 at the high end; not finite for a value that has no place.
    pub fn share(&self, value: f64) -> f32 {
        let value = if self.logarithmic { value.log10() } else { value };
        ((value - self.low) / (self.high - self.low)) as f32
    }

    /// At most about `most` round values, with their labels.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let most = most.max(2) as f64;
        if !self.logarithmic {
            return linear_ticks(self.low, self.high, most, self.whole);
        }
        let (decades, low, high) = (self.high - self.low, 10f64.powf(self.low), 10f64.powf(self.high).min(f64::MAX));
        if decades < 0.8 {
            return linear_ticks(low, high, most, false);
        }
        let digits: &[f64] = if decades * 3.0 <= most { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (decades / most).ceil() as i32;
        let powers = (self.low.floor() as i32..=self.high.ceil() as i32).filter(|power| power % stride == 0);
        let values = powers.flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)));
        values.filter(|value| (low..=high).contains(value)).map(|value| (value, number(value))).collect()
    }
}

fn linear_ticks(low: f64, high: f64, most: f64, whole: bool) -> Vec<(f64, String)> {
    let least_step = ((high - low) / most).max(f64::from(whole));
    let decade = 10f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0].into_iter().map(|digit| digit * decade).find(|&step| step >= least_step);
    let Some(step) = step.filter(|step| step.is_normal()) else { return Vec::new() };
    let (last_digit, size) = ((step * 1.001).log10().floor(), low.abs().max(high.abs()));
    let label = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if (1e-3..1e8).contains(&size) => format!("{value:.*}", (-last_digit).max(0.0) as usize),
        _ => format!("{value:.*e}", ((value.abs() * 1.001).log10().floor() - last_digit).clamp(0.0, 15.0) as usize),
    };
    let values = (0..=most as usize).map(|index| ((low / step).ceil() + index as f64) * step);
    values.filter(|&value| value <= high).map(|value| (value, label(value).replace('-', "−"))).collect()
}

/// A value to three significant digits.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs());
    if is_plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }.replace('-', "−")
}

/// The room that the labels of a vertical axis take.
pub(super) fn label_width(axis: &Axis, height: f32) -> f32 {
    vertical_ticks(axis, height).iter().map(|(_, label)| text_width(label, LABEL_SIZE)).fold(0.0, f32::max).ceil() + 8.0
}

pub(super) fn vertical_ticks(axis: &Axis, height: f32) -> Vec<(f64, String)> {
    axis.ticks((height / 48.0) as usize)
}

/// Draws a frame around `area`, with labels below it and to its left.
pub(super) fn draw(canvas: &mut Canvas, area: Rect, x: &Axis, y: Option<&Axis>, grid: bool) {
    let widest = x.ticks(8).iter().map(|(_, label)| text_width(label, LABEL_SIZE)).fold(30.0, f32::max);
    for (value, label) in x.ticks((area.width / (widest + 24.0)) as usize) {
        let at = area.left + x.share(value) * area.width;
        if grid {
            canvas.rule([at, area.top], [at, area.bottom()], GRID);
        }
        canvas.rule([at, area.bottom()], [at, area.bottom() + 4.0], FRAME);
        canvas.text(&label, [at, area.bottom() + 19.0], LABEL_SIZE, Anchor::Middle, MUTED);
    }
    for (y, (value, label)) in
        y.into_iter().flat_map(|y| vertical_ticks(y, area.height).into_iter().map(move |t| (y, t)))
    {
        let at = area.bottom() - y.share(value) * area.height;
        if grid {
            canvas.rule([area.left, at], [area.right(), at], GRID);
        }
        canvas.rule([area.left - 4.0, at], [area.left, at], FRAME);
        canvas.text(&label, [area.left - 7.0, at + 4.5], LABEL_SIZE, Anchor::End, MUTED);
    }
    canvas.outline(area, FRAME);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks(5).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_scale() {
        assert_eq!(labels(Axis::linear(-0.25, 0.65)), ["−0.2", "0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(Axis::linear(0.0, 2.1e-6)), ["0", "5e−7", "1.0e−6", "1.5e−6", "2.0e−6"]);
        assert_eq!(labels(Axis::linear(6_600_001.0, 6_600_024.0))[..2], ["6600005", "6600010"]);
        assert_eq!(labels(Axis::around([1e-8, 0.0, 1.0].into_iter(), true)), ["1e−8", "1e−6", "1e−4", "0.01", "1"]);
        assert_eq!(labels(Axis::around([0.0, 1.0, 2.0].into_iter(), false)), ["0", "1", "2"]);
    }
}
