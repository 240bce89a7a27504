//! Strays: groups too small to be clusters, yet so loosely attached that they would take modes for themselves. They
//! are set aside, and then follow what is next to them.

use std::collections::BinaryHeap;

use super::labels::{self, NONE};
use super::tuning::TUNING;
use crate::geometry::neighbors::{NeighborOptions, Reach, search, squared_distance};
use crate::linalg::order;
use crate::{Block, Monitor, Result};

/// Points, over all components, between which the gaps are measured.
const GAP_SAMPLE: usize = 4000;

/// The fewest points of a group that is no stray.
pub fn stray_limit(points: usize, clusters: usize) -> usize {
    (TUNING.stray_share * points as f64 / clusters as f64).ceil() as usize
}

/// How many components to keep, from the points and the vertices of each, the most points first. Those of fewer than
/// `least` points go, but half the `population` and `needed` vertices stay.
pub fn kept_components(sizes: &[(usize, usize)], population: usize, least: usize, needed: usize) -> usize {
    let mut kept = (0, 0);
    let is_kept = |&&(points, vertices): &&(usize, usize)| {
        let is_short = kept.0 < population.div_ceil(2) || kept.1 < needed;
        kept = (kept.0 + points, kept.1 + vertices);
        points >= least || is_short
    };
    sizes.iter().take_while(is_kept).count()
}

/// Gives a value to every vertex that has `NONE` and can be reached, always across the heaviest edge that leads to one.
pub(crate) fn follow_edges<I: Iterator<Item = (usize, f64)>>(values: &mut [u32], edges: impl Fn(usize) -> I) {
    // Positive weights are ordered as their bits are.
    let mut offers = BinaryHeap::new();
    for i in (0..values.len()).filter(|&i| values[i] == NONE) {
        offers.extend(
            edges(i).filter(|edge| values[edge.0] != NONE).map(|(j, weight)| (weight.to_bits(), i, values[j])).max(),
        );
    }
    while let Some((_, i, value)) = offers.pop() {
        if values[i] == NONE {
            values[i] = value;
            offers
                .extend(edges(i).filter(|edge| values[edge.0] == NONE).map(|(j, weight)| (weight.to_bits(), j, value)));
        }
    }
}

/// Gives a value to the `components` that have `NONE`, each as a whole and across its narrowest gap, which may be to
/// another of them.
pub(crate) fn follow_gaps(values: &mut [u32], components: &[u32], places: &Block, monitor: &Monitor) -> Result<()> {
    let (strays, settled): (Vec<u32>, Vec<u32>) = (0..values.len() as u32).partition(|&i| values[i as usize] == NONE);
    let (mut names, options) = (labels::pick(components, &strays), NeighborOptions::new().monitor(monitor.clone()));
    let count = labels::renumber(&mut names).len();
    // For each component among the points `from`, its least distance to the points `to`, and the place in those.
    let nearest = |from: &[usize], to: &[u32]| -> Result<Vec<(f64, usize)>> {
        let rows = |len: usize, point: &dyn Fn(usize) -> u32| {
            Block::from_fn(len, places.cols(), |i, j| places[(point(i) as usize, j)])
        };
        let (data, queries) = (rows(to.len(), &|i| to[i]), rows(from.len(), &|i| strays[from[i]]));
        let (lists, mut least) =
            (search(&data, Some(&queries), Reach::Nearest(1), &options)?.lists, vec![(f64::INFINITY, 0); count]);
        for ((&stray, &at), &distance) in from.iter().zip(lists.indices()).zip(lists.values()) {
            let least = &mut least[names[stray] as usize];
            *least = if distance < least.0 { (distance, at as usize) } else { *least };
        }
        Ok(least)
    };
    // The vertices are the components, and then the settled point that is nearest to each.
    let anchors = nearest(&Vec::from_iter(0..strays.len()), &settled)?;
    let mut links = Vec::from_iter(anchors.iter().enumerate().map(|(own, gap)| vec![(count + own, gap.0.recip())]));
    let mut chosen =
        Vec::from_iter((0..count).map(|_| NONE).chain(anchors.iter().map(|gap| values[settled[gap.1] as usize])));
    // Two components differ in some bit of their numbers, so each meets its nearest in one of these searches.
    for (bit, side) in (0..count.next_power_of_two().ilog2()).flat_map(|bit| [(bit, 0), (bit, 1)]) {
        let (from, to): (Vec<usize>, Vec<usize>) = (0..strays.len()).partition(|&at| names[at] >> bit & 1 == side);
        let gaps = nearest(&from, &Vec::from_iter(to.iter().map(|&at| strays[at])))?;
        for (own, (gap, at)) in gaps.into_iter().enumerate().filter(|gap| gap.1.0.is_finite()) {
            links[own].push((names[to[at]] as usize, gap.recip()));
            links[names[to[at]] as usize].push((own, gap.recip()));
        }
    }
    follow_edges(&mut chosen, |component| links[component].iter().copied());
    strays.iter().zip(&names).for_each(|(&i, &name)| values[i as usize] = chosen[name as usize]);
    Ok(())
}

/// The group of each component, such that `count` groups have about equal sizes.
pub fn to_even_sizes(sizes: &[usize], count: usize) -> Vec<u32> {
    let (mut groups, mut loads) = (vec![0; sizes.len()], vec![0; count]);
    for component in order::ranking(sizes.iter().map(|&size| -(size as f64))) {
        let lightest = labels::largest(loads.iter().map(|&load| -(load as f64)));
        groups[component] = lightest as u32;
        loads[lightest] += sizes[component];
    }
    groups
}

/// The same by single linkage, on a sample of the `places` of each component. None if they are too many.
pub(super) fn across_narrow_gaps(
    components: &[u32],
    places: &[&[f64]],
    total: usize,
    count: usize,
) -> Option<Vec<u32>> {
    let (each, mut samples) = (Some(GAP_SAMPLE / total).filter(|&each| each > 0)?, vec![Vec::new(); total]);
    components
        .iter()
        .zip(places)
        .filter(|pair| *pair.0 != NONE)
        .for_each(|(&c, &place)| samples[c as usize].push(place));
    let sample = |c: usize| samples[c].iter().step_by(samples[c].len().div_ceil(each));
    let gap = |&(a, b): &(usize, usize)| {
        sample(a).flat_map(|p| sample(b).map(|q| squared_distance(p, q))).fold(f64::INFINITY, f64::min)
    };
    let mut pairs = Vec::from_iter((0..total).flat_map(|a| (0..a).map(move |b| (a, b))));
    order::sort_by(&mut pairs, gap);
    let (mut groups, mut left) = (Vec::from_iter(0..total as u32), total);
    for (a, b) in pairs {
        let (kept, gone) = (groups[a], groups[b]);
        if kept != gone && left > count {
            groups.iter_mut().filter(|group| **group == gone).for_each(|group| *group = kept);
            left -= 1;
        }
    }
    labels::renumber(&mut groups);
    Some(groups)
}
