//! The number of clusters: from the valleys in a tree of merges, or from a gap between frequencies.

use super::clustering::{Gap, Notes, Stage};
use super::level::Level;
use super::tree::Tree;
use super::tuning::TUNING;
use crate::linalg::order;

/// How far each merge is from being one of chance. It is positive for a valley, whose cut is much narrower than the cuts
/// inside both sides (the persistence of Chazal et al. 2013, on cuts).
pub(super) fn depths(tree: &Tree, finest: &Level) -> Vec<f64> {
    // The number of equal edges that those of a vertex amount to.
    let sample = || (0..finest.size()).step_by(finest.size().div_ceil(1000)).filter(|&i| finest.masses[i] > 0.0);
    let share = |i: usize| finest.edges.row(i).1.iter().map(|weight| (weight / finest.masses[i]).powi(2)).sum::<f64>();
    let (edges, points) = (sample().count() as f64 / sample().map(share).sum::<f64>(), finest.population());
    // For each node, the widest cut inside it, and a mean of the last ones by how evenly they divide it.
    let mut inside = vec![(0.0f64, 0.0f64); tree.leaves()];
    let mut within = vec![0.0; tree.leaves()];
    let depth = |&([a, b], cut): &([usize; 2], f64)| {
        let side = |node: usize| {
            // In mean degrees, a cut is about a count of independent edges, and the first term a likelihood ratio.
            let (size, (widest, last)) = (tree.populations[node] as f64, inside[node]);
            let degree = tree.masses[node] / size;
            let inner = widest.powf(TUNING.widest_share) * last.powf(1.0 - TUNING.widest_share) / degree;
            // A small, dense group grows by single vertices. But each half of it has room for only some of its edges.
            let inner = inner
                .max(0.5 * size * (2.0 * within[node] / tree.masses[node] - (0.5 * size - 1.0).max(0.0) / edges))
                .max(f64::MIN_POSITIVE);
            inner.min(TUNING.most_evidence) * (inner / (cut / degree + TUNING.least_cut)).ln()
                - TUNING.valley_search * (points as f64 / size).ln()
        };
        let depth = side(a).min(side(b)) - TUNING.valley_depth;
        within.push(within[a] + within[b] + cut);
        let (light, heavy) = if tree.masses[a] < tree.masses[b] { (a, b) } else { (b, a) };
        let evenness = 2.0 * tree.masses[light] / (tree.masses[a] + tree.masses[b]);
        let before = if heavy < tree.leaves() { cut } else { inside[heavy].1 };
        inside.push((cut.max(inside[a].0).max(inside[b].0), cut.powf(evenness) * before.powf(1.0 - evenness)));
        depth
    };
    tree.merges.iter().map(depth).collect()
}

/// The `splits` with their depths, the deepest first. One that lies above a valley on each side is as deep as those.
pub(super) fn deepest_first(tree: &Tree, splits: &[usize], depths: &[f64]) -> Vec<(usize, f64)> {
    let (mut own, mut below) = (vec![f64::MIN; depths.len()], vec![f64::MIN; tree.leaves()]);
    splits.iter().for_each(|&merge| own[merge] = depths[merge]);
    for (own, &([a, b], _)) in own.iter_mut().zip(&tree.merges) {
        *own = own.max(below[a].min(below[b]));
        below.push(own.max(below[a]).max(below[b]));
    }
    let mut ranked = Vec::from_iter(splits.iter().map(|&merge| (merge, own[merge])));
    order::sort_by(&mut ranked, |split| -split.1);
    ranked
}

/// The number of modes after which the frequencies rise most (the eigengap of von Luxburg 2007, as a ratio), and the rise
/// after each. Those below 0.3% of the highest count as equally low, so that rounding near zero makes no gap.
pub(super) fn before_widest_gap(frequencies: &[f64]) -> (usize, Vec<Gap>, Notes) {
    let floor = 0.003 * (frequencies[frequencies.len() - 1] - frequencies[0]) + f64::MIN_POSITIVE;
    let height = |mode: usize| (frequencies[mode] - frequencies[0]).max(0.0) + floor;
    let gaps = Vec::from_iter((2..frequencies.len()).map(|k| Gap { count: k, ratio: height(k) / height(k - 1) }));
    // Frequencies that are all alike belong to as many components, or more. So of equal gaps the last counts.
    let mut ranked = order::ranking(gaps.iter().map(|gap| gap.ratio)).into_iter().rev().map(|at| gaps[at]);
    let Some(Gap { count, ratio }) = ranked.next() else { return (frequencies.len(), gaps, Vec::new()) };
    let rival =
        ranked.next().map_or(String::new(), |next| format!(" (next best: k = {}, by {:.2})", next.count, next.ratio));
    let doubt = if ratio < 2.0 { "; that is weak evidence, so give k if you know it" } else { "" };
    let note = format!("chose k = {count}, after which the frequencies rise by a factor of {ratio:.2}{rival}{doubt}");
    (count, gaps, vec![(Stage::CountChosen, note)])
}
