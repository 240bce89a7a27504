//! Labels for what the modes cannot place: the specks that were set aside, and components beyond the k-th.

use std::collections::BinaryHeap;

use super::labels;
use super::specks::Core;
use crate::geometry::neighbors::{NeighborOptions, Reach, search, squared_distance};
use crate::linalg::order;
use crate::{Block, Graph, Monitor, Result};

const NONE: u32 = u32::MAX;
/// Points, over all components, between which the gaps are measured.
const GAP_SAMPLE: usize = 4000;

/// Extends the labels of the core to the whole graph: along the heaviest edges, and then to the other components.
pub(super) fn extend(
    whole: &Graph,
    places: Option<&Block>,
    core: &Core,
    core_labels: &[u32],
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    let mut labels = vec![NONE; whole.vertex_count()];
    core.vertices.iter().zip(core_labels).for_each(|(&vertex, &label)| labels[vertex as usize] = label);
    spread(whole, &mut labels);
    let stranded: Vec<u32> = (0..labels.len() as u32).filter(|&i| labels[i as usize] == NONE).collect();
    if stranded.is_empty() {
        return Ok(labels);
    }
    let Some(places) = places else {
        let label = likeliest_for_strangers(&core.graph, core_labels);
        stranded.iter().for_each(|&i| labels[i as usize] = label);
        return Ok(labels);
    };
    let rows = |picks: &[u32]| Block::from_fn(picks.len(), places.cols(), |i, j| places[(picks[i] as usize, j)]);
    let options = NeighborOptions::new().monitor(monitor.clone());
    let nearest = search(&rows(&core.vertices), Some(&rows(&stranded)), Reach::Nearest(1), &options)?.lists;
    // A component goes as one, with its point that is nearest to a cluster.
    let components = whole.components();
    let mut offers = vec![(f64::INFINITY, 0); labels::count(&components)];
    for ((&i, &site), &distance) in stranded.iter().zip(nearest.indices()).zip(nearest.values()) {
        let offer = &mut offers[components[i as usize] as usize];
        if distance < offer.0 {
            *offer = (distance, core_labels[site as usize]);
        }
    }
    stranded.iter().for_each(|&i| labels[i as usize] = offers[components[i as usize] as usize].1);
    Ok(labels)
}

/// Labels all that can be reached, always across the heaviest edge that leads to a vertex without a label.
fn spread(graph: &Graph, labels: &mut [u32]) {
    // Positive weights are ordered as their bits are.
    let mut offers = BinaryHeap::new();
    for i in (0..labels.len()).filter(|&i| labels[i] == NONE) {
        let labelled = graph.csr().entries(i).filter(|edge| labels[edge.0] != NONE);
        offers.extend(labelled.map(|(j, weight)| (weight.to_bits(), i, labels[j])).max());
    }
    while let Some((_, i, label)) = offers.pop() {
        if labels[i] == NONE {
            labels[i] = label;
            let open = graph.csr().entries(i).filter(|edge| labels[edge.0] == NONE);
            offers.extend(open.map(|(j, weight)| (weight.to_bits(), j, label)));
        }
    }
}

/// The cluster that holds most of the vertices with the fewest edges: all that is known of a stranger is that it has few.
fn likeliest_for_strangers(graph: &Graph, labels: &[u32]) -> u32 {
    let fewest = (0..labels.len()).map(|i| graph.csr().row_len(i)).min();
    let leaves: Vec<u32> =
        (0..labels.len()).filter(|&i| Some(graph.csr().row_len(i)) == fewest).map(|i| labels[i]).collect();
    labels::largest(labels::sizes(&leaves).into_iter().map(|size| size as f64)) as u32
}

/// Joins `count` components or more into `count` clusters: across the narrowest gaps, or to even sizes without places.
pub(super) fn group_components(core: &Core, places: Option<&Block>, count: usize) -> Vec<u32> {
    let sizes = core.component_sizes();
    let groups = match places {
        _ if sizes.len() == count => return core.components.clone(),
        Some(places) if sizes.len() <= GAP_SAMPLE => across_narrow_gaps(core, places, count),
        _ => to_even_sizes(&sizes, count),
    };
    core.components.iter().map(|&component| groups[component as usize]).collect()
}

/// The group of each component, such that `count` groups have about equal sizes.
pub fn to_even_sizes(sizes: &[usize], count: usize) -> Vec<u32> {
    let order = order::ranking(sizes.iter().map(|&size| -(size as f64)));
    let (mut groups, mut loads) = (vec![0; sizes.len()], vec![0; count]);
    for component in order {
        let lightest = labels::largest(loads.iter().map(|&load| -(load as f64)));
        groups[component] = lightest as u32;
        loads[lightest] += sizes[component];
    }
    groups
}

/// Single linkage: Prim's tree over a sample of each component, less its `count − 1` longest edges.
fn across_narrow_gaps(core: &Core, places: &Block, count: usize) -> Vec<u32> {
    let mut samples = vec![Vec::new(); labels::count(&core.components)];
    core.components.iter().zip(&core.vertices).for_each(|(&c, &vertex)| samples[c as usize].push(vertex as usize));
    let each = GAP_SAMPLE / samples.len();
    samples
        .iter_mut()
        .for_each(|sample| *sample = sample.iter().step_by(sample.len().div_ceil(each)).copied().collect());
    let gap = |a: usize, b: usize| {
        let pairs = samples[a].iter().flat_map(|&i| samples[b].iter().map(move |&j| (i, j)));
        pairs.map(|(i, j)| squared_distance(places.row(i), places.row(j))).fold(f64::INFINITY, f64::min)
    };
    // Links are (gap, component, the one that it joins).
    let mut open: Vec<_> = (1..samples.len()).map(|c| (gap(c, 0), c, 0)).collect();
    let mut tree = Vec::new();
    while !open.is_empty() {
        let link = open.swap_remove(labels::largest(open.iter().map(|link| -link.0)));
        for other in &mut open {
            let closer = (gap(other.1, link.1), other.1, link.1);
            *other = if closer.0 < other.0 { closer } else { *other };
        }
        tree.push(link);
    }
    let mut widest = tree.clone();
    order::sort_by(&mut widest, |edge| -edge.0);
    let mut groups = vec![0; samples.len()];
    (1..).zip(&widest[..count - 1]).for_each(|(group, link)| groups[link.1] = group);
    for (_, component, joined) in tree {
        if groups[component] == 0 {
            groups[component] = groups[joined];
        }
    }
    groups
}
