//! The usual families of filter banks (Hammond et al. 2011; Leonardi and Van De Ville 2013; Shuman et al. 2015).

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, PI};
use std::str::FromStr;

use super::Kernel;
use crate::{Error, Result};

/// A family of kernels that cover the frequencies from 0 to a top, the lowest first. Those called tight keep the
/// energy of a signal, up to a constant. The responses are those of PyGSP's filters of the same names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// A low-pass and the wavelets tλ·exp(−tλ), at geometrically spaced scales.
    MexicanHat,
    /// A low-pass and wavelets that rise as λ², turn on a cubic spline and fall as λ⁻².
    Abspline,
    /// Meyer's wavelets, an octave apart. Tight.
    Meyer,
    /// Wavelets an octave apart, with edges of a squared sine. Tight.
    SimpleTight,
    /// Evenly spaced bumps sin(π/2·cos²), each overlapping the next by half. Tight.
    Itersine,
    /// Evenly spaced raised cosines, three over each frequency. Tight.
    HalfCosine,
    /// Two kernels that cross on Held's cubic. Tight.
    Held,
    /// Two kernels that cross on Papadakis's sine. Tight.
    Papadakis,
    /// Two kernels that cross on an iterated sine, the high-pass first. Tight.
    Regular,
    /// Two kernels that cross on a cosine of the logarithm. Tight.
    Simoncelli,
}

impl Family {
    /// The usual number of kernels: 2 for the families that have no other, and 6 for the rest.
    pub fn default_count(self) -> usize {
        if matches!(self, Self::Held | Self::Papadakis | Self::Regular | Self::Simoncelli) { 2 } else { 6 }
    }

    pub(super) fn kernels(self, count: usize, top: f64) -> Result<Vec<Kernel>> {
        let (allowed, requirement) = match self {
            _ if self.default_count() == 2 => (2..=2, "2 in this family"),
            Self::HalfCosine => (3..=256, "between 3 and 256"),
            _ => (2..=256, "between 2 and 256"),
        };
        if !allowed.contains(&count) {
            return Err(Error::option("the number of kernels", count, requirement));
        }
        let kernel = |index| Kernel::custom(move |frequency| self.response(index, count, frequency / top));
        Ok((0..count).map(kernel).collect())
    }

    /// Kernel `index` of `count`, at the share `x` of the top.
    fn response(self, index: usize, count: usize, x: f64) -> f64 {
        let (position, last) = (index as f64, count as f64 - 1.0);
        // From 40 for the first wavelet to 1 for the last.
        let scale = 40f64.powf(if count == 2 { 1.0 } else { (last - position) / (last - 1.0) });
        // Edge j runs over one octave, and the last but one ends at the top.
        let octaves = |angle: fn(f64) -> f64| {
            let edge = |number: f64| angle((x * (last - number).exp2() - 1.0).clamp(0.0, 1.0));
            edge(position).cos() * if index == 0 { 1.0 } else { edge(position - 1.0).sin() }
        };
        let pair = |angle: f64| if index == 0 { angle.cos() } else { angle.sin() };
        let across = |start: f64, end: f64| ((x - start) / (end - start)).clamp(0.0, 1.0);
        match self {
            Self::MexicanHat if index == 0 => 1.2 / E * (-(x / 0.02).powi(4)).exp(),
            Self::MexicanHat => scale * x * (-scale * x).exp(),
            Self::Abspline if index == 0 => spline(2.0 - 3f64.sqrt().recip()) * (-(x / 0.03).powi(4)).exp(),
            Self::Abspline => spline(scale * x),
            Self::Meyer => octaves(|t| FRAC_PI_2 * t.powi(4) * (35.0 + t * (-84.0 + t * (70.0 - 20.0 * t)))),
            Self::SimpleTight => octaves(|t| (FRAC_PI_2 * t).sin().powi(2).asin()),
            Self::Itersine => (FRAC_PI_2 * hann(0.5 * (x * last - position))).sin(),
            Self::HalfCosine => hann((x * (last - 1.0) - position + 0.5) / 3.0),
            Self::Held => {
                pair(FRAC_PI_2 * across(1.0 / 3.0, 2.0 / 3.0).powi(2) * (3.0 - 2.0 * across(1.0 / 3.0, 2.0 / 3.0)))
            }
            Self::Papadakis => pair(FRAC_PI_2 * across(0.375, 0.625)),
            Self::Regular => pair(FRAC_PI_4 * (1.0 + (FRAC_PI_2 * (PI * x).cos()).sin())),
            Self::Simoncelli => pair(FRAC_PI_2 * (1.0 + across(1.0 / 3.0, 2.0 / 3.0)).log2()),
        }
    }
}

/// cos²(πt) within a half of 0, and 0 beyond.
fn hann(t: f64) -> f64 {
    if t.abs() < 0.5 { (PI * t).cos().powi(2) } else { 0.0 }
}

fn spline(t: f64) -> f64 {
    match t {
        ..1.0 => t * t,
        ..2.0 => 1.0 + (t - 1.0) * (t - 2.0) * (t - 3.0),
        _ => 4.0 / (t * t),
    }
}

/// Reads the name in lower case, with or without hyphens: `mexican-hat`, `meyer`, ….
impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const NAMES: &str = "one of mexican-hat, abspline, meyer, simple-tight, itersine, half-cosine, held, papadakis, \
            regular and simoncelli";
        Ok(match text.to_lowercase().replace(['-', '_'], "").as_str() {
            "mexicanhat" => Self::MexicanHat,
            "abspline" => Self::Abspline,
            "meyer" => Self::Meyer,
            "simpletight" => Self::SimpleTight,
            "itersine" => Self::Itersine,
            "halfcosine" => Self::HalfCosine,
            "held" => Self::Held,
            "papadakis" => Self::Papadakis,
            "regular" => Self::Regular,
            "simoncelli" => Self::Simoncelli,
            _ => return Err(Error::option("the family of the bank", format!("`{text}`"), NAMES)),
        })
    }
}
