//! Clusters that are thin and sparsely sampled. A point's neighbours reach across to the next cluster, so they have no
//! valleys. But the shortest edges stay inside each (single linkage, as in Gower and Ross 1969).

use super::labels::NONE;
use super::level::Level;
use super::strays::stray_limit;
use crate::Block;
use crate::geometry::neighbors::squared_distance;
use crate::linalg::order;
use crate::linalg::sets::DisjointSets;

/// The `count` pieces that the edges up to some length leave, if each has half the points of a mean cluster, and the
/// rest, which gets `NONE`, is no more than strays. Chance splits single points off a cloud, and no such pieces.
pub(super) fn even_pieces(level: &Level, places: &Block, count: usize) -> Option<Vec<u32>> {
    let (n, total) = (level.size(), level.population());
    let (least, most_left) = (total.div_ceil(2 * count), stray_limit(total, 1));
    let later = |i: usize| level.edges.row(i).0.iter().map(move |&j| [i, j as usize]).filter(|[i, j]| i < j);
    let mut edges = Vec::from_iter((0..n).flat_map(later));
    order::sort_by(&mut edges, |&[i, j]| squared_distance(places.row(i), places.row(j)));

    let (mut sets, mut sizes) = (DisjointSets::new(n), Vec::from_iter(level.populations.iter().map(|&p| p as usize)));
    // The roots of the pieces that are large enough.
    let mut pieces = Vec::from_iter((0..n).filter(|&i| sizes[i] >= least));
    for [a, b] in edges {
        let [a, b] = [a, b].map(|end| sets.root(end));
        if a == b {
            continue;
        }
        let joins_pieces = sizes[a].min(sizes[b]) >= least && pieces.len() == count;
        if joins_pieces && total - pieces.iter().map(|&root| sizes[root]).sum::<usize>() <= most_left {
            let mut labels = vec![NONE; n];
            pieces.iter().zip(0..).for_each(|(&root, label)| labels[root] = label);
            return Some((0..n).map(|i| labels[sets.root(i)]).collect());
        }
        let (root, size) = (sets.join(a, b), sizes[a] + sizes[b]);
        sizes[root] = size;
        if size >= least {
            pieces.retain(|&piece| piece != a && piece != b);
            pieces.push(root);
        }
    }
    None
}
