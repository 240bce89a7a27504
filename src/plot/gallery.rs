//! The usual pictures of results.

use super::axis::number;
use super::color::Scale;
use super::{Chart, Figure, Layout, Panel};
use crate::error::ensure_size;
use crate::filter::{Bank, Histogram};
use crate::{BlockRef, Result};

const MOST_MODES: usize = 11;
const MOST_SIGNALS: usize = 6;

/// The frequencies, and the first eleven modes on the layout. `modes` has a row a vertex.
///
/// ```
/// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let space = FourierSpace::new(&Graph::grid(20, 30)?, Variation::Laplacian, InnerProduct::Identity)?;
/// use graphmodes::plot::{self, Layout, PictureFormat};
/// let basis = space.modes(4)?;
/// let figure = plot::modes("A grid", &Layout::of_image(30, 20), basis.frequencies(), basis.modes())?;
/// assert!(figure.encode(PictureFormat::Png)?.starts_with(b"\x89PNG"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn modes<'a>(
    title: impl Into<String>,
    layout: &Layout,
    frequencies: &[f64],
    modes: impl Into<BlockRef<'a>>,
) -> Result<Figure> {
    let modes = modes.into();
    ensure_size("the number of modes", frequencies.len(), modes.cols())?;
    let mut figure = Figure::new(title).panel(Chart::frequencies(frequencies));
    let largest = frequencies.iter().copied().fold(0.0, f64::max);
    for (index, &frequency) in frequencies.iter().enumerate().take(MOST_MODES) {
        let shown = if frequency.abs() < 1e-12 * largest { 0.0 } else { frequency };
        let title = format!("Mode {index}, λ = {}", number(shown));
        figure = figure.panel(Panel::signed(title, layout, &column(modes, index))?);
    }
    Ok(figure)
}

/// A signal before and after some work, on one colour scale, and the change. NaN in `before` marks an unknown value.
pub fn before_after(title: impl Into<String>, layout: &Layout, before: &[f64], after: &[f64]) -> Result<Figure> {
    let scale = Scale::sequential(&[before, after].concat());
    let result = Panel::scaled("After".into(), layout, after, scale)?;
    let figure = Figure::new(title).panel(Panel::scaled("Before".into(), layout, before, scale)?).panel(result);
    let change: Vec<f64> = after.iter().zip(before).map(|(after, before)| after - before).collect();
    let only_gaps_changed = before.iter().any(|value| value.is_nan()) && !change.iter().any(|step| step.abs() > 0.0);
    Ok(if only_gaps_changed { figure } else { figure.panel(Panel::signed("After − before", layout, &change)?) })
}

/// An image before and after some work, as [`Panel::image`] takes it, and the mean change of its channels.
pub fn before_after_images<'a>(
    title: impl Into<String>,
    layout: &Layout,
    before: impl Into<BlockRef<'a>>,
    after: impl Into<BlockRef<'a>>,
    white: f64,
) -> Result<Figure> {
    let (before, after) = (before.into(), after.into());
    let figure = Figure::new(title)
        .panel(Panel::image("Before", layout, before, white)?)
        .panel(Panel::image("After", layout, after, white)?);
    let mean = |pixel: &[f64]| pixel.iter().sum::<f64>() / pixel.len() as f64;
    let change: Vec<f64> = (0..before.rows()).map(|pixel| mean(after.row(pixel)) - mean(before.row(pixel))).collect();
    Ok(figure.panel(Panel::signed("After − before", layout, &change)?))
}

impl Chart {
    /// Each frequency against its index. With a [`mark`](Self::mark) in a gap, it is the evidence for a choice of k.
    pub fn frequencies(frequencies: &[f64]) -> Self {
        let points = frequencies.iter().enumerate().map(|(index, &frequency)| (index as f64, frequency));
        Self::new("Frequencies").x_label("mode").y_label("frequency λ").dots("", points)
    }

    /// The size of each coefficient against its frequency, for the first six signals. `spectra` has a row a mode.
    pub fn spectrum<'a>(frequencies: &[f64], spectra: impl Into<BlockRef<'a>>, names: &[String]) -> Self {
        let spectra = spectra.into();
        let title = match spectra.cols() {
            ..=MOST_SIGNALS => "Spectrum".to_owned(),
            all => format!("Spectra of the first {MOST_SIGNALS} of {all} signals"),
        };
        let chart = Self::new(title).x_label("frequency λ").y_label("size of the coefficient");
        let mut sizes: Vec<f64> = spectra.as_slice().iter().map(|value| value.abs()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        // One large mean would flatten all else, unless all else is rounding.
        let is_wide = sizes.last().is_some_and(|largest| (20.0..1e9).contains(&(largest / sizes[sizes.len() / 2])));
        let chart = if is_wide { chart.log_y() } else { chart };
        (0..spectra.cols().min(MOST_SIGNALS)).fold(chart, |chart, signal| {
            let sizes = column(spectra, signal).into_iter().map(f64::abs);
            chart.stems(names.get(signal).map_or("", String::as_str), frequencies.iter().copied().zip(sizes))
        })
    }

    /// The modes in each bin, or the energy of the first six signals. There is a name for each column.
    #[doc(hidden)]
    pub fn histogram(histogram: &Histogram, names: &[String], is_energy: bool) -> Self {
        let Histogram { edges, amounts, is_focused } = histogram;
        let chart = match is_energy {
            true => Self::new("power spectrum").y_label("energy in a bin").log_y(),
            false => Self::new("spectral density").y_label("modes in a bin"),
        };
        let chart = if *is_focused { chart.log_x() } else { chart }.x_label("frequency");
        names.iter().take(MOST_SIGNALS).enumerate().fold(chart, |chart, (c, name)| {
            chart.line(name, edges.windows(2).map(|bin| bin[0].midpoint(bin[1])).zip(amounts.column(c)))
        })
    }

    /// The gain of each kernel of a bank from 0 to `top`.
    #[doc(hidden)]
    pub fn kernels(bank: &Bank, top: f64) -> Self {
        let grid = (0..=1000).map(|step| top * f64::from(step) / 1000.0);
        let chart = Self::new("Kernels").x_label("frequency λ").y_label("gain");
        bank.kernels().iter().enumerate().fold(chart, |chart, (k, kernel)| {
            chart.line(format!("band {k}"), grid.clone().map(|at| (at, kernel.response(at))))
        })
    }

    /// The gain of a filter from 0 to `highest`. The frequency axis is logarithmic if the gain changes early.
    pub fn response(highest: f64, gain: impl Fn(f64) -> f64) -> Self {
        const STEPS: u32 = 600;
        let chart = Self::new("Response").x_label("frequency λ").y_label("gain");
        let shares = (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
        let point = |frequency: f64| (frequency, gain(frequency));
        let swing = |from: f64, to: f64| {
            let gains = shares.clone().map(|share| gain(from + share * (to - from)));
            gains.clone().fold(f64::NEG_INFINITY, f64::max) - gains.fold(f64::INFINITY, f64::min)
        };
        let (early, late) = (swing(0.0, 0.02 * highest), swing(0.02 * highest, highest));
        if early <= late {
            return chart.line("", shares.map(|share| point(share * highest)));
        }
        let is_level = |decades: &i32| swing(0.0, highest * 0.1f64.powi(*decades)) < 0.01 * early;
        let decades = f64::from((3..16).find(is_level).unwrap_or(16));
        chart.log_x().line("", shares.map(|share| point(highest * 0.1f64.powf(decades * (1.0 - share)))))
    }
}

fn column(block: BlockRef, column: usize) -> Vec<f64> {
    (0..block.rows()).map(|row| block.row(row)[column]).collect()
}
