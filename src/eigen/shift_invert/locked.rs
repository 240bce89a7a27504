//! The modes that have converged.

use crate::Block;
use crate::eigen::Target;
use crate::eigen::subspace::Ritz;
use crate::linalg::order;

/// A batch for each run of Lanczos. The vectors are orthonormal in the metric of the iteration.
pub(super) struct Locked {
    /// A typical entry of the diagonal.
    unit: f64,
    batches: Vec<Ritz>,
    /// The frequency and the diagonal energy of each mode.
    pub modes: Vec<(f64, f64)>,
}

impl Locked {
    pub fn new(unit: f64) -> Self {
        Self { unit, batches: Vec::new(), modes: Vec::new() }
    }

    pub fn add(&mut self, batch: Ritz, energies: impl IntoIterator<Item = f64>) {
        self.modes.extend(batch.values.iter().copied().zip(energies));
        self.batches.push(batch);
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.batches.iter().map(|batch| &batch.vectors)
    }

    /// The batches that a run at `shift` must stay orthogonal to, and the distance within which all that it finds is
    /// then new. Leaving out the far ones keeps the cost of a slice from growing with their number.
    pub fn around(&self, shift: f64, slice: usize) -> (Vec<&Block>, f64) {
        /// Taking even a rounding error along a mode this much higher would spoil the residuals.
        const REMOTE: f64 = 1e6;
        let distance =
            |batch: &Ritz| batch.values.iter().fold(f64::MAX, |least, value| (value - shift).abs().min(least));
        let mut batches = Vec::from_iter(self.batches.iter().map(|batch| (distance(batch), &batch.vectors)));
        order::sort_by(&mut batches, |batch| batch.0);
        let (mut near, mut columns) = (Vec::new(), 0);
        for &(distance, vectors) in &batches {
            if (2 * columns >= slice && distance > 2.0 * batches[0].0) || distance > REMOTE * shift.abs().max(self.unit)
            {
                return (near, 0.99 * distance);
            }
            near.push(vectors);
            columns += vectors.cols();
        }
        (near, f64::INFINITY)
    }

    /// The `count` modes that the target ranks first, in ascending order, and the frequencies of the others.
    pub fn into_best(self, count: usize, target: Target, rows: usize) -> (Ritz, Vec<f64>) {
        let places = self
            .batches
            .iter()
            .flat_map(|batch| batch.values.iter().zip(0..).map(move |(&value, at)| (value, &batch.vectors, at)));
        let mut places = Vec::from_iter(places);
        order::sort_by(&mut places, |place| target.rank(place.0));
        let others = places.split_off(count).into_iter().map(|place| place.0).collect();
        order::sort_by(&mut places, |place| place.0);
        let mut vectors = Block::zeros(rows, count);
        vectors.update_each_row(|i, row| {
            row.iter_mut().zip(&places).for_each(|(value, place)| *value = place.1[(i, place.2)])
        });
        (Ritz { values: places.iter().map(|place| place.0).collect(), vectors }, others)
    }
}
