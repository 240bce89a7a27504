//! The way back to the surface for a point that may belong to any of several sheets, or to none.
//!
//! Each sheet counts by the likelihood of the point's distance from it. Lengths are in deviations of the noise.

use super::lanes::{Lanes, Vectors, dot};
use super::sheet::Residuals;

/// The likelihood of belonging to no sheet: that of a distance of about 4.3 deviations.
const STRAY: f32 = 5e-5;

/// What is held of the points of a leaf. The default leaves them where they are.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    /// The noisy position minus the clean one.
    pub noise: Vectors,
    /// The divergence of `noise` by the point's own position: near 1 for a fit to many points.
    pub divergence: Lanes,
    /// The probability that the point lies on a sheet.
    pub support: Lanes,
}

impl Estimate {
    /// Stein's unbiased estimate of the squared error, plus a constant: 2 for a point that stays, 1 for a perfect fit.
    #[inline(always)]
    pub fn risk(&self) -> Lanes {
        dot(&self.noise, &self.noise) + self.divergence.complement() * 2.0
    }

    /// A `share` of the way to another.
    #[inline(always)]
    pub fn towards(&self, other: &Self, share: Lanes) -> Self {
        let mix = |a: Lanes, b: Lanes| a + (b - a) * share;
        let ([x, y, z], to) = (self.noise, other.noise);
        Self {
            noise: [mix(x, to[0]), mix(y, to[1]), mix(z, to[2])],
            divergence: mix(self.divergence, other.divergence),
            support: mix(self.support, other.support),
        }
    }
}

/// Sums over sheets, each term times its prior and its likelihood. `support` is the sum of those weights.
#[derive(Default)]
pub(super) struct Mixture {
    sums: Estimate,
    squares: Lanes,
    priors: Lanes,
}

impl Mixture {
    /// Adds a sheet, whose unit of length is `scale` deviations.
    #[inline(always)]
    pub fn add(&mut self, residuals: &Residuals, scale: f32, leverage: f32, prior: Lanes) {
        let squared = residuals.squared * (scale * scale);
        let weight = prior * squared.gaussian();
        for axis in 0..3 {
            self.sums.noise[axis] += weight * scale * residuals.vectors[axis];
        }
        self.sums.divergence += weight * (1.0 - leverage);
        self.sums.support += weight;
        self.squares += weight * squared;
        self.priors += prior;
    }

    /// The risk of the posterior mean, if a point of no sheet stays where it is.
    #[inline(always)]
    pub fn risk(&self) -> Lanes {
        let inverse = Lanes::from(1.0) / (self.sums.support + self.priors * STRAY + 1e-12);
        let moved = dot(&self.sums.noise, &self.sums.noise) * inverse.squared();
        ((self.sums.divergence - self.squares) * inverse).complement() * 2.0 - moved
    }

    /// The posterior mean, in which a point of no sheet keeps the `fallback`.
    #[inline(always)]
    pub fn mean(&self, fallback: &Estimate) -> Estimate {
        let stray = self.priors * STRAY + 1e-12;
        let inverse = Lanes::from(1.0) / (self.sums.support + stray);
        let mix = |sum: Lanes, other: Lanes| (sum + stray * other) * inverse;
        let (sums, [x, y, z]) = (&self.sums, fallback.noise);
        let noise = [mix(sums.noise[0], x), mix(sums.noise[1], y), mix(sums.noise[2], z)];
        // The weights follow the point too, which takes the variance among the sheets from the divergence.
        let variance = (self.squares - dot(&sums.noise, &noise)) * inverse;
        let divergence = mix(sums.divergence, fallback.divergence) - variance;
        Estimate { noise, divergence, support: mix(sums.support, fallback.support) }
    }
}
