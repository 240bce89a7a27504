//! The choice of the number of clusters (the eigengap of von Luxburg 2007, as a ratio).

use super::ClusterOptions;
use super::clustering::{Gap, Notes, Stage};
use crate::linalg::order;

/// Frequencies below this share of the highest one count as equally low, so that noise near zero makes no gap.
const FLOOR: f64 = 0.003;

/// The number of modes that must be known to choose or to serve k.
pub(super) fn modes_needed(options: &ClusterOptions, vertices: usize) -> usize {
    // Beyond a mode for every few vertices, the gaps are those of single edges.
    if options.automatic { (options.count.min((vertices / 4).max(2)) + 1).min(vertices) } else { options.count }
}

pub(super) fn gaps(frequencies: &[f64]) -> Vec<Gap> {
    let floor = FLOOR * (frequencies[frequencies.len() - 1] - frequencies[0]) + f64::MIN_POSITIVE;
    let height = |mode: usize| (frequencies[mode] - frequencies[0]).max(0.0) + floor;
    (2..frequencies.len()).map(|count| Gap { count, ratio: height(count) / height(count - 1) }).collect()
}

/// k, and the evidence if it had to be chosen.
pub(super) fn choose(options: &ClusterOptions, frequencies: &[f64], notes: &mut Notes) -> (usize, Vec<Gap>) {
    if !options.automatic {
        return (options.count, Vec::new());
    }
    let evidence = gaps(frequencies);
    let mut ranked = evidence.clone();
    order::sort_by(&mut ranked, |gap| -gap.ratio);
    let Some(best) = ranked.first() else { return (frequencies.len(), evidence) };
    // Frequencies that are all alike belong to as many components, or more.
    let count = if best.ratio > 1.0 { best.count } else { frequencies.len() - 1 };
    let rival = ranked.get(1).map(|next| format!(" (next best: k = {}, by {:.2})", next.count, next.ratio));
    let doubt = if best.ratio < 2.0 { "; that is weak evidence, so give k if you know it" } else { "" };
    let (ratio, rival) = (best.ratio, rival.unwrap_or_default());
    let note = format!("chose k = {count}, after which the frequencies rise by a factor of {ratio:.2}{rival}{doubt}");
    notes.push((Stage::CountChosen, note));
    (count, evidence)
}
