//! The first partition of the coarsest level: k, where the clusters are, and what is stray.

use super::outline::Outline;
use super::overlap::Overlapping;
use super::strays::{kept_components, stray_limit};
use super::tuning::{SMALLEST, TUNING};
use super::{ClusterOptions, Gap, Regularization};

/// Evidence is given up to twice the chosen number of clusters, and at least up to this.
const LISTED: usize = 30;

pub(super) struct Survey {
    /// k, and the number of clusters that the graph itself shows.
    pub count: usize,
    pub supported: usize,
    /// Whether most of the k clusters lie behind clear valleys.
    pub is_clear: bool,
    /// What the modes say for k clusters that overlap, or 0.
    pub clarity: f64,
    /// The fewest points of a group that is no stray.
    pub least: usize,
    /// The component of each vertex, numbered from the largest. Those from `kept` on are strays.
    pub components: Vec<u32>,
    pub kept: usize,
    /// `NONE` for each vertex that is a stray.
    pub held: Vec<u32>,
    /// The clusters of the tree, with `NONE` between them, if it has k.
    pub start: Option<Vec<u32>>,
}

impl Survey {
    pub fn new(outline: &Outline, is_network: bool, options: &ClusterOptions) -> Self {
        let Outline { tree, roots, shown, .. } = outline;
        let count = if options.automatic { shown.count.min(options.count) } else { options.count };
        let (kept, least) = if options.automatic { (shown.kept, shown.least) } else { strays_for(outline, options) };
        let (kept_roots, needed) = (&roots[..kept], count.saturating_sub(kept));
        // The last merges are undone. Where too few have large sides, smaller ones count.
        let limits = std::iter::successors(Some(least), |&least| (least > 1).then_some(least / 2));
        let last = limits.map(|least| tree.splits(kept_roots, least)).find(|splits| splits.len() >= needed);
        let last = last.map(|splits| tree.cores(kept_roots, &splits[..needed]));
        let deepest = || tree.cores(kept_roots, &Vec::from_iter(shown.splits[..needed].iter().map(|split| split.0)));
        let sheds_branches = !is_network && options.regularization != Regularization::Off;
        Self {
            count,
            supported: shown.count,
            is_clear: outline.evidence(count / 2 + 1).is_some_and(|depth| depth >= TUNING.clear_depth),
            clarity: 0.0,
            least,
            components: outline.labels(roots),
            kept,
            held: outline.labels(last.as_deref().filter(|_| sheds_branches).unwrap_or(kept_roots)),
            start: options.automatic.then(deepest).or(last).map(|cores| outline.labels(&cores)),
        }
    }

    /// Takes clusters that only the modes show. Those of the tree stay the start if they are as many.
    pub fn adopt(&mut self, Overlapping { count, labels, clarity }: Overlapping) {
        if count > self.count {
            (self.start, self.is_clear) = (Some(labels), false);
        }
        (self.count, self.supported, self.clarity) = (count, count, clarity);
    }

    /// The evidence for each k that was considered.
    pub fn evidence(&self, outline: &Outline, options: &ClusterOptions) -> Vec<Gap> {
        let points = outline.sizes.iter().map(|size| size.0).sum();
        let listed = if options.automatic { options.count.min(LISTED.max(2 * self.count)).min(points) } else { 0 };
        let least = |count: usize| if count <= self.count { self.clarity } else { 0.0 };
        let gap = |count: usize| Gap { count, ratio: 1.0 + outline.evidence(count).unwrap_or(0.0).max(least(count)) };
        (2..=listed).map(gap).collect()
    }
}

/// For a given k, the components that are kept and the fewest points of a group that is no stray.
fn strays_for(Outline { sizes, shown, .. }: &Outline, options: &ClusterOptions) -> (usize, usize) {
    let (total, count) = (sizes.iter().map(|size| size.0).sum(), options.count);
    let least = if options.regularization == Regularization::Off { 0 } else { stray_limit(total, count) };
    let kept = kept_components(sizes, total, least, count);
    // Exactly k components are the answer, however uneven, where the large ones show no more clusters.
    let are_clusters =
        sizes.len() == count && kept + shown.count < count + shown.kept && sizes[count - 1].0 >= SMALLEST;
    (if are_clusters { count } else { kept }, least)
}
