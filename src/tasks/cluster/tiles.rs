//! The kernels of k-means, on rows stored in tiles so that one SIMD lane serves one row.

use crate::Block;
use crate::linalg::parallel;
use crate::linalg::simd::vectorized;

/// Rows of a tile.
pub const TILE: usize = 64;
type Lanes = [f32; TILE];

/// Weighted rows. The last tile is filled up with copies of the last row, of weight 0.
pub struct Tiles {
    /// A row a tile: the first coordinate of each of its rows, then the second, and so on.
    values: Block<f32>,
    weights: Vec<Lanes>,
}

impl Tiles {
    /// Rows whose entries are of the order of 1. They weigh 1 unless `weights` are given.
    pub fn new<R: Iterator<Item = f32>>(
        rows: usize,
        cols: usize,
        row: impl Fn(usize) -> R + Sync,
        weights: Option<&[f32]>,
    ) -> Self {
        let mut values = Block::zeros(rows.div_ceil(TILE), cols * TILE);
        parallel::for_chunks(values.as_mut_slice(), cols * TILE, &|tile, values| {
            let columns = values.as_chunks_mut::<TILE>().0;
            for lane in 0..TILE {
                columns
                    .iter_mut()
                    .zip(row((tile * TILE + lane).min(rows - 1)))
                    .for_each(|(column, x)| column[lane] = x);
            }
        });
        let weight = |i: usize| if i < rows { weights.map_or(1.0, |weights| weights[i]) } else { 0.0 };
        let weights = (0..values.rows()).map(|tile| std::array::from_fn(|lane| weight(tile * TILE + lane))).collect();
        Self { values, weights }
    }

    /// The number of tiles.
    pub fn count(&self) -> usize {
        self.values.rows()
    }

    pub(super) fn dimension(&self) -> usize {
        self.values.cols() / TILE
    }

    #[inline(always)]
    fn coordinates(&self, tile: usize) -> &[Lanes] {
        self.values.row(tile).as_chunks().0
    }

    #[inline(always)]
    fn squared_distances(&self, tile: usize, center: &[f32]) -> Lanes {
        let mut sums = [0.0; TILE];
        for (xs, c) in self.coordinates(tile).iter().zip(center) {
            for lane in 0..TILE {
                sums[lane] += (xs[lane] - c) * (xs[lane] - c);
            }
        }
        sums
    }

    #[inline(always)]
    fn weighted_sum(&self, tile: usize, values: &Lanes) -> f64 {
        let mut sums = [0.0; 16];
        for (values, weights) in values.as_chunks::<16>().0.iter().zip(self.weights[tile].as_chunks::<16>().0) {
            (0..16).for_each(|lane| sums[lane] += values[lane] * weights[lane]);
        }
        f64::from(sums.iter().sum::<f32>())
    }

    /// For each share from 0 to 1, the row at which the running sum of weight × `masses` passes it.
    pub fn draw(&self, masses: &[Lanes], shares: impl Iterator<Item = f64>) -> Vec<Vec<f32>> {
        let totals: Vec<f64> = (0..self.count()).map(|tile| self.weighted_sum(tile, &masses[tile])).collect();
        let total: f64 = totals.iter().sum();
        let pick = |share: f64| {
            let (tile, rest) = locate(totals.iter().copied(), share * total);
            let lanes = masses[tile].iter().zip(&self.weights[tile]).map(|(mass, weight)| f64::from(mass * weight));
            let (lane, _) = locate(lanes, rest);
            self.coordinates(tile).iter().map(|xs| xs[lane]).collect()
        };
        shares.map(pick).collect()
    }

    /// Writes the lesser of `nearest` and the squared distance to `center`, and returns its weighted sum.
    pub fn lower(&self, center: &[f32], nearest: &[Lanes], lowered: &mut [Lanes]) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0.0;
                for (tile, (old, new)) in nearest.iter().zip(lowered).enumerate() {
                    let squared = self.squared_distances(tile, center);
                    for lane in 0..TILE {
                        new[lane] = if squared[lane] < old[lane] { squared[lane] } else { old[lane] };
                    }
                    total += self.weighted_sum(tile, new);
                }
                total
            },
        )
    }

    /// Labels each row by its nearest centre. Returns the mean of each group and the inertia about `centers`.
    /// A group without rows keeps its centre.
    pub fn assign(&self, centers: &Block<f32>, labels: &mut [u32]) -> (Block<f32>, f64) {
        let (width, size) = (self.dimension() + 1, parallel::task_rows(labels.len()));
        let len = centers.rows() * width + 1;
        let parts = parallel::map(labels.chunks_mut(size).enumerate(), |(task, labels)| {
            let mut sums = vec![0.0; len];
            for (tile, labels) in (task * size / TILE..).zip(labels.as_chunks_mut().0) {
                sums[len - 1] += self.label_tile(tile, centers, labels);
                for (lane, (&label, &weight)) in labels.iter().zip(&self.weights[tile]).enumerate() {
                    let sums = &mut sums[label as usize * width..][..width];
                    sums[width - 1] += f64::from(weight);
                    sums.iter_mut()
                        .zip(self.coordinates(tile))
                        .for_each(|(sum, xs)| *sum += f64::from(weight * xs[lane]));
                }
            }
            sums
        });
        let sums = parallel::add_in_order(len, parts);
        let mean = |c: usize, j: usize| match sums[c * width + width - 1] {
            0.0 => centers[(c, j)],
            weight => (sums[c * width + j] / weight) as f32,
        };
        (Block::from_fn(centers.rows(), width - 1, mean), sums[len - 1])
    }

    fn label_tile(&self, tile: usize, centers: &Block<f32>, labels: &mut [u32; TILE]) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let (mut least, mut best) = ([f32::INFINITY; TILE], [0; TILE]);
                for (label, center) in (0..).zip(centers.as_slice().chunks_exact(centers.cols())) {
                    let squared = self.squared_distances(tile, center);
                    for lane in 0..TILE {
                        let nearer = squared[lane] < least[lane];
                        best[lane] = if nearer { label } else { best[lane] };
                        least[lane] = if nearer { squared[lane] } else { least[lane] };
                    }
                }
                *labels = best;
                self.weighted_sum(tile, &least)
            },
        )
    }
}

/// The positive mass in which the running sum passes `target` (the last, if none does), and how far into it that is.
fn locate(masses: impl Iterator<Item = f64>, mut target: f64) -> (usize, f64) {
    let mut found = (0, 0.0);
    for (at, mass) in masses.enumerate().filter(|entry| entry.1 > 0.0) {
        found = (at, target);
        if target < mass {
            break;
        }
        target -= mass;
    }
    found
}
