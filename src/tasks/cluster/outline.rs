//! The tree of the coarsest level, and how many clusters stand apart in it.

use super::labels;
use super::level::{Hierarchy, Level};
use super::strays::{kept_components, stray_limit};
use super::tree::Tree;
use super::tuning::{SMALLEST, TUNING};
use super::{count, network};
use crate::{ModeOptions, Result};

/// A tree of the vertices or, in a network, of its communities.
pub(super) struct Outline {
    pub tree: Tree,
    /// The leaf of each vertex.
    leaves: Vec<u32>,
    /// The components, the largest first, and the points and the vertices of each.
    pub roots: Vec<usize>,
    pub sizes: Vec<(usize, usize)>,
    pub communities: usize,
    pub shown: Shown,
}

/// The clusters that the graph shows by itself.
#[derive(Default)]
pub(super) struct Shown {
    pub count: usize,
    /// The components that are no strays, and the fewest points of a group that is none.
    pub kept: usize,
    pub least: usize,
    /// The merges in the order in which to undo them, each with the evidence for that.
    pub splits: Vec<(usize, f64)>,
}

impl Outline {
    pub fn of_valleys(hierarchy: &Hierarchy, options: &ModeOptions) -> Result<Self> {
        let level = hierarchy.coarsest();
        let communities = network::communities(level, options)?;
        let tree = Tree::new(level, &communities, |a, b| (1.0 / a + 1.0 / b).powf(TUNING.balance));
        let depths = count::depths(&tree, &hierarchy.levels[0]);
        Ok(Self::new(tree, Vec::from_iter(0..level.size() as u32), labels::count(&communities), &|tree, splits| {
            let ranked = count::deepest_first(tree, splits, &depths);
            (ranked.partition_point(|split| split.1 > 0.0), ranked)
        }))
    }

    pub fn of_network(level: &Level, options: &ModeOptions) -> Result<Self> {
        // What aggregation hid inside a vertex is no evidence of a community.
        let level = Level::new(&level.edges, level.populations.clone());
        let communities = network::communities(&level, options)?;
        let merged = level.contract(&communities, labels::count(&communities));
        let tree = Tree::new(&merged, &vec![0; merged.size()], |a, b| 1.0 / a / b);
        Ok(Self::new(tree, communities.clone(), merged.size(), &|tree, splits| {
            let ranked = network::savings(&level, &communities, tree, splits);
            (labels::largest([0.0].into_iter().chain(ranked.iter().map(|split| split.1))), ranked)
        }))
    }

    fn new(tree: Tree, leaves: Vec<u32>, communities: usize, judge: &Judge) -> Self {
        let roots = tree.roots();
        let vertices = tree.sums(labels::sizes(&leaves).into_iter().map(|size| size as f64).collect());
        let sizes = Vec::from_iter(roots.iter().map(|&root| (tree.populations[root], vertices[root] as usize)));
        let total = sizes.iter().map(|size| size.0).sum();
        // Fewer clusters make more groups stray, and so on until the number stays.
        let mut shown = Shown { count: total, ..Shown::default() };
        loop {
            let (before, least) = (shown.count, stray_limit(total, shown.count).max(SMALLEST.min(total / 4)));
            let kept = kept_components(&sizes, total, least, 1);
            let (undone, splits) = judge(&tree, &tree.splits(&roots[..kept], least));
            shown = Shown { count: kept + undone, kept, least, splits };
            if shown.count >= before {
                return Self { tree, leaves, roots, sizes, communities, shown };
            }
        }
    }

    /// For each vertex, the place in `nodes` of the one above it, or `NONE`.
    pub fn labels(&self, nodes: &[usize]) -> Vec<u32> {
        labels::pick(&self.tree.labels(nodes), &self.leaves)
    }

    /// What speaks for a k-th cluster, if the tree has one. A component is clear, and as good as the best split.
    pub fn evidence(&self, k: usize) -> Option<f64> {
        let Shown { kept, splits, .. } = &self.shown;
        match k.checked_sub(kept + 1) {
            Some(split) => splits.get(split).map(|split| split.1),
            None => Some(splits.iter().fold(TUNING.clear_depth, |best, split| split.1.max(best))),
        }
    }
}

/// From some merges of a tree to how many of them to undo, and [`Shown::splits`].
type Judge<'a> = dyn Fn(&Tree, &[usize]) -> (usize, Vec<(usize, f64)>) + 'a;
