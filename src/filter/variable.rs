//! The variable of a Chebyshev series: a rising map of the frequencies onto [−1, 1].

use std::f64::consts::FRAC_PI_2;

/// x = 2λ/bound − 1, or with a shift σ the like function of σ/(λ + σ), which spreads out the frequencies near σ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variable {
    pub bound: f64,
    pub shift: Option<f64>,
}

impl Variable {
    /// x(λ).
    pub fn position(self, frequency: f64) -> f64 {
        let stretch = self.shift.map_or(1.0, |shift| (self.bound + shift) / (frequency + shift));
        2.0 * stretch * frequency / self.bound - 1.0
    }

    /// The λ at which x = cos(π·`turn`): the bound for 0, and exactly 0 for 1.
    pub fn frequency(self, turn: f64) -> f64 {
        let [below, above] = [1.0 - turn, turn].map(|turn| (FRAC_PI_2 * turn).sin().powi(2));
        self.bound * below * self.shift.map_or(1.0, |shift| shift / (self.bound * above + shift))
    }

    /// The a and b of x = a·λ + b, or of x = a·σ/(λ + σ) + b.
    pub fn affine(self) -> (f64, f64) {
        match self.shift {
            None => (2.0 / self.bound, -1.0),
            Some(shift) => (-2.0 * (1.0 + shift / self.bound), 1.0 + 2.0 * shift / self.bound),
        }
    }

    /// Frequencies that fall from the bound in equal ratios, far into its rounding error.
    pub fn ladder(self) -> impl DoubleEndedIterator<Item = f64> {
        (0..4 * 80).map(move |rung| self.bound * (-0.25 * f64::from(rung)).exp2())
    }
}
