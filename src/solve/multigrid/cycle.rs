//! One multigrid cycle on a whole block, in single precision: a symmetric positive approximation of (S + σI)⁻¹.

use std::sync::Arc;

use faer::Mat;

use super::emphasis::Emphasis;
use super::hierarchy::Hierarchy;
use super::smoother::{Smoother, Smoothing, Vectors};
use crate::Block;
use crate::linalg::csr::Csr;
use crate::linalg::dense;
use crate::linalg::product::Terms;

/// On a last level that is too large to solve.
const ALONE: Smoothing = Smoothing { steps: 8, low: 0.02 };

/// A level for one shift. Right-hand sides are held times the smoother's D⁻¹.
struct Stage {
    smoother: Smoother,
    coarse: Correction,
    smoothing: Smoothing,
}

enum Correction {
    /// From the next stage, `visits` times.
    Recursive { restriction: Csr<f32>, prolongation: Arc<Csr<f32>>, visits: usize },
    /// The exact solution, as a matrix on the scaled right-hand side.
    Direct(Mat<f64>),
    /// The smoother is all there is.
    Absent,
}

pub(crate) struct Cycle {
    stages: Vec<Stage>,
}

impl Cycle {
    pub fn new(hierarchy: &Hierarchy, shift: f64) -> Self {
        let rounding = 1e-14 * hierarchy.levels[0].matrix.soft_diagonal();
        let smoothers: Vec<Smoother> = (hierarchy.levels.iter().enumerate())
            .map(|(depth, level)| {
                Smoother::new(&level.matrix, &level.bounds, shift, if depth == 0 { 0.0 } else { rounding })
            })
            .collect();
        let correction = |depth: usize| {
            let scales = smoothers[depth].inverse_scales();
            let Some(transfer) = hierarchy.transfers.get(depth) else {
                let direct = |spectrum| {
                    let whole = shifted_inverse(&hierarchy.levels[depth].matrix, shift)
                        .filter(|_| shift > rounding)
                        .unwrap_or_else(|| pseudo_inverse(spectrum, shift, rounding));
                    let entry = |i: usize, j: usize| if scales[j] > 0.0 { whole[(i, j)] / scales[j] } else { 0.0 };
                    Correction::Direct(Mat::from_fn(scales.len(), scales.len(), entry))
                };
                return hierarchy.spectrum.as_ref().map_or(Correction::Absent, direct);
            };
            let coarse_scales = smoothers[depth + 1].inverse_scales();
            let rescale = |i: usize, j: usize, share: f32| {
                if scales[j] > 0.0 { (f64::from(share) * coarse_scales[i] / scales[j]) as f32 } else { 0.0 }
            };
            let entries = |depth: usize| hierarchy.levels[depth].matrix.nnz() as f64;
            // A second visit keeps the rate from falling with the depth, where the level below is cheap enough.
            let is_cheap = entries(depth + 1) < 0.4 * entries(depth) && depth + 1 < hierarchy.transfers.len();
            Correction::Recursive {
                restriction: transfer.restriction.map(rescale),
                prolongation: transfer.prolongation.clone(),
                visits: if is_cheap { 2 } else { 1 },
            }
        };
        let corrections: Vec<Correction> = (0..smoothers.len()).map(correction).collect();
        let stage = |(smoother, coarse)| match coarse {
            Correction::Absent => Stage { smoother, coarse, smoothing: ALONE },
            _ => Stage { smoother, coarse, smoothing: hierarchy.smoothing },
        };
        Self { stages: smoothers.into_iter().zip(corrections).map(stage).collect() }
    }

    /// A single level: the polynomial of `steps` that inverts the smoother's spectrum from `low` to 1.
    pub fn polynomial(smoother: Smoother, low: f64, steps: usize) -> Self {
        Self { stages: vec![Stage { smoother, coarse: Correction::Absent, smoothing: Smoothing { steps, low } }] }
    }

    /// The smoother of the finest level.
    pub fn smoother(&self) -> &Smoother {
        &self.stages[0].smoother
    }

    pub fn inverse_scales(&self, depth: usize) -> &[f64] {
        self.stages[depth].smoother.inverse_scales()
    }

    /// The third quartile of a sample of them.
    pub fn typical_inverse_scale(&self, depth: usize) -> f64 {
        let scales = self.inverse_scales(depth);
        let mut sample = Vec::from_iter(scales.iter().step_by(scales.len().div_ceil(64) | 1).copied());
        sample.retain(|&scale| scale > 0.0);
        sample.sort_unstable_by(f64::total_cmp);
        sample.get(sample.len() * 3 / 4).copied().unwrap_or(1.0)
    }

    /// Shapes `work`, a set of vectors for each stage from `depth` on, for blocks of at least `width` columns.
    pub fn reserve(&self, depth: usize, width: usize, work: &mut Vec<Vectors>) {
        // Rows that fill whole cache lines are faster: when they nearly do anyway, or are fetched from all over memory.
        let spare_columns = if self.stages.len() == 1 && width > 8 { 15 } else { 5 };
        let whole = width.next_multiple_of(if (6..=8).contains(&width) { 8 } else { 16 });
        self.reserve_exactly(depth, if whole - width <= spare_columns { whole } else { width }, work);
    }

    /// The same without spare columns.
    pub fn reserve_exactly(&self, depth: usize, width: usize, work: &mut Vec<Vectors>) {
        let empty = || Block::zeros(0, 0);
        work.resize_with(self.stages.len() - depth, || Vectors { b: empty(), x: empty(), spare: empty() });
        for (stage, Vectors { b, x, spare }) in self.stages[depth..].iter().zip(work) {
            [b, x, spare].into_iter().for_each(|block| block.reshape(stage.smoother.inverse_scales().len(), width));
        }
    }

    /// Sets `work[0].x` from `work[0].b`, on the level at `depth`.
    pub fn run(&self, depth: usize, work: &mut [Vectors]) {
        self.visit(depth, work, true, (self.stages[depth].smoothing, None));
    }

    /// The same on the finest level, with another smoothing there. An emphasis makes the cycle slightly asymmetric.
    pub fn run_with(&self, work: &mut [Vectors], smoothing: Smoothing, emphasis: Option<&Emphasis>) {
        self.visit(0, work, true, (smoothing, emphasis));
    }

    /// The same by `steps` of that level's smoother, on the interval that shrinks the residual most.
    pub fn smooth(&self, depth: usize, work: &mut [Vectors], steps: usize) {
        self.stages[depth].smoother.solve(&mut work[0], Smoothing { steps, low: (2.0 / steps as f64).powi(2) }, false);
    }

    fn visit(&self, depth: usize, work: &mut [Vectors], from_zero: bool, manner: (Smoothing, Option<&Emphasis>)) {
        let (Stage { smoother, coarse, .. }, (smoothing, emphasis)) = (&self.stages[depth], manner);
        let [own, below @ ..] = work else { return };
        if let Correction::Direct(inverse) = coarse {
            let rhs = Mat::from_fn(own.b.rows(), own.b.cols(), |i, j| f64::from(own.b[(i, j)]));
            let solution = dense::multiply(inverse.as_ref(), rhs.as_ref());
            own.x = Block::from_fn(own.b.rows(), own.b.cols(), |i, j| solution[(i, j)] as f32);
            return;
        }
        let goes_on = matches!(coarse, Correction::Recursive { .. });
        if from_zero {
            smoother.solve(own, smoothing, goes_on);
        } else {
            smoother.improve(own, smoothing, goes_on);
        }
        if let Correction::Recursive { restriction, prolongation, visits } = coarse {
            restriction.apply(&own.spare, &mut below[0].b);
            if let Some(emphasis) = emphasis {
                self.find_extra(depth + 1, below, emphasis);
                emphasis.add_extra(&mut below[0], self.inverse_scales(depth + 1));
            }
            let manner = (self.stages[depth + 1].smoothing, None);
            (0..*visits).for_each(|visit| self.visit(depth + 1, below, visit == 0, manner));
            prolongation.apply_fused(&below[0].x, &mut own.x, Terms { output: 1.0, ..Terms::PRODUCT });
            smoother.improve(own, smoothing, false);
        }
    }

    /// Sets `work[0].x` to what the emphasis adds to `work[0].b`, by way of the level that has its modes.
    fn find_extra(&self, depth: usize, work: &mut [Vectors], emphasis: &Emphasis) {
        let [own, below @ ..] = work else { return };
        match &self.stages[depth].coarse {
            Correction::Recursive { restriction, prolongation, .. } if depth < emphasis.depth() => {
                restriction.apply(&own.b, &mut below[0].b);
                self.find_extra(depth + 1, below, emphasis);
                prolongation.apply(&below[0].x, &mut own.x);
            }
            _ => emphasis.find_extra(own, self.inverse_scales(depth)),
        }
    }
}

/// (S + σI)⁻¹ by Cholesky's method, which no spread of the diagonal disturbs. None unless it is definite.
fn shifted_inverse(matrix: &Csr, shift: f64) -> Option<Mat<f64>> {
    let mut full = dense::from_sparse(matrix);
    (0..matrix.rows()).for_each(|i| full[(i, i)] += shift);
    dense::inverse_cholesky(full.as_ref()).map(|root| dense::multiply(root.as_ref(), root.transpose()))
}

/// (S + σI)⁺, from the eigenpairs of S. Eigenvalues up to `rounding` count as zero.
fn pseudo_inverse((values, vectors): &(Vec<f64>, Mat<f64>), shift: f64, rounding: f64) -> Mat<f64> {
    let reciprocal =
        |value: f64| if value.max(0.0) + shift > rounding { (value.max(0.0) + shift).recip() } else { 0.0 };
    let right = Mat::from_fn(values.len(), values.len(), |mode, i| reciprocal(values[mode]) * vectors[(i, mode)]);
    dense::multiply(vectors.as_ref(), right.as_ref())
}
