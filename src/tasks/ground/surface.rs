//! The robust low-pass: a surface that the samples below it pull down, and that those above it may leave.
//!
//! The weights are one-sided and go from coarse to fine, as in the hierarchic robust interpolation of Pfeifer, Stadler
//! and Briese (2001). In place of their kriging, the heights f on each level's graph minimise
//!
//! Σᵢ qᵢ (fᵢ − zᵢ)² + Σᵢⱼ wᵢⱼ (fⱼ − fᵢ − gᵢⱼ·(xⱼ − xᵢ))²,
//!
//! a Tikhonov filter with the weights for Q. The slopes g are those of the last f, so no plane is bent, however steep.

use std::sync::Arc;

use super::level::Level;
use super::plane::{self, Place, Slope, above, dot, length, offset};
use super::tuning::TUNING;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::{order, parallel};
use crate::solve::System;
use crate::tasks::cluster::labels::NONE;
use crate::{Block, Monitor, Result};

/// The ground over the samples of a level.
pub(super) struct Surface {
    pub level: Level,
    /// The place of the ground over each sample, and its slope.
    pub planes: Vec<(Place, Slope)>,
    /// How far each sample counts as ground, from 0 to 1.
    pub weights: Vec<f64>,
    /// The most iterations that a solve took.
    pub iterations: usize,
}

impl Surface {
    /// The surface of the finest level. `finer` begins with that, and each level is the parent of the one before.
    pub fn fit(coarsest: Level, finer: Vec<Level>, monitor: &Monitor) -> Result<Self> {
        let (mut surface, depths) = (Self::through(coarsest, monitor)?, finer.len());
        for (depth, level) in finer.into_iter().enumerate().rev() {
            monitor.report("finding the ground", depths - depth, 0.25f64.powi(depth as i32 + 1))?;
            let planes = parallel::tabulate(level.count(), |i| surface.at(level.parents[i] as usize, level.samples[i]));
            surface = Self { level, planes, weights: Vec::new(), ..surface };
            for round in 0..(TUNING.rounds + 2 * depth).min(10) {
                surface.reweigh(if round == 0 { TUNING.first_lenience } else { 1.0 });
                surface.solve(monitor)?;
            }
        }
        Ok(surface)
    }

    /// A surface through all samples that may be ground. A lone one gets a say only where there are no others.
    fn through(level: Level, monitor: &Monitor) -> Result<Self> {
        let middle = level.samples[order::ranking(level.samples.iter().map(|place| place[2]))[level.count() / 2]][2];
        let planes = level.samples.iter().map(|&[x, y, _]| ([x, y, middle], [0.0; 2])).collect();
        let weights = (0..level.count()).map(|i| f64::from(!level.is_roof[i] && !level.is_lone[i])).collect();
        let mut surface = Self { level, planes, weights, iterations: 0 };
        (0..10).try_for_each(|_| surface.solve(monitor))?;
        Ok(surface)
    }

    /// The ground over a place in the cell `i`: a blend of the planes around, which is exact for a quadric.
    pub fn at(&self, i: usize, place: Place) -> (Place, Slope) {
        let (mut sums, blur) = ([0.0; 6], 0.1 * self.level.spacings[i].powi(2));
        for (anchor, slope) in self.level.ring(i).chain([i]).map(|j| self.planes[j]) {
            let way = offset(anchor, place);
            let weight = (dot(way, way) + blur).powi(-2);
            let terms = [1.0, anchor[2] + 0.5 * dot(slope, way), slope[0], slope[1], way[0], way[1]];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        let [_, height, along_x, along_y, x, y] = sums.map(|sum| sum / sums[0]);
        ([place[0], place[1], height + 0.5 * dot([along_x, along_y], [x, y])], [along_x, along_y])
    }

    /// The heights of places in the cell `i`. The low-pass rounds the edge of a cliff or a bank, so a place that lies
    /// in the plane of a patch of ground is measured from that plane, where the surface has left it.
    pub fn heights(&self, i: usize, places: &[Place], heights: &mut Vec<f64>) {
        let (level, first) = (&self.level, heights.len());
        heights.extend(places.iter().map(|&place| place[2] - self.at(i, place).0[2]));
        let limit = TUNING.planar * level.spacings[i];
        for j in level.ring(i).chain([i]).filter(|&j| level.patches[j] != NONE && self.weights[j] == 1.0) {
            if (level.samples[j][2] - self.planes[j].0[2]).abs() > 0.25 * limit {
                for (height, &place) in heights[first..].iter_mut().zip(places) {
                    let other = above(level.samples[j], level.slopes[j], place);
                    *height = if other.abs() < height.abs().min(limit) { other } else { *height };
                }
            }
        }
    }

    /// Tukey's biweight above the surface, and 1 below it. A patch that is mostly ground is so as a whole, which wins
    /// back at once the hilltops that a coarser level cut off.
    fn reweigh(&mut self, lenience: f64) {
        let level = &self.level;
        self.weights = parallel::tabulate(level.count(), |i| {
            let (anchor, slope) = self.planes[i];
            let limit = lenience * level.spacings[i] * (TUNING.rise + TUNING.rise_on_slopes * length(slope).min(2.0));
            let excess = (level.samples[i][2] - anchor[2]) / limit;
            let excess = if level.is_lone[i] { excess.abs() } else { excess.max(0.0) };
            if level.is_roof[i] || excess >= 1.0 { 0.0 } else { (1.0 - excess * excess).powi(2) }
        });
        let members = || (0..level.count()).filter(|&i| level.patches[i] != NONE && !level.is_roof[i]);
        let mut votes = vec![0i64; level.count()];
        members().for_each(|i| votes[level.patches[i] as usize] += if self.weights[i] > 0.0 { 1 } else { -1 });
        members().filter(|&i| votes[level.patches[i] as usize] > 0).for_each(|i| self.weights[i] = 1.0);
    }

    /// One step towards the least sum, and then new slopes. The step is damped, so it reaches only a few cells into a
    /// gap and needs no multigrid: the coarser levels have done the rest.
    fn solve(&mut self, monitor: &Monitor) -> Result<()> {
        const DAMPING: f64 = 0.06;
        const TOLERANCE: f64 = 0.02;
        let (level, edges, n) = (&self.level, self.level.edges(), self.level.count());
        let matrix = Csr::from_lengths(n, (0..n).map(|i| edges.row_len(i) + 1), |i, columns, values| {
            let (others, weights) = edges.row(i);
            let own = others.partition_point(|&j| (j as usize) < i);
            for (at, (&j, weight)) in others.iter().zip(weights).enumerate() {
                let at = at + usize::from(at >= own);
                (columns[at], values[at]) = (j, -weight);
            }
            (columns[own], values[own]) = (i as u32, weights.iter().sum::<f64>() + TUNING.fidelity * self.weights[i]);
        });
        let load = parallel::tabulate(n, |i| {
            let (anchor, slope) = self.planes[i];
            let pulls = edges.entries(i).map(|(j, weight)| {
                let (other, there) = self.planes[j];
                weight * above(anchor, [0, 1].map(|c| 0.5 * (slope[c] + there[c])), other)
            });
            pulls.sum::<f64>() + TUNING.fidelity * self.weights[i] * (level.samples[i][2] - anchor[2])
        });
        let (bound, shift) = (matrix.largest_absolute_row_sum(), DAMPING * matrix.typical_diagonal());
        let system = System::stored(matrix, bound, Arc::new(vec![1.0; n]), NullSpace::default());
        let mut step = Block::zeros(n, 1);
        let iterations =
            system.shifted_solver(shift)?.solve(&Block::from_vec(n, 1, load)?, &mut step, TOLERANCE, monitor)?;
        self.iterations = self.iterations.max(iterations);
        self.planes.iter_mut().zip(step.as_slice()).for_each(|(plane, step)| plane.0[2] += step);
        self.planes = parallel::tabulate(n, |i| {
            let (anchor, slope) = self.planes[i];
            // The slope comes from the ground where there is any, and so carries on into what has been left out.
            let around = level.ring(i).chain([i]).map(|j| (self.planes[j].0, self.weights[j] + 0.05));
            (anchor, plane::fit(anchor, around, slope, 0.02).1)
        });
        Ok(())
    }
}
