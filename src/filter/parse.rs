//! The written form of a kernel, which every front end shares.

use std::str::FromStr;

use super::Kernel;
use crate::{Error, Result};

const FORMS: &str = "one of heat:T, tikhonov:T, wave:T, lowpass:C[,WIDTH], highpass:C[,WIDTH], \
    bandpass:LOW,HIGH[,WIDTH], smooth-lowpass:C, smooth-highpass:C, smooth-bandpass:LOW,HIGH, polynomial:C0,C1,… \
    and bilateral";

/// Reads `heat:T`, `tikhonov:T`, `wave:T`, `lowpass:C[,WIDTH]`, `highpass:C[,WIDTH]`, `bandpass:LOW,HIGH[,WIDTH]`,
/// `smooth-lowpass:C`, `smooth-highpass:C`, `smooth-bandpass:LOW,HIGH`, `polynomial:C0,C1,…` and `bilateral`.
impl FromStr for Kernel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || Error::option("the kernel", format!("`{text}`"), FORMS);
        let mut parts = text.split([':', ',']).map(str::trim);
        let name = parts.next().unwrap_or_default().to_lowercase().replace(['-', '_'], "");
        let numbers: Vec<f64> = parts.map(str::parse).collect::<Result<_, _>>().map_err(|_| unknown())?;
        let kernel = match (name.as_str(), &numbers[..]) {
            ("heat", &[time]) => Self::heat(time),
            ("tikhonov", &[weight]) => Self::tikhonov(weight),
            ("wave", &[time]) => Self::wave(time),
            ("lowpass", &[cutoff]) => Self::low_pass(cutoff),
            ("lowpass", &[cutoff, width]) => Self::low_pass(cutoff).transition(width),
            ("highpass", &[cutoff]) => Self::high_pass(cutoff),
            ("highpass", &[cutoff, width]) => Self::high_pass(cutoff).transition(width),
            ("bandpass", &[low, high]) => Self::band_pass(low, high),
            ("bandpass", &[low, high, width]) => Self::band_pass(low, high).transition(width),
            ("smoothlowpass", &[cutoff]) => Self::smooth_low_pass(cutoff),
            ("smoothhighpass", &[cutoff]) => Self::smooth_high_pass(cutoff),
            ("smoothbandpass", &[low, high]) => Self::smooth_band_pass(low, high),
            ("polynomial" | "poly", coefficients) => Self::polynomial(coefficients),
            ("bilateral", []) => Self::bilateral(),
            _ => return Err(unknown()),
        };
        kernel.validate()?;
        Ok(kernel)
    }
}
