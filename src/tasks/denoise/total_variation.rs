//! The x that minimises ½‖x − y‖²_Q + s Σ w |xᵢ − xⱼ|, by the primal-dual method of Chambolle and Pock (2011).
//!
//! The dual variable is a flow of at most s·w on each edge. Both ends of an edge keep their own copy, so that a row
//! needs nothing but its neighbours' values. The duality gap bounds the distance from the minimiser.

use super::noise::{Observations, Trial};
use super::{DenoiseMethod, DenoiseOptions, Denoised};
use crate::fourier::ChangeOfBasis;
use crate::linalg::csr::Csr;
use crate::linalg::{memory, parallel};
use crate::{Block, Error, FourierSpace, Monitor, Result};

const MAX_ITERATIONS: usize = 20_000;
const CHECK_EVERY: usize = 10;
/// The ratio between the strengths tried, and the tolerance while trying.
const STRIDE: f64 = 1.7;
const SEARCH_TOLERANCE: f64 = 0.15;
/// The size of the probe beside the noise.
const NUDGE: f64 = 0.2;

/// A value for the signal, and one for the signal plus a probe.
type Pair = [f64; 2];

/// The graph that a Laplacian's standard form holds. With its null vector r, S = R⁻¹LR⁻¹ and the vertices weigh r².
pub(super) struct Edges<'a> {
    matrix: &'a Csr,
    root: &'a [f64],
    change: &'a ChangeOfBasis,
}

impl<'a> Edges<'a> {
    pub fn of(space: &'a FourierSpace) -> Result<Self> {
        let (system, change) = (space.system()?, space.change()?);
        let is_laplacian = |matrix: &Csr| {
            system.null_space.dimension() == change.ordering().components.len()
                && matrix.find(|i, j, entry| i != j && entry > 0.0).is_none()
        };
        match system.matrix.stored().filter(|matrix| change.is_diagonal() && is_laplacian(matrix)) {
            Some(matrix) => Ok(Self { matrix, root: &system.near_null, change }),
            None => Err(Error::unsupported(
                "total variation needs the edges of a Laplacian and a diagonal Q",
                "choose these, or the low-pass",
            )),
        }
    }

    fn weight(&self, i: usize, j: usize, entry: f64) -> f64 {
        if i == j { 0.0 } else { -entry * (self.root[i] * self.root[j]) }
    }

    /// Whether the variation of smoothed signals gathers at few vertices. Its kurtosis is at most 3 for a Gaussian field.
    pub fn shows_jumps(&self, smooth: &Block) -> bool {
        // Where a trial of total variation costs little, a hint is enough.
        let threshold = if self.matrix.nnz() * smooth.cols() < 1 << 20 { 3.5 } else { 7.0 };
        let (entered, n) = (self.change.enter(smooth.view()), self.matrix.rows());
        let kurtosis = |signal: usize| {
            let value = |row: usize| entered[(row, signal)] / self.root[row];
            let sums = parallel::sum_rows(n, 2, &|rows, sums| {
                for i in rows {
                    let terms =
                        self.matrix.entries(i).map(|(j, entry)| (self.weight(i, j, entry), value(i) - value(j)));
                    let (degree, total) = terms.fold((0.0, 0.0), |sum, (w, step)| (sum.0 + w, sum.1 + w * step * step));
                    let local = if degree > 0.0 { total / degree } else { 0.0 };
                    (sums[0], sums[1]) = (sums[0] + local, sums[1] + local * local);
                }
            });
            n as f64 * sums[1] / (sums[0] * sums[0])
        };
        2 * (0..smooth.cols()).filter(|&signal| kurtosis(signal) > threshold).count() >= smooth.cols()
    }

    /// Denoises each signal at the given strength, or at that of least risk.
    pub fn denoise(&self, seen: &Observations, options: &DenoiseOptions) -> Result<(Denoised, Vec<Trial>)> {
        let mut solver = Solver::new(self, &options.monitor)?;
        let (count, tolerance) = (seen.noise.len(), options.tolerance.unwrap_or(0.05));
        let mut changes = Block::zeros(self.matrix.rows(), count);
        let (mut trials, mut converged) = (vec![Trial::default(); count], true);
        for (signal, trial) in trials.iter_mut().enumerate() {
            let given = options.strength.map(|strength| (strength / seen.sizes[signal]).min(1e100));
            if given.map_or(!seen.is_noisy(signal), |strength| strength == 0.0) {
                continue;
            }
            solver.load(seen, signal, self.root);
            let strength = given.map_or_else(|| solver.search(), Ok)?;
            converged &= solver.solve(strength, tolerance)?;
            *trial = Trial { strength: strength * seen.sizes[signal], ..solver.trial(strength) };
            changes.update_each_row(|i, row| row[signal] = (solver.x[i][0] - solver.data[i][0]) * self.root[i]);
        }
        let mut signals = self.change.leave(changes.view());
        signals.update_each_row(|i, row| {
            row.iter_mut()
                .zip(seen.signals.row(i))
                .zip(&seen.sizes)
                .for_each(|((x, given), size)| *x = given + *x * size);
        });
        let strength = trials.iter().map(|trial| options.strength.unwrap_or(trial.strength)).collect();
        let result =
            Denoised::new(signals, DenoiseMethod::TotalVariation, seen.deviations(), strength, solver.iterations);
        Ok((Denoised { converged, ..result }, trials))
    }
}

struct Solver<'a> {
    weights: Csr,
    masses: Vec<f64>,
    degrees: Vec<f64>,
    /// The total mass over the total degree.
    inertia: f64,
    data: Vec<Pair>,
    noise: f64,
    /// σ² times the mean of q.
    unit: f64,
    x: Vec<Pair>,
    /// The extrapolated x, and room for the next.
    ahead: [Vec<Pair>; 2],
    /// One for each entry, as a share of its capacity s·w.
    flows: Vec<Pair>,
    iterations: usize,
    monitor: &'a Monitor,
}

impl<'a> Solver<'a> {
    fn new(edges: &Edges, monitor: &'a Monitor) -> Result<Self> {
        let (n, entries) = (edges.matrix.rows(), edges.matrix.nnz());
        memory::ensure_room("total variation", 24.0 * entries as f64 + 96.0 * n as f64, "choose the low-pass")?;
        let weights = edges.matrix.map(|i, j, entry| edges.weight(i, j, entry));
        let (masses, degrees): (Vec<f64>, _) =
            (edges.root.iter().map(|root| root * root).collect(), weights.row_sums());
        let inertia = (masses.iter().sum::<f64>() / degrees.iter().sum::<f64>()).min(1e100);
        let [data, x, first, second] = [n; 4].map(memory::zeroed);
        let (ahead, flows) = ([first, second], memory::zeroed(entries));
        Ok(Self {
            weights,
            masses,
            degrees,
            inertia,
            data,
            noise: 0.0,
            unit: 0.0,
            x,
            ahead,
            flows,
            iterations: 0,
            monitor,
        })
    }

    fn load(&mut self, seen: &Observations, signal: usize, root: &[f64]) {
        self.noise = seen.noise[signal];
        self.unit = self.noise * self.noise * seen.mean_weight;
        for (row, pair) in self.data.iter_mut().enumerate() {
            // The probes add up to white noise of variance 1. Where they are the identity, signs make them so.
            let values = seen.entered.row(row);
            let probe: f64 = values[seen.noise.len()..].iter().zip(0u64..).map(|(z, k)| z * sign(k)).sum();
            *pair = [values[signal], values[signal] + NUDGE * self.noise * probe].map(|value| value / root[row]);
        }
        self.x.copy_from_slice(&self.data);
        self.flows.fill([0.0; 2]);
    }

    /// Walks up or down from a guess while the risk falls, and ends at the vertex of a parabola.
    fn search(&mut self) -> Result<f64> {
        const MAX_TRIALS: usize = 16;
        let guess = self.noise * self.inertia;
        let mut risk = |strength: f64| self.solve(strength, SEARCH_TOLERANCE).map(|_| self.trial(strength).risk);
        let (first, second) = (risk(guess)?, risk(guess * STRIDE)?);
        let (stride, mut middle) = if second < first { (STRIDE, guess * STRIDE) } else { (STRIDE.recip(), guess) };
        let (mut before, mut least) = (first.max(second), first.min(second));
        for _ in 0..MAX_TRIALS {
            let after = risk(middle * stride)?;
            if after >= least {
                let curvature = before - 2.0 * least + after;
                return Ok(middle * stride.powf(if curvature > 0.0 { 0.5 * (before - after) / curvature } else { 0.0 }));
            }
            (before, least, middle) = (least, after, middle * stride);
        }
        Ok(middle)
    }

    fn trial(&self, strength: f64) -> Trial {
        let sums = parallel::sum_rows(self.x.len(), 2, &|rows, sums| {
            for i in rows {
                let (x, y) = (self.x[i], self.data[i]);
                sums[0] += self.masses[i] * (x[0] - y[0]).powi(2);
                sums[1] += self.masses[i] * (x[1] - x[0]) * (y[1] - y[0]);
            }
        });
        let freedom = sums[1] / (NUDGE * NUDGE * self.unit);
        Trial { strength, risk: sums[0] / self.unit + 2.0 * freedom, freedom }
    }

    /// Goes on from the last solution. True if the tolerance was met.
    fn solve(&mut self, strength: f64, tolerance: f64) -> Result<bool> {
        // The primal step falls as in the accelerated method, to a floor, at which the plain method converges for any Q.
        const FIRST_STEP: f64 = 0.3;
        const LAST_STEP: f64 = 1e-3;
        self.ahead[0].copy_from_slice(&self.x);
        let mut step = FIRST_STEP;
        for iteration in 1..=MAX_ITERATIONS {
            let momentum = if step > LAST_STEP { (1.0 + step).sqrt().recip() } else { 1.0 };
            self.iterate(strength, step / self.inertia, momentum);
            step *= momentum;
            if iteration % CHECK_EVERY == 0 {
                let error = self.relative_error(strength);
                self.monitor.report("minimising the total variation", self.iterations, tolerance / error)?;
                if error <= tolerance {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Vertex i steps by `step`/dᵢ and an edge by w/(2·`step`), which is stable because D⁻¹L ends at 2.
    fn iterate(&mut self, strength: f64, step: f64, momentum: f64) {
        let Self { weights, masses, degrees, data, x, ahead: [ahead, next], flows, .. } = self;
        let (offsets, rate, size) = (weights.offsets(), 0.5 / (step * strength), parallel::TASK_ROWS);
        let mut rest = &mut flows[..];
        let cut = |rows: std::ops::Range<usize>| rest.split_off_mut(..offsets[rows.end] - offsets[rows.start]);
        let flows: Vec<_> = parallel::pieces(0..x.len(), size).filter_map(cut).collect();
        let tasks = x.chunks_mut(size).zip(next.chunks_mut(size)).zip(flows).enumerate();
        parallel::map(tasks, |(task, ((x, next), flows))| {
            for ((i, x), next) in (task * size..).zip(x).zip(next) {
                let (own, mut outflow) = (ahead[i], [0.0; 2]);
                for ((j, weight), flow) in weights.entries(i).zip(&mut flows[offsets[i] - offsets[task * size]..]) {
                    for lane in 0..2 {
                        flow[lane] = (flow[lane] + rate * (own[lane] - ahead[j][lane])).clamp(-1.0, 1.0);
                        outflow[lane] += weight * flow[lane];
                    }
                }
                let scale = step / (degrees[i] + step * masses[i]);
                for lane in 0..2 {
                    let change = scale * (masses[i] * (data[i][lane] - x[lane]) - strength * outflow[lane]);
                    x[lane] += change;
                    next[lane] = x[lane] + momentum * change;
                }
            }
        });
        self.ahead.swap(0, 1);
        self.iterations += 1;
    }

    /// √(2·gap) bounds the Q-distance from the minimiser. It is taken relative to the noise, or to what was removed.
    fn relative_error(&self, strength: f64) -> f64 {
        let sums = parallel::sum_rows(self.x.len(), 3, &|rows, sums| {
            for i in rows {
                let (own, mut outflow, mut slack) = (self.x[i][0], 0.0, 0.0);
                for ((j, weight), flow) in self.weights.entries(i).zip(&self.flows[self.weights.offsets()[i]..]) {
                    let step = own - self.x[j][0];
                    outflow += weight * flow[0];
                    slack += weight * (step.abs() - flow[0] * step);
                }
                let (mass, moved) = (self.masses[i], own - self.data[i][0]);
                sums[0] += strength * slack + mass * (moved + strength * outflow / mass).powi(2);
                sums[1] += mass * moved * moved;
                sums[2] += mass * self.noise.max(1e-9).powi(2);
            }
        });
        (sums[0] / sums[1].max(sums[2])).sqrt()
    }
}

/// A fixed pseudo-random sign.
fn sign(index: u64) -> f64 {
    if index.wrapping_mul(0x9e37_79b9_7f4a_7c15).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}
