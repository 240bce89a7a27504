//! The lowest modes: one for each component, and the others by LOBPCG.

use std::time::Instant;

use anyhow::{Result, ensure};
use graphmodes::cli::rules;
use graphmodes::eigen::{Completeness, Convergence, Solver, Stop};
use graphmodes::sprs::TriMatI;
use graphmodes::{Error, FourierSpace, InnerProduct, ModeOptions};

use super::stopping::StoppingTest;
use super::{Limits, Space};
use crate::graph::Components;
use crate::petsc::Lobpcg;

/// Runs of the solver. A later one starts from modes whose recomputed residuals fell short.
const RUNS: usize = 4;
/// Vectors that SLEPc holds for each column of the block, with the block itself.
const COPIES: f64 = 12.0;

pub struct Modes {
    pub frequencies: Vec<f64>,
    /// Q-orthonormal.
    pub columns: Vec<Vec<f64>>,
    pub convergence: Convergence,
}

pub fn ensure_count(k: usize, vertices: usize) -> Result<()> {
    ensure!((1..=vertices).contains(&k), Error::ModeCount { requested: k, vertices });
    Ok(())
}

pub fn lowest(space: &Space, k: usize, limits: Limits) -> Result<Modes> {
    let (n, rows) = (space.part.layout.total(), space.root.len());
    ensure_count(k, n)?;
    let bytes = 8.0 * COPIES * rows as f64 * rules::block_width(k) as f64;
    rules::ensure_room("a rank's share of the modes", bytes, "ask for fewer modes, or use more nodes")?;
    let (mut convergence, mut columns) = (Convergence::blank(), Vec::new());
    if space.is_singular {
        let components = Components::find(space.part, k)?;
        columns = null_vectors(space, &components)?;
        convergence.solver = "components";
        convergence.explanation =
            format!("the graph has {} components, each with a mode of frequency 0", components.count);
    }
    let nulls = columns.len();
    if nulls == k {
        convergence.certified = true;
    } else if n - nulls < 5 * rules::block_width(k - nulls) {
        columns.extend(solve_densely(space, k, &mut convergence)?.into_iter().skip(nulls));
    } else {
        columns.extend(iterate(space, &columns, k - nulls, limits, &mut convergence)?);
    }

    let (mut frequencies, residuals) = measure(space, &columns)?;
    // Rounding must not put a frequency below 0, or the equal ones of a repeated frequency out of order.
    (0..k).for_each(|c| frequencies[c] = if c < nulls { 0.0 } else { frequencies[c].max(frequencies[c.max(1) - 1]) });
    convergence.threshold = space.threshold(limits.tolerance, &frequencies);
    // The null vectors are exact, so their residuals show only the rounding of the product.
    convergence.converged_modes =
        nulls + residuals[nulls..].iter().take_while(|&&r| r <= convergence.threshold).count();
    if convergence.converged_modes == k {
        convergence.stop = Stop::Converged;
        convergence.completeness = if convergence.certified { Completeness::Exhaustive } else { Completeness::Guard };
    } else if convergence.converged() {
        (convergence.stop, convergence.certified) = (Stop::Stalled, false);
    }
    convergence.residuals = residuals;
    columns.iter_mut().for_each(|column| column.iter_mut().zip(&space.root).for_each(|(u, root)| *u /= root));
    fix_signs(space, &mut columns)?;
    Ok(Modes { frequencies, columns, convergence })
}

/// A unit vector for each listed component.
fn null_vectors(space: &Space, components: &Components) -> Result<Vec<Vec<f64>>> {
    let listed = || components.of_row.iter().enumerate().filter(|entry| *entry.1 != Components::UNLISTED);
    let mut masses = vec![0.0; components.sizes.len()];
    listed().for_each(|(row, &c)| masses[c as usize] += space.root[row].powi(2));
    space.part.layout.world.sum(&mut masses)?;
    let mut columns = vec![vec![0.0; space.root.len()]; masses.len()];
    listed().for_each(|(row, &c)| columns[c as usize][row] = space.root[row] / masses[c as usize].sqrt());
    Ok(columns)
}

fn iterate(
    space: &Space,
    nulls: &[Vec<f64>],
    wanted: usize,
    limits: Limits,
    convergence: &mut Convergence,
) -> Result<Vec<Vec<f64>>> {
    let (mut stopping, began) = (StoppingTest::new(space, limits, wanted), Instant::now());
    let inverse = space.preconditioner()?;
    convergence.setup_time = began.elapsed();
    convergence.solver = "lobpcg";
    convergence.explanation = format!("SLEPc, preconditioned by {}", inverse.name);

    let solver = Lobpcg { matrix: &space.matrix, inverse: &inverse, root: &space.root, nulls };
    let random = |c: usize| Vec::from_iter(space.part.random(limits.seed, c).map(|x| x - 0.5));
    let mut block = Vec::from_iter((0..rules::block_width(wanted)).map(random));
    for _ in 0..RUNS {
        let found = solver
            .improve(&mut block, wanted, stopping.opening(), &mut |values, norms| stopping.judge(values, norms))?;
        ensure!(found, "SLEPc's LOBPCG broke down; try another --seed, or a larger --tol");
        let (values, residuals) = measure(space, &block[..wanted])?;
        let threshold = space.threshold(limits.tolerance, &values);
        if stopping.stop.is_some() || residuals.iter().all(|&residual| residual <= threshold) {
            break;
        }
    }
    convergence.iterations = stopping.iterations;
    convergence.stop = stopping.stop.unwrap_or(Stop::Converged);
    block.truncate(wanted);
    Ok(block)
}

/// With under five blocks' worth of vertices, S is no larger than LOBPCG's own small matrices: the root solves it.
fn solve_densely(space: &Space, k: usize, convergence: &mut Convergence) -> Result<Vec<Vec<f64>>> {
    let (part, world) = (space.part, space.part.layout.world);
    let (own, n, root) = (part.layout.own(), part.layout.total(), part.halo.extended(&space.root)?);
    let number = Vec::from_iter(own.clone().map(|i| i as f64).chain(part.ghosts.iter().map(|&j| j.into())));
    let mut entries = Vec::from_iter(number.iter().zip(&space.diagonal).map(|(&i, &entry)| [i, i, entry]));
    let arcs = part.rows.arcs(0).map(|(i, j, weight)| (i as usize, j as usize, weight));
    entries.extend(arcs.map(|(i, j, weight)| [number[i], number[j], -weight / (root[i] * root[j])]));
    let (entries, mut modes) = (world.gather(&entries)?, Vec::new());
    if world.is_root() {
        let mut matrix = TriMatI::<f64, u32>::new((n, n));
        entries.into_iter().for_each(|[i, j, entry]| matrix.add_triplet(i as usize, j as usize, entry));
        let whole = FourierSpace::from_matrix(matrix.to_csr(), InnerProduct::Identity)?;
        let options = ModeOptions::new().solver(Solver::Dense).accept_unconverged(true);
        modes = whole.modes_with(k, &options)?.into_modes().into_vec();
    }
    let modes = world.gather(&modes)?;
    convergence.solver = "dense";
    convergence.explanation = "there are few vertices for so many modes".into();
    convergence.certified = true;
    Ok((0..k).map(|c| own.clone().map(|row| modes[row * k + c]).collect()).collect())
}

/// The Rayleigh quotient and the residual norm of each unit vector, from fresh products.
fn measure(space: &Space, columns: &[Vec<f64>]) -> Result<(Vec<f64>, Vec<f64>)> {
    let (world, mut product) = (space.part.layout.world, vec![0.0; space.root.len()]);
    let mut pair = |x: &Vec<f64>| {
        space.matrix.with_product(|multiply| multiply(x, &mut product))?;
        let value = world.total(x.iter().zip(&product).map(|(x, y)| x * y).sum())?;
        let norm = world.total(x.iter().zip(&product).map(|(x, y)| (y - value * x).powi(2)).sum())?.sqrt();
        ensure!(norm.is_finite(), "a product overflowed or gave NaN; scale the weights or Q towards 1");
        Ok((value.max(0.0), norm))
    };
    columns.iter().map(&mut pair).collect()
}

/// The library's rule: the first entry in the file's order that reaches a share of the largest is positive.
fn fix_signs(space: &Space, columns: &mut [Vec<f64>]) -> Result<()> {
    let world = space.part.layout.world;
    for column in columns {
        let least = rules::LEADING_SHARE * world.largest(column.iter().fold(0.0, |most, u| u.abs().max(most)))?;
        let leading = column.iter().zip(&space.part.original).filter(|(u, _)| u.abs() >= least);
        // The key falls with the vertex's number, and is odd for a negative entry.
        let keys = leading.map(|(&u, &vertex)| 2.0 * f64::from(!vertex) + f64::from(u < 0.0));
        if world.largest(keys.fold(0.0, f64::max))? % 2.0 == 1.0 {
            column.iter_mut().for_each(|u| *u = -*u);
        }
    }
    Ok(())
}
