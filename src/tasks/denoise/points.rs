//! Denoising the positions of points that lie on a surface, or on a curve in the plane.
//!
//! Diffusion shrinks a shape by its curvature, and slides points along it. The low-pass here is flat at frequency zero,
//! which cancels the first (as in Taubin 1995), and only its normal part is kept. Neighbours among noisy points share
//! their noise, which would mislead the estimates: each round takes them from the points of the round before.

use rand::RngExt;

use super::{DenoiseMethod, DenoiseOptions, Denoised, low_pass};
use crate::filter::{FilterOptions, Kernel};
use crate::graph::proximity::Knn;
use crate::linalg::{parallel, random};
use crate::{Block, Error, FourierSpace, Graph, InnerProduct, Points, Result, Variation};

const NEIGHBORS: usize = 12;
const ROUNDS: usize = 3;
/// The strength of the first round, which only has to flatten the cloud.
const FIRST_STRENGTH: f64 = 8.0;
/// A point that is further off, in deviations of the noise, is on a corner or a detail, and moves only this far.
const LONGEST_MOVE: f64 = 3.5;

/// Moves noisy points back to the surface (in 3-D) or the curve (in 2-D) that they sample, without shrinking it.
///
/// ```
/// use graphmodes::Points;
/// use graphmodes::tasks::denoise::{DenoiseOptions, denoise_points};
/// let on_circle = |i: u32| {
///     let (angle, radius) = (f64::from(i) * 0.02, 1.0 + 0.01 * f64::from(i * i).sin());
///     [radius * angle.cos(), radius * angle.sin()]
/// };
/// let points = Points::from_vec(2, (0..314).flat_map(on_circle).collect())?;
/// let clean = denoise_points(&points, &DenoiseOptions::new())?.signals;
/// assert!((clean[(11, 0)].hypot(clean[(11, 1)]) - 1.0).abs() < 0.005);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn denoise_points(points: &Points, options: &DenoiseOptions) -> Result<Denoised> {
    options.validate(&[DenoiseMethod::Surface], "the surface method, for positions")?;
    let (n, dimension) = (points.count(), points.dimension());
    if !(2..=3).contains(&dimension) || n <= NEIGHBORS {
        let cause = format!(
            "positions are denoised for over {NEIGHBORS} points in 2-D or 3-D, and these are {n} in {dimension}-D"
        );
        return Err(Error::unsupported(cause, "choose the columns of the coordinates, or give a signal to denoise"));
    }
    // The positions from the first point, so that map coordinates keep their digits, and a probe as a fourth column.
    let mut data = random::block(n, 4, options.probe_seed(), |rng| if rng.random() { 1.0 } else { -1.0 });
    data.update_each_row(|i, row| {
        (0..3).for_each(|axis| {
            row[axis] = if axis < dimension { points.point(i)[axis] - points.point(0)[axis] } else { 0.0 }
        });
    });
    let (mut clean, mut strength, mut noise) = (points.clone(), FIRST_STRENGTH, f64::INFINITY);
    for round in 0..ROUNDS {
        options.monitor.report("denoising the positions", round, round as f64 / ROUNDS as f64)?;
        let surface = Surface::new(&clean, &data, strength, options)?;
        if round > 0 {
            noise = options.noise.map_or_else(|| surface.noise(), Ok)?;
            strength = options.strength.map_or_else(|| surface.best_strength(noise), Ok)?;
        }
        let heights = surface.heights(&surface.smooth(strength)?);
        let limit = if options.strength.is_some() { f64::INFINITY } else { LONGEST_MOVE * noise };
        let mut moved = points.coordinates().clone();
        moved.update_each_row(|i, row| {
            row.iter_mut()
                .zip(surface.normals.row(i))
                .for_each(|(x, normal)| *x -= heights[i].clamp(-limit, limit) * normal);
        });
        clean = Points::new(moved)?;
    }
    let (signals, method) = (clean.coordinates().clone(), DenoiseMethod::Surface);
    Ok(Denoised { signals, method, noise: vec![noise], strength: vec![strength], iterations: ROUNDS, converged: true })
}

/// The graph and the normals of one round.
struct Surface<'a> {
    data: &'a Block,
    space: FourierSpace,
    normals: Block,
    filtering: FilterOptions,
}

impl<'a> Surface<'a> {
    fn new(guide: &Points, data: &'a Block, strength: f64, options: &DenoiseOptions) -> Result<Self> {
        let graph = Graph::knn(guide, Knn::new(NEIGHBORS))?;
        let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree)?;
        // The noise can be a millionth of the extent of a survey.
        let filtering =
            FilterOptions::new().tolerance(options.tolerance.unwrap_or(1e-9)).monitor(options.monitor.clone());
        let mut surface = Self { data, space, normals: Block::zeros(data.rows(), 3), filtering };
        let smooth = surface.smooth(strength.max(2.0))?;
        surface.normals.update_each_row(|i, normal| {
            let around = graph.csr().entries(i).map(|entry| entry.0).chain([i]);
            let offsets = around.map(|j| [0, 1, 2].map(|axis| smooth[(j, axis)] - smooth[(i, axis)]));
            normal.copy_from_slice(&thinnest_direction(offsets, guide.dimension()));
        });
        Ok(surface)
    }

    fn smooth(&self, strength: f64) -> Result<Block> {
        self.space.filter_with(low_pass::kernel(strength), self.data, &self.filtering)
    }

    /// How far each point stands above its smoothed self.
    fn heights(&self, smooth: &Block) -> Vec<f64> {
        let height =
            |i: usize| (0..3).map(|axis| self.normals[(i, axis)] * (self.data[(i, axis)] - smooth[(i, axis)])).sum();
        parallel::map_rows(smooth.rows(), |rows| rows.map(height).collect::<Vec<f64>>()).concat()
    }

    /// The median height that the high-pass λ² leaves, against that of the probe.
    fn noise(&self) -> Result<f64> {
        const MEDIAN_OF_GAUSSIAN: f64 = 0.6745;
        let smooth = self.space.filter_with(Kernel::polynomial([1.0, 0.0, -1.0]), self.data, &self.filtering)?;
        let mut heights: Vec<f64> = self.heights(&smooth).into_iter().map(f64::abs).collect();
        let n = heights.len();
        let gain = ((0..n).map(|i| (self.data[(i, 3)] - smooth[(i, 3)]).powi(2)).sum::<f64>() / n as f64).sqrt();
        let median = *heights.select_nth_unstable_by(n / 2, f64::total_cmp).1;
        Ok(if gain > 0.0 { median / (MEDIAN_OF_GAUSSIAN * gain) } else { 0.0 })
    }

    /// Raises the strength while the risk of the heights falls.
    fn best_strength(&self, noise: f64) -> Result<f64> {
        let (mut best, mut least) = (0.0, 2.0 * noise * noise * self.data.rows() as f64);
        for strength in (-2..24).map(|step| 1.5f64.powi(step)) {
            let smooth = self.smooth(strength)?;
            let terms = self.heights(&smooth).into_iter().enumerate().map(|(i, height)| {
                let is_held = height.abs() > LONGEST_MOVE * noise;
                let slope = if is_held { 1.0 } else { self.data[(i, 3)] * smooth[(i, 3)] };
                height.abs().min(LONGEST_MOVE * noise).powi(2) + 2.0 * noise * noise * slope
            });
            let risk: f64 = terms.sum();
            if risk >= least {
                break;
            }
            (best, least) = (strength, risk);
        }
        Ok(best)
    }
}

type Matrix = [[f64; 3]; 3];

fn matrix(entry: impl Fn(usize, usize) -> f64) -> Matrix {
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)))
}

/// Over its trace, or zero.
fn normalized(m: Matrix) -> Matrix {
    let trace = m[0][0] + m[1][1] + m[2][2];
    matrix(|i, j| if trace > 0.0 && trace.is_finite() { m[i][j] / trace } else { 0.0 })
}

/// The unit direction in which the offsets spread least, or zero if they show none.
fn thinnest_direction(offsets: impl Iterator<Item = [f64; 3]>, dimension: usize) -> [f64; 3] {
    let (mut count, mut sum, mut products) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
    for offset in offsets {
        (count, sum) = (count + 1.0, [0, 1, 2].map(|i| sum[i] + offset[i]));
        products = matrix(|i, j| products[i][j] + offset[i] * offset[j]);
    }
    let mut spread = normalized(matrix(|i, j| products[i][j] - sum[i] * sum[j] / count));
    if dimension == 2 {
        spread[2][2] = 1.0;
    }
    // The adjugate turns the least eigenvalue into the largest, and squaring leaves only its eigenvector.
    let at = |i: usize, j: usize| spread[i % 3][j % 3];
    let adjugate = normalized(matrix(|i, j| at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1)));
    let power = (0..5).fold(adjugate, |m, _| normalized(matrix(|i, j| (0..3).map(|k| m[i][k] * m[k][j]).sum())));
    let row = power[(0..3).fold(0, |best, i| if power[i][i] > power[best][best] { i } else { best })];
    let length = row.iter().map(|x| x * x).sum::<f64>().sqrt();
    row.map(|x| if length > 0.0 { x / length } else { 0.0 })
}
