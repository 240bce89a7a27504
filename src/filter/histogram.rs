//! Spectra in bins of frequencies.

use super::Spectrum;
use crate::Block;

/// The amount of each spectrum in each bin.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Histogram {
    /// One more than the bins. The first and the last bin reach to the ends of the spectrum.
    pub edges: Vec<f64>,
    /// A row a bin and a column a spectrum.
    pub amounts: Block,
    /// Whether the inner edges are a geometric series.
    pub is_focused: bool,
}

impl Histogram {
    /// Even bins up to `top`, or geometric ones within a factor of 100 of a `focus`.
    pub fn new(spectra: &[Spectrum], bins: usize, top: f64, focus: Option<f64>) -> Self {
        let edge = |index: usize| {
            let share = index as f64 / bins as f64;
            match focus.map(|focus| focus.min(top)) {
                Some(focus) if 0 < index && index < bins => {
                    (focus / 100.0).powf(1.0 - share) * (focus * 100.0).min(top).powf(share)
                }
                _ => top * share,
            }
        };
        let edges: Vec<f64> = (0..=bins).map(edge).collect();
        let amount = |bin: usize, c: usize| (spectra[c].below(edges[bin + 1]) - spectra[c].below(edges[bin])).max(0.0);
        Self { amounts: Block::from_fn(bins, spectra.len(), amount), edges, is_focused: focus.is_some() }
    }
}
