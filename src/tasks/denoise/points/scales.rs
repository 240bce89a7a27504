//! The choice of scale at each place, from small patches to large ones.
//!
//! Each scale has half as many patches as the one before, of twice the points, so all cost the same. Its patches are
//! blended by a partition of unity (Ohtake et al. 2003). The estimate then moves towards that blend by the share of
//! least estimated risk around each cell (as in Blu and Luisier 2007), but hardly where the two lie further apart than
//! chance allows (Lepski 1990).

use super::lanes::{LANES, Lanes, dot};
use super::mixture::{Estimate, Mixture};
use super::patch::{Fitter, Outcome, Patch};
use super::tree::Tree;
use crate::geometry::neighbors::{NeighborOptions, Neighbors};
use crate::linalg::parallel::{self, TASK_ROWS};
use crate::linalg::random;
use crate::linalg::simd::vectorized;
use crate::tasks::denoise::DenoiseOptions;
use crate::{Points, Result};

pub(super) const STAGE: &str = "denoising the positions";
/// The cells that a patch reaches, and so the patches that cover a point.
const OVERLAP: usize = 8;
/// A cell is left alone after this many scales in a row that took under `LEAST_GAIN` of the way.
const MOST_FAILURES: u8 = 2;
const LEAST_GAIN: f32 = 0.2;
/// And so is one with under this share of the variance of its noise left.
const SETTLED: f32 = 0.002;
/// The squared step between two scales that chance allows, in variances of the smaller one.
const CHANCE: f32 = 9.0;
/// A patch of this many points smooths as the low-pass of the strength 1 does on a graph of twelve neighbours.
const POINTS_PER_STRENGTH: f64 = 20.0;

/// The estimate for each leaf, and how it came about.
pub(super) struct Smoothed {
    pub estimates: Vec<Estimate>,
    pub scales: usize,
    /// That of the size of patch at the mean logarithm.
    pub strength: f64,
}

/// The cells of one size.
struct Scale {
    size: usize,
    centers: Vec<usize>,
    neighbors: Neighbors,
}

/// Denoises points whose leaves have the deviations `noise`.
pub(super) fn smooth(tree: &Tree, noise: &[f64], options: &DenoiseOptions) -> Result<Smoothed> {
    let n = tree.count();
    // A curve needs fewer points than a surface, and the first patches must be a small part of the cloud.
    let mut size = if tree.dimension == 2 { 2 } else { (n / 64).next_power_of_two().clamp(2, 8) };
    let (mut estimates, mut scales) = (vec![Estimate::default(); tree.leaf_count()], 0);
    // For each cell: the scales in a row that gained nothing, and the logarithm of its strength.
    let mut history = vec![(0u8, 0.0); n.div_ceil(size)];
    let mut last_strength = 0.0;
    while size < n && options.strength.is_none_or(|wanted| last_strength < wanted) {
        let is_open = |cell: usize| options.strength.is_some() || history[cell].0 < MOST_FAILURES;
        if !(0..history.len()).any(is_open) {
            break;
        }
        let scale = Scale::new(tree, size)?;
        let tasks = parallel::pieces(0..history.len(), (TASK_ROWS / size).max(1));
        let outcomes = parallel::try_map(tasks, |cells| {
            options.monitor.report(STAGE, scales, size.ilog2() as f64 / n.ilog2() as f64)?;
            let rng = random::stream(options.probe_seed(), (scales * n + cells.start) as u64);
            let mut fitter = Fitter::new(tree, &estimates, rng);
            Ok(Vec::from_iter(cells.map(|cell| match (scale.centers[cell], is_open(cell)) {
                (center, true) => fitter.fit(tree.place(center), scale.radius(cell), noise[center / LANES]),
                _ => Outcome::NoSurface,
            })))
        })?;
        let outcomes = Vec::from_iter(outcomes.iter().flatten());
        let blend = blend(tree, noise, &outcomes, &estimates, options.strength.is_none());
        let strength = (OVERLAP * size) as f64 / POINTS_PER_STRENGTH;
        let shares = match options.strength {
            Some(wanted) => {
                vec![((wanted - last_strength) / (strength - last_strength)).min(1.0) as f32; history.len()]
            }
            None => scale.best_shares(n, &estimates, &blend),
        };
        parallel::for_chunks(&mut estimates, TASK_ROWS, &|task, estimates| {
            for (estimate, leaf) in estimates.iter_mut().zip(task * TASK_ROWS..) {
                let share = std::array::from_fn(|lane| shares[(leaf * LANES + lane).min(n - 1) >> size.ilog2()]);
                *estimate = estimate.towards(&blend[leaf], Lanes(share));
            }
        });
        for (cell, (failures, logarithm)) in history.iter_mut().enumerate() {
            let center = scale.centers[cell];
            let is_settled = estimates[center / LANES].divergence.0[center % LANES] > 1.0 - SETTLED;
            match outcomes[cell] {
                Outcome::TooSmall => continue,
                _ if is_settled => *failures = u8::MAX,
                Outcome::Fitted(_) if shares[cell] > LEAST_GAIN => *failures = 0,
                // A small patch often fails by chance, and a large one hardly ever.
                _ => *failures = failures.saturating_add(u8::from(size >= 16) + u8::from(size >= 256)),
            }
            if let Outcome::Fitted(_) = outcomes[cell] {
                *logarithm += f64::from(shares[cell]) * (strength.ln() - *logarithm);
            }
        }
        let merged =
            |pair: &[(u8, f64)]| (pair[0].0.min(pair[pair.len() - 1].0), 0.5 * (pair[0].1 + pair[pair.len() - 1].1));
        history = history.chunks(2).map(merged).collect();
        (size, scales, last_strength) = (2 * size, scales + 1, strength);
    }
    let strength = (history.iter().map(|cell| cell.1).sum::<f64>() / history.len() as f64).exp();
    Ok(Smoothed { estimates, scales, strength })
}

impl Scale {
    fn new(tree: &Tree, size: usize) -> Result<Self> {
        let centers = tree.centers(size);
        let neighbors = Neighbors::find(&Points::new(tree.places(&centers))?, OVERLAP, &NeighborOptions::new())?;
        Ok(Self { size, centers, neighbors })
    }

    /// The radius of a cell's patch, which goes beyond the last center if there are too few.
    fn radius(&self, cell: usize) -> f64 {
        let others = self.neighbors.of(cell);
        (OVERLAP as f64 / others.len() as f64).max(1.0) * others.last().map_or(0.0, |farthest| farthest.1)
    }

    /// For each cell, the share of the way from `old` to `new` at which the risk around it is least.
    fn best_shares(&self, n: usize, old: &[Estimate], new: &[Estimate]) -> Vec<f32> {
        // At the share s, the risk is a constant − 2s × slope + s² × curvature.
        let terms = parallel::tabulate(old.len(), |leaf| {
            let (old, new) = (&old[leaf], &new[leaf]);
            let step = [0, 1, 2].map(|axis| new.noise[axis] - old.noise[axis]);
            // Without noise the risks tie, and the scale that holds the point wins.
            let tiny = (new.support - old.support).max(0.0) * 1e-6;
            [(new.divergence - old.divergence - dot(&old.noise, &step) + tiny).0, dot(&step, &step).0]
        });
        let add = |a: [f32; 2], b: [f32; 2]| [a[0] + b[0], a[1] + b[1]];
        let mut sums = parallel::tabulate(self.centers.len(), |cell| {
            let members = cell * self.size..n.min((cell + 1) * self.size);
            members.map(|i| [0, 1].map(|term| terms[i / LANES][term][i % LANES])).fold([0.0; 2], add)
        });
        for _ in 0..2 {
            let around = |cell: usize| self.neighbors.of(cell).map(|other| sums[other.0]).fold(sums[cell], add);
            sums = parallel::tabulate(sums.len(), around);
        }
        sums.into_iter().map(|[slope, curvature]| (slope / (curvature + 1e-12)).clamp(0.0, 1.0)).collect()
    }
}

/// The estimates of all patches together. If `is_wary`, they stay near those `before` where they differ beyond chance.
fn blend(tree: &Tree, noise: &[f64], outcomes: &[&Outcome], before: &[Estimate], is_wary: bool) -> Vec<Estimate> {
    const TASK_LEAVES: usize = TASK_ROWS / LANES;
    // For each task, the patches that reach it, in order, with the leaves that they have in it.
    let mut visits: Vec<Vec<(&Patch, &[u32])>> = vec![Vec::new(); before.len().div_ceil(TASK_LEAVES)];
    for outcome in outcomes {
        if let Outcome::Fitted(patch) = outcome {
            for leaves in patch.leaves.chunk_by(|&a, &b| a as usize / TASK_LEAVES == b as usize / TASK_LEAVES) {
                visits[leaves[0] as usize / TASK_LEAVES].push((patch, leaves));
            }
        }
    }
    let mut estimates = before.to_vec();
    parallel::for_chunks(&mut estimates, TASK_LEAVES, &|task, estimates| {
        let mut mixtures = Vec::from_iter(estimates.iter().map(|_| Mixture::default()));
        vectorized(
            #[inline(always)]
            || {
                for &(patch, leaves) in &visits[task] {
                    for leaf in leaves.iter().map(|&leaf| leaf as usize) {
                        patch.add_to(&mut mixtures[leaf % TASK_LEAVES], tree, leaf, noise[leaf]);
                    }
                }
            },
        );
        for (old, mixture) in estimates.iter_mut().zip(&mixtures) {
            let new = mixture.mean(old);
            let step = [0, 1, 2].map(|axis| new.noise[axis] - old.noise[axis]);
            let allowed = old.divergence.complement().max(1e-4) * CHANCE;
            *old = if is_wary { old.towards(&new, allowed / dot(&step, &step).max(allowed)) } else { new };
        }
    });
    estimates
}
