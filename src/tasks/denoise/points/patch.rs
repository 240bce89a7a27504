//! The sheets around one point at one scale: one where the surface is smooth, more at a thin wall, an edge or a corner.
//!
//! Where one sheet does not fit, planes through random points are tried (RANSAC, Fischler and Bolles 1981), a sheet at
//! a time among the points that are left, and the sheets are then refined together by expectation and maximisation.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::lanes::{LANES, Lanes, Vectors, dot};
use super::mixture::{Estimate, Mixture};
use super::sheet::{Ball, Sheet, cross};
use super::tree::{Place, Tree};
use crate::linalg::simd::vectorized;

const MOST_SHEETS: usize = 3;
/// Planes that are tried for each sheet, and the leaves' worth of points that judge them.
const TRIALS: usize = 20;
const JURY: usize = 8;
/// A further sheet is sought if this share of the weight is left, and kept if it explains that share of what was left.
const LEAST_LEFT: f32 = 0.04;
const LEAST_SHARE: f32 = 0.3;
/// The deviations on either side of a surface that hold its noise.
const NOISE_BAND: f32 = 3.0;
/// In a fit, the likelihood of belonging to no sheet: that of a distance of 2.8 deviations.
const FIT_STRAY: f32 = 0.02;
/// Residuals of under this share of the variance of the noise show that the fit has followed it.
const LEAST_MISFIT: f32 = 0.15;

pub(super) struct Patch {
    center: Place,
    /// The radius of the ball. It exceeds that of the patch, so as to hold the noise above and below the rim.
    reach: f64,
    /// The square of `reach` over the radius.
    taper: f32,
    /// The weight beside other patches, which falls with the estimated bias.
    trust: f32,
    sheets: Vec<Sheet>,
    pub leaves: Vec<u32>,
}

pub(super) enum Outcome {
    Fitted(Patch),
    /// The points are a line, or no wider than the noise. A larger patch may see the surface.
    TooSmall,
    NoSurface,
}

impl Patch {
    /// Adds the sheets to the mixture of a leaf, whose points have the deviation `noise`.
    #[inline(always)]
    pub fn add_to(&self, mixture: &mut Mixture, tree: &Tree, leaf: usize, noise: f64) {
        let x = tree.offsets(leaf, self.center, self.reach);
        let prior = dot(&x, &x).below(1.0) * self.trust;
        for sheet in &self.sheets {
            let residuals = sheet.residuals(&x);
            let prior = prior * (residuals.aside * self.taper).biweight();
            mixture.add(&residuals, (self.reach / noise) as f32, sheet.leverage, prior);
        }
    }
}

/// Fits one patch after another, in the same memory.
pub(super) struct Fitter<'a> {
    tree: &'a Tree,
    /// The estimate of the smaller scales.
    before: &'a [Estimate],
    rng: ChaCha8Rng,
    ball: Ball,
    weights: Vec<Lanes>,
    taper: f32,
    /// In radii of the ball.
    noise: f32,
}

impl<'a> Fitter<'a> {
    pub fn new(tree: &'a Tree, before: &'a [Estimate], rng: ChaCha8Rng) -> Self {
        Self { tree, before, rng, ball: Ball::default(), weights: Vec::new(), taper: 1.0, noise: 0.0 }
    }

    pub fn fit(&mut self, center: Place, radius: f64, noise: f64) -> Outcome {
        if radius < f64::from(NOISE_BAND) * noise {
            return Outcome::TooSmall;
        }
        let reach = radius.hypot(f64::from(NOISE_BAND) * noise);
        (self.taper, self.noise) = ((reach / radius).powi(2) as f32, (noise / reach).max(1e-9) as f32);
        self.ball.gather(self.tree, center, reach);
        self.weigh_unexplained(&[]);
        let plane = Sheet::plane(&self.ball, &self.weights);
        let Some(single) = plane.and_then(|plane| self.refit(&[plane], 0, f32::INFINITY)) else {
            return Outcome::TooSmall;
        };
        let (misfit, far) = self.misfit(&single);
        let fits = misfit < 1.1 + 1.5 / single.mass.sqrt();
        let single = if far > 0.0 || !fits { self.refit(&[single], 0, 2.0) } else { Some(single) };
        let mut sheets = Vec::from_iter(single);
        let mut risks = self.risks(&sheets);
        if !fits {
            let several = self.separate(single);
            let rival = self.risks(&several);
            if rival[0] < risks[0] {
                (sheets, risks) = (several, rival);
            }
        }
        let Some(leverage) = sheets.first().map(|sheet| sheet.leverage) else { return Outcome::NoSurface };
        // A fit that meets far less noise than there is, as in the plane of one scan line, has not removed it.
        for sheet in &mut sheets {
            sheet.leverage = sheet.leverage.max(1.0 - misfit / LEAST_MISFIT);
        }
        // A risk of 1 is that of a perfect fit; the smaller scales are held to it, give or take chance.
        let bias = (risks[0] - risks[1].min(1.0 + 3.0 * leverage.sqrt())).max(0.0);
        let trust = (leverage / (leverage + bias)).powi(2).max(1e-4);
        Outcome::Fitted(Patch { center, reach, taper: self.taper, trust, sheets, leaves: self.ball.leaves.clone() })
    }

    /// Weighs the points by their distance from the center, and leaves out those near the `sheets`.
    fn weigh_unexplained(&mut self, sheets: &[Sheet]) {
        let band = (2.5 * self.noise).powi(2);
        self.ball.weigh(
            &mut self.weights,
            #[inline(always)]
            |_, x| {
                let mut weight = dot(x, x).biweight();
                for sheet in sheets {
                    weight = weight * sheet.residuals(x).squared.below(band).complement();
                }
                weight
            },
        );
    }

    /// Fits one of the `sheets` again to its share of the points, as if the noise were `slack` times as large.
    fn refit(&mut self, sheets: &[Sheet], which: usize, slack: f32) -> Option<Sheet> {
        let (taper, precision, stray) = (self.taper, (slack * self.noise).powi(-2), FIT_STRAY);
        self.ball.weigh(
            &mut self.weights,
            #[inline(always)]
            |_, x| {
                let (mut own, mut all) = (Lanes::default(), Lanes::from(stray));
                for (index, sheet) in sheets.iter().enumerate() {
                    let residuals = sheet.residuals(x);
                    let likelihood = (residuals.squared * precision).gaussian();
                    all += likelihood;
                    if index == which {
                        own = likelihood * (residuals.aside * taper).biweight();
                    }
                }
                own / all * dot(x, x).below(1.0)
            },
        );
        let fewest = if sheets.len() == 1 { 4.0 } else { 5.0 };
        let sheet = Sheet::fit(&self.ball, &self.weights, self.noise)?;
        // A line of points is as wide as its noise, give or take the error of so few.
        (sheet.mass >= fewest && sheet.width > (1.0 + 2.0 / sheet.mass.sqrt()) * self.noise).then_some(sheet)
    }

    /// The mean square of the residuals of the last fit, in variances of the noise, and the weight of those far off.
    fn misfit(&self, sheet: &Sheet) -> (f32, f32) {
        let precision = self.noise.powi(-2);
        let [squares, far] = self.ball.sums(
            #[inline(always)]
            |index, x| {
                let (weight, squared) = (self.weights[index], sheet.residuals(x).squared * precision);
                [weight * squared, weight * squared.below(16.0).complement()]
            },
        );
        (squares / sheet.mass, far)
    }

    /// The mean risk of these sheets, and that of the smaller scales at the same points. It overwrites the weights.
    fn risks(&mut self, sheets: &[Sheet]) -> [f32; 2] {
        let scale = self.noise.recip();
        self.ball.weigh(
            &mut self.weights,
            #[inline(always)]
            |_, x| {
                let mut mixture = Mixture::default();
                for sheet in sheets {
                    mixture.add(&sheet.residuals(x), scale, sheet.leverage, 1.0.into());
                }
                mixture.risk()
            },
        );
        let [mass, new, old] = self.ball.sums(
            #[inline(always)]
            |index, x| {
                let (weight, before) = (dot(x, x).biweight(), &self.before[self.ball.leaves[index] as usize]);
                [weight, weight * self.weights[index], weight * before.risk()]
            },
        );
        [new / mass, old / mass]
    }

    /// The sheets that explain most of the points. The `single` sheet competes to be the first.
    fn separate(&mut self, mut single: Option<Sheet>) -> Vec<Sheet> {
        let (mut sheets, mut whole) = (Vec::new(), 0.0);
        while sheets.len() < MOST_SHEETS {
            self.weigh_unexplained(&sheets);
            let left: f32 = self.weights.iter().map(|weights| weights.sum()).sum();
            whole = left.max(whole);
            if left < (LEAST_LEFT * whole).max(4.0) {
                break;
            }
            let Some(plane) = self.consensus(left, single.take()) else { break };
            sheets.push(plane);
            let last = sheets.len() - 1;
            let refined = [1.5, 1.0].into_iter().try_for_each(|slack| {
                sheets[last] = self.refit(&sheets, last, slack)?;
                Some(())
            });
            if refined.is_none() || sheets[last].mass < LEAST_SHARE * left {
                sheets.pop();
                break;
            }
        }
        for _ in 0..2 {
            for which in 0..sheets.len() {
                sheets[which] = self.refit(&sheets, which, 1.0).unwrap_or(sheets[which]);
            }
        }
        sheets
    }

    /// Of the `rival` and random planes, that which passes nearest to most of the weight, whose sum is `mass`.
    fn consensus(&mut self, mass: f32, rival: Option<Sheet>) -> Option<Sheet> {
        // A systematic sample by weight.
        let (mut jury, stride) = ([Vectors::default(); JURY], mass / (JURY * LANES) as f32);
        let (mut drawn, mut passed) = (0, 0.0);
        for (x, weights) in self.ball.offsets.iter().zip(&self.weights) {
            for (lane, weight) in weights.0.iter().enumerate() {
                passed += weight;
                while drawn < JURY * LANES && (drawn as f32 + 0.5) * stride < passed {
                    (0..3).for_each(|axis| jury[drawn / LANES][axis].0[drawn % LANES] = x[axis].0[lane]);
                    drawn += 1;
                }
            }
        }
        let planes = (0..TRIALS).filter_map(|_| {
            let picks = self.rng.random::<[u8; 3]>().map(|pick| usize::from(pick) % (JURY * LANES));
            let [a, b, c] = picks.map(|pick| [0, 1, 2].map(|axis| jury[pick / LANES][axis].0[pick % LANES]));
            let side = |to: [f32; 3]| [0, 1, 2].map(|axis| to[axis] - a[axis]);
            Sheet::through(a, cross(side(b), if self.ball.is_planar { [0.0, 0.0, 1.0] } else { side(c) }))
        });
        let precision = (NOISE_BAND * self.noise).powi(-2);
        let votes = |sheet: &Sheet| {
            vectorized(
                #[inline(always)]
                || {
                    let mut votes = Lanes::default();
                    for x in &jury {
                        votes += (sheet.chart(x)[2].squared() * precision).biweight();
                    }
                    votes.sum()
                },
            )
        };
        let judged = rival.into_iter().chain(planes).map(|sheet| (votes(&sheet), sheet));
        judged.reduce(|a, b| if b.0 > a.0 { b } else { a }).map(|best| best.1)
    }
}
