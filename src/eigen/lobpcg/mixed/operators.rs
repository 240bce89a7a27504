//! The operator of the mixed iteration and its cycle, and inverse iteration with them in single precision.

use std::sync::Arc;

use super::passes::{self, Projected};
use super::rounded::Rounded;
use crate::Block;
use crate::eigen::lobpcg::coarse_start::NOISE;
use crate::eigen::subspace::Projection;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::random;
use crate::linalg::simd::vectorized;
use crate::solve::multigrid::{Cycle, Emphasis, Smoothing, Vectors};

/// On the finest level. The other parts of an iteration cost as much as ten products, so a strong smoother pays.
const SMOOTHING: Smoothing = Smoothing { steps: 4, low: 0.06 };
/// The smoother alone finds a mode only on rows whose diagonal is below this many times the mode's frequency.
const SOFT_ROW: f64 = 300.0;

pub(super) struct Operators<'a> {
    pub matrix: &'a Csr,
    pub rounded: Rounded,
    pub null_space: &'a NullSpace,
    /// From the first coarse level.
    pub prolongation: &'a Csr<f32>,
    pub cycle: Arc<Cycle>,
    pub emphasis: Option<&'a Emphasis>,
}

impl Operators<'_> {
    /// Sets `work[0].x` from the scaled residuals of X in `work[0].b`.
    pub fn precondition(&self, work: &mut [Vectors]) {
        self.cycle.run_with(work, SMOOTHING, self.emphasis);
    }

    /// The columns that belong to `block` in the projection on it and `other`, side by side.
    pub fn project(&self, block: &Block<f32>, other: Option<&Block<f32>>) -> Projection {
        let multiply = |rows, tile: &mut Block<f32>| self.rounded.multiply_rows::<4>(rows, block, tile, [&[]; 2]);
        let Projected { gram, image, .. } = passes::project(&multiply, block, other);
        Projection { gram, stiffness: self.rounded.unit * image }
    }

    /// Takes from each column of `block` the error that a cycle finds in its residual for `values`. With a `seed`, noise
    /// is added to the residuals. The first of the `work` blocks then no longer hold those of X.
    pub fn inverse_step(&self, block: &mut Block<f32>, values: &[f64], seed: Option<u64>, work: &mut Vec<Vectors>) {
        let (scales, highest) = (self.cycle.inverse_scales(0), values[values.len() - 1]);
        let shares = Vec::from_iter(values.iter().map(|value| (value / highest) as f32));
        let to_highest = (self.rounded.unit / highest) as f32;
        self.cycle.reserve_exactly(0, block.cols(), work);
        let [Vectors { b, spare: noise, .. }, Vectors { x: coarse_noise, .. }, ..] = &mut work[..] else { return };
        self.cycle.smoother().matrix().apply(block, b);
        if let Some(seed) = seed {
            // White noise would be all but rough, and take an iteration to remove. It is needed only on soft rows, and
            // smooth noise serves every mode that the coarse levels can correct.
            coarse_noise.as_mut_slice().fill(0.0);
            random::add_noise(coarse_noise, |_| NOISE, seed);
            self.prolongation.apply(coarse_noise, noise);
            random::add_noise(noise, |row| NOISE * (SOFT_ROW * highest * scales[row]).min(1.0), !seed);
        }
        let (own, noise) = (&*block, seed.map(|_| &*noise));
        b.update_rows(|rows, b| {
            let (across, shares) = (shares.len() / 4, shares.as_chunks::<4>().0);
            let (own, b) = (own.span(rows.clone()).as_chunks::<4>().0, b.as_chunks_mut::<4>().0);
            let noise = noise.map_or(&[][..], |noise| noise.span(rows.clone()).as_chunks::<4>().0);
            vectorized(
                #[inline(always)]
                || {
                    for (row, (scale, surplus)) in
                        scales[rows.clone()].iter().zip(&self.rounded.surplus[rows]).enumerate()
                    {
                        let (scale, surplus) = ((highest * scale) as f32, to_highest * surplus);
                        for (at, shares) in (row * across..).zip(shares) {
                            let noise = noise.get(at).unwrap_or(&[0.0; 4]);
                            b[at] = std::array::from_fn(|k| {
                                b[at][k] + scale * (noise[k] - (shares[k] + surplus) * own[at][k])
                            });
                        }
                    }
                },
            )
        });
        self.cycle.run_with(work, SMOOTHING, None);
        let errors = &work[0].x;
        block.update_rows(|rows, values| values.iter_mut().zip(errors.span(rows)).for_each(|(x, error)| *x -= error));
        self.null_space.project_out(block);
    }
}
