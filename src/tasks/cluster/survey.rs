//! What the tree of the coarsest level says: how many clusters stand apart, where they are, and what is stray.

use super::labels;
use super::level::{Hierarchy, Level};
use super::strays::{kept_components, stray_limit};
use super::tree::Tree;
use super::tuning::{SMALLEST, TUNING};
use super::{ClusterOptions, Gap, Regularization, count, network};
use crate::Result;

/// Evidence is given up to twice the chosen number of clusters, and at least up to this.
const LISTED: usize = 30;

pub(super) struct Survey {
    /// k, and the number of clusters that the graph itself shows.
    pub count: usize,
    pub supported: usize,
    /// Whether most of the k clusters lie behind clear valleys.
    pub is_clear: bool,
    pub evidence: Vec<Gap>,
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
    /// The tree is one of the vertices, or in a network one of its communities.
    pub fn new(hierarchy: &Hierarchy, is_network: bool, options: &ClusterOptions) -> Result<Self> {
        let level = hierarchy.coarsest();
        let (total, keeps_strays) = (level.population(), options.regularization == Regularization::Off);
        // What aggregation hid inside a vertex is no evidence of a community.
        let plain = is_network.then(|| Level::new(&level.edges, level.populations.clone()));
        let communities = network::communities(plain.as_ref().unwrap_or(level), &options.modes)?;
        let (tree, leaves) = match &plain {
            Some(plain) => {
                let merged = plain.contract(&communities, labels::count(&communities));
                (Tree::new(&merged, &vec![0; merged.size()], |a, b| 1.0 / a / b), communities)
            }
            None => {
                let tree = Tree::new(level, &communities, |a, b| (1.0 / a + 1.0 / b).powf(TUNING.balance));
                (tree, Vec::from_iter(0..level.size() as u32))
            }
        };
        let (roots, depths) = (tree.roots(), count::depths(&tree, &hierarchy.levels[0]));
        let vertices = tree.sums(labels::sizes(&leaves).into_iter().map(|size| size as f64).collect());
        let sizes = Vec::from_iter(roots.iter().map(|&root| (tree.populations[root], vertices[root] as usize)));

        // Fewer clusters make more groups stray, and so on until the number stays.
        let mut supported = total;
        let (kept, ranked, least) = loop {
            let least = stray_limit(total, supported).max(SMALLEST.min(total / 4));
            let kept = kept_components(&sizes, total, least, 1);
            let splits = tree.splits(&roots[..kept], least);
            let ranked = match &plain {
                Some(plain) => network::savings(plain, &leaves, &tree, &splits),
                None => count::deepest_first(&tree, &splits, &depths),
            };
            let undone = match is_network {
                true => labels::largest([0.0].into_iter().chain(ranked.iter().map(|split| split.1))),
                false => ranked.partition_point(|split| split.1 > 0.0),
            };
            if kept + undone >= std::mem::replace(&mut supported, kept + undone) {
                break (kept, ranked, least);
            }
        };
        let count = if options.automatic { supported.min(options.count) } else { options.count };
        // A component is clear, and as good as the best split.
        let best = ranked.iter().fold(TUNING.clear_depth, |best, split| split.1.max(best));
        let strength = |k: usize| if k <= kept { Some(best) } else { ranked.get(k - kept - 1).map(|split| split.1) };
        let gap = |count: usize| Gap { count, ratio: 1.0 + strength(count).unwrap_or(0.0).max(0.0) };
        let listed = if options.automatic { options.count.min(LISTED.max(2 * count)).min(total) } else { 0 };
        let is_clear = strength(count / 2 + 1).is_some_and(|depth| depth >= TUNING.clear_depth);

        let undone = supported - kept;
        let of_vertices = |nodes: &[usize]| labels::pick(&tree.labels(nodes), &leaves);
        let chosen = Vec::from_iter(ranked.iter().take(count.saturating_sub(kept)).map(|split| split.0));
        let chosen = options.automatic.then(|| tree.cores(&roots[..kept], &chosen));
        let (kept, least) = match (options.automatic, if keeps_strays { 0 } else { stray_limit(total, count) }) {
            (true, _) => (kept, least),
            (false, least) => (kept_components(&sizes, total, least, count), least),
        };
        // Exactly k components are the answer, however uneven, where the large ones show no more clusters.
        let are_clusters = roots.len() == count && kept + undone < count && sizes[count - 1].0 >= SMALLEST;
        let kept = if are_clusters && !options.automatic { count } else { kept };
        let (roots_kept, needed) = (&roots[..kept], count.saturating_sub(kept));
        let limits = std::iter::successors(Some(least), |&least| (least > 1).then_some(least / 2));
        let last = limits.map(|least| tree.splits(roots_kept, least)).find(|splits| splits.len() >= needed);
        let last = last.map(|splits| tree.cores(roots_kept, &splits[..needed]));
        let held = of_vertices(last.as_deref().filter(|_| !is_network && !keeps_strays).unwrap_or(roots_kept));
        Ok(Self {
            count,
            supported,
            is_clear,
            evidence: (2..=listed).map(gap).collect(),
            least,
            components: of_vertices(&roots),
            kept,
            held,
            start: chosen.or(last).map(|cores| of_vertices(&cores)),
        })
    }
}
