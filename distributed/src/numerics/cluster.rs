//! Spectral clustering: k-means on the lowest k modes, with the library's rules for components and hubs.

use anyhow::Result;
use graphmodes::Block;
use graphmodes::cli::rules;
use graphmodes::eigen::Convergence;
use graphmodes::tasks::cluster::Regularization;

use super::{Limits, Space, kmeans, modes};
use crate::graph::{Components, Part};

pub struct Recipe {
    pub count: usize,
    /// Anything but `Off` needs Q = D.
    pub regularization: Regularization,
    /// Whether k-means sees rows of unit length.
    pub normalize: bool,
    pub restarts: usize,
    pub limits: Limits,
}

pub struct Clusters {
    /// For each row of the part, numbered from 0 in order of first appearance in the file.
    pub labels: Vec<u32>,
    pub sizes: Vec<usize>,
    pub cut: f64,
    pub frequencies: Vec<f64>,
    pub convergence: Convergence,
    pub notes: Vec<String>,
}

/// `weights` is the diagonal of Q.
pub fn find(part: &Part, weights: &[f64], recipe: &Recipe) -> Result<Clusters> {
    let (n, count) = (part.layout.total(), recipe.count);
    modes::ensure_count(count, n)?;
    // No more than this many components can be too large to be strays.
    let components = Components::find(part, (count as f64 / rules::TUNING.stray_share).ceil() as usize)?;
    let least = if recipe.regularization == Regularization::Off { 0 } else { rules::stray_limit(n, count) };
    let ranked = Vec::from_iter(components.sizes.iter().map(|&size| (size, size)));
    let sizes = &components.sizes[..rules::kept_components(&ranked, n, least, count)];
    let aside = n - sizes.iter().sum::<usize>();
    let keep = Vec::from_iter(components.of_row.iter().map(|&c| (c as usize) < sizes.len()));
    let rows = Vec::from_iter((0..keep.len()).filter(|&row| keep[row]));
    let restricted = (aside > 0).then(|| part.restricted(&keep)).transpose()?;
    let (core, mut notes) = (restricted.as_ref().unwrap_or(part), Vec::new());

    let tau = if sizes.len() < count { shift(core, recipe.regularization)? } else { 0.0 };
    if tau > 0.0 {
        notes.push(format!("regularised the graph: the modes are those of (L + τI, D + τI), τ = {tau:.4}"));
    }
    let masses = Vec::from_iter(rows.iter().map(|&row| weights[row] + tau));
    let found = modes::lowest(&Space::new(core, &masses, tau)?, count, recipe.limits)?;
    let core_labels = if sizes.len() < count {
        let features = features(core, found.columns, &masses, recipe.normalize)?;
        kmeans::group(core, &features, count, recipe.restarts, recipe.limits.seed)?
    } else {
        let joined =
            || format!("the graph has {} components for {count} clusters, so they were joined", components.count);
        notes.extend((sizes.len() > count).then(joined));
        let groups = rules::to_even_sizes(sizes, count);
        rows.iter().map(|&row| groups[components.of_row[row] as usize]).collect()
    };

    let core_sizes = tally(core, &core_labels, count, |_| 1.0)?;
    let largest = (0..count).max_by(|&a, &b| core_sizes[a].total_cmp(&core_sizes[b])).unwrap_or(0);
    let mut labels = vec![largest as u32; keep.len()];
    rows.iter().zip(core_labels).for_each(|(&row, label)| labels[row] = label);
    if aside > 0 {
        notes.push(format!("{aside} vertices in small components were set aside, and joined the largest cluster"));
    }
    let distinct = renumber(part, &mut labels, count)?;
    if distinct < count {
        notes.push(format!("the modes tell only {distinct} of the {count} clusters apart"));
    }
    let sizes = tally(part, &labels, distinct, |_| 1.0)?.into_iter().map(|size| size as usize).collect();
    let cut = normalized_cut(part, &labels, distinct, weights)?;
    Ok(Clusters { labels, sizes, cut, frequencies: found.frequencies, convergence: found.convergence, notes })
}

fn shift(part: &Part, regularization: Regularization) -> Result<f64> {
    Ok(match regularization {
        Regularization::Shift(tau) => tau,
        Regularization::Auto if part.has_hubs => {
            part.layout.world.total(part.rows.weights.iter().sum())? / part.layout.total() as f64
        }
        _ => 0.0,
    })
}

/// The modes by rows: of unit length, or else scaled so that the constant mode is 1.
fn features(part: &Part, modes: Vec<Vec<f64>>, masses: &[f64], normalize: bool) -> Result<Block> {
    let scale = part.layout.world.total(masses.iter().sum())?.sqrt();
    let mut features = Block::from_fn(masses.len(), modes.len(), |row, c| scale * modes[c][row]);
    for row in features.as_mut_slice().chunks_exact_mut(modes.len()).filter(|_| normalize) {
        let length = row.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        row.iter_mut().for_each(|x| *x /= length);
    }
    Ok(features)
}

/// The sum of `value` over the rows of each cluster, on all ranks.
fn tally(part: &Part, labels: &[u32], count: usize, value: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; count];
    labels.iter().enumerate().for_each(|(row, &label)| sums[label as usize] += value(row));
    part.layout.world.sum(&mut sums).map(|()| sums)
}

/// Numbers the labels in order of first appearance in the file, and returns how many occur.
fn renumber(part: &Part, labels: &mut [u32], count: usize) -> Result<usize> {
    // It falls with the number of the first vertex, and stays 0 for a label without one.
    let mut earliness = vec![0.0; count];
    for (&label, &vertex) in labels.iter().zip(&part.original) {
        earliness[label as usize] = f64::from(!vertex).max(earliness[label as usize]);
    }
    part.layout.world.max(&mut earliness)?;
    let new = Vec::from_iter(earliness.iter().map(|own| earliness.iter().filter(|&other| other > own).count() as u32));
    labels.iter_mut().for_each(|label| *label = new[*label as usize]);
    Ok(earliness.iter().filter(|&&earliness| earliness > 0.0).count())
}

/// The weight that leaves each cluster over its mass in Q, summed.
fn normalized_cut(part: &Part, labels: &[u32], count: usize, weights: &[f64]) -> Result<f64> {
    let known = part.halo.extended(labels)?;
    let leaving = |row| part.rows.entries(row).filter(|edge| known[edge.0 as usize] != labels[row]).map(|e| e.1).sum();
    let (cuts, masses) = (tally(part, labels, count, leaving)?, tally(part, labels, count, |row| weights[row])?);
    Ok(cuts.iter().zip(masses).map(|(cut, mass)| cut / mass).sum())
}
