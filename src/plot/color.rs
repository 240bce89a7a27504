//! Colours for categories and for values.

pub(super) type Rgb = [u8; 3];

pub(super) const WHITE: Rgb = [255; 3];
pub(super) const INK: Rgb = [32, 36, 42];
pub(super) const MUTED: Rgb = [104, 110, 120];
pub(super) const FRAME: Rgb = [176, 181, 188];
pub(super) const GRID: Rgb = [233, 235, 238];
/// For a value that is not known.
pub(super) const MISSING: Rgb = [196, 196, 196];
/// Paler than any category.
pub(super) const GROUND: Rgb = [230, 226, 216];

/// The colour `share` of the way from one to another.
pub(super) fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    [0, 1, 2].map(|c| (f32::from(from[c]) + share * (f32::from(to[c]) - f32::from(from[c])) + 0.5) as u8)
}

/// A colour for any number of categories: ten chosen ones, then hues a golden angle apart.
pub(super) fn category(index: usize) -> Rgb {
    const FIRST: [Rgb; 10] = [
        [0, 114, 178],
        [230, 140, 0],
        [0, 158, 115],
        [204, 51, 63],
        [136, 92, 190],
        [86, 190, 233],
        [140, 86, 60],
        [232, 130, 190],
        [176, 190, 40],
        [70, 76, 90],
    ];
    FIRST.get(index).copied().unwrap_or_else(|| {
        let hue = (index as f64 * 0.381_966).fract() * std::f64::consts::TAU;
        let lightness = [150.0, 100.0, 185.0][index % 3];
        [0.0, 1.0, 2.0].map(|third| (lightness + 85.0 * (hue - third * std::f64::consts::TAU / 3.0).cos()) as u8)
    })
}

/// A map from values to colours.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    stops: &'static [Rgb],
}

const VIRIDIS: [Rgb; 8] = [
    [68, 1, 84],
    [70, 50, 127],
    [54, 92, 141],
    [39, 127, 143],
    [31, 162, 136],
    [74, 194, 110],
    [160, 219, 57],
    [254, 232, 37],
];
const BLUE_TO_RED: [Rgb; 5] = [[28, 62, 150], [96, 156, 214], [224, 222, 218], [236, 134, 92], [164, 18, 40]];

impl Scale {
    /// From dark to light over the bulk of the values.
    pub fn sequential(values: &[f64]) -> Self {
        let (low, high) = bulk(values);
        // Differences at the rounding level are not worth a colour.
        let pad = if high - low > 1e-9 * high.abs() { 0.0 } else { (0.1 * high.abs()).max(1e-300) };
        let pad = if high == 0.0 && low == 0.0 { 1.0 } else { pad };
        Self { low: low - pad, high: high + pad, stops: &VIRIDIS }
    }

    /// Blue below zero and red above.
    pub fn diverging(values: &[f64]) -> Self {
        let (low, high) = bulk(values);
        let reach = Some(low.abs().max(high.abs())).filter(|&reach| reach > 0.0).unwrap_or(1.0);
        Self { low: -reach, high: reach, stops: &BLUE_TO_RED }
    }

    pub fn color(&self, value: f64) -> Rgb {
        if value.is_nan() {
            return MISSING;
        }
        let place = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) * (self.stops.len() - 1) as f64;
        let below = (place as usize).min(self.stops.len() - 2);
        mix(self.stops[below], self.stops[below + 1], (place - below as f64) as f32)
    }
}

/// The range of the finite values without the extreme thousandths, unless those are all that varies.
fn bulk(values: &[f64]) -> (f64, f64) {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let mut sample: Vec<f64> = finite().step_by((values.len() / 50_000) | 1).collect();
    if sample.is_empty() {
        return (0.0, 1.0);
    }
    sample.sort_unstable_by(f64::total_cmp);
    let cut = sample.len() / 1000;
    let (low, high) = (sample[cut], sample[sample.len() - 1 - cut]);
    let (least, most) = finite().fold((low, high), |(least, most), value| (least.min(value), most.max(value)));
    if high - low > 1e-6 * (most - least) { (low, high) } else { (least, most) }
}
