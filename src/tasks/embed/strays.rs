//! Keeps stray groups from taking the coordinates of an embedding.

use super::{EmbedOptions, Embedding};
use crate::linalg::order;
use crate::tasks::cluster::labels::NONE;
use crate::tasks::cluster::level::Level;
use crate::tasks::cluster::strays::{follow_edges, follow_gaps, kept_components, stray_limit};
use crate::{Block, FourierSpace, Graph, Result};

/// Times that strays are set aside and the modes found anew.
const ROUNDS: usize = 3;

/// The `whole` embedding of a graph in its `space`, or if strays have taken a mode, that of the rest.
pub(super) fn without_strays(
    whole: Embedding,
    graph: &Graph,
    space: FourierSpace,
    place: Option<&dyn Fn() -> Result<Block>>,
    options: &EmbedOptions,
) -> Result<Embedding> {
    let (n, masses) = (graph.vertex_count(), space.vertex_weights().to_vec());
    // Two coordinates can show a cluster.
    let least = stray_limit(n, options.dimensions.div_ceil(2));
    let mut aside = in_small_components(&space, least, options.dimensions + 1);
    drop(space);
    let level = Level { masses, ..Level::new(graph.csr(), vec![1; n]) };
    let mut options = options.clone();
    (options.modes.start, options.modes.near_null) = (None, None);
    let (mut found, mut kept) = (whole, Vec::from_iter(0..n as u32));
    for _ in 0..ROUNDS {
        mark_sat_on(&found, &kept, &level.masses, least, &mut aside);
        let left = aside.iter().filter(|&&aside| !aside).count();
        if left == kept.len() || left <= options.dimensions.max(n / 2) {
            break;
        }
        let rest;
        (rest, kept) = level.without(|i| aside[i]);
        let space = rest.space(0.0)?;
        found = Embedding { space_time: found.space_time, ..Embedding::of_space(&space, &options)? };
        let cut_off = in_small_components(&space, least, options.dimensions + 1);
        kept.iter().zip(cut_off).for_each(|(&vertex, is_cut_off)| aside[vertex as usize] = is_cut_off);
    }
    if kept.len() == n {
        return Ok(found);
    }
    let mut hosts = vec![NONE; n];
    kept.iter().zip(0..).for_each(|(&vertex, row)| hosts[vertex as usize] = row);
    follow_edges(&mut hosts, |i| graph.csr().entries(i));
    if let Some(place) = place.filter(|_| hosts.contains(&NONE)) {
        follow_gaps(&mut hosts, &graph.components(), &place()?, &options.modes.monitor)?;
    }
    let detached = if hosts.contains(&NONE) { ", or 0 without an edge to one" } else { "" };
    found.notes.push(format!(
        "{} vertices in detached or loose groups were set aside, and have the coordinates of the vertex next to them{detached}",
        n - kept.len()
    ));
    Ok(found.spread(&hosts))
}

/// Whether each vertex lies in a component of fewer than `least`.
fn in_small_components(space: &FourierSpace, least: usize, needed: usize) -> Vec<bool> {
    let (ordering, mut aside) = (space.scaling().ordering(), vec![false; space.vertex_count()]);
    let mut components = ordering.components.clone();
    order::sort_by(&mut components, |component| -(component.len() as f64));
    let sizes = Vec::from_iter(components.iter().map(|component| (component.len(), component.len())));
    let small = components.split_off(kept_components(&sizes, aside.len(), least, needed));
    small.into_iter().flatten().for_each(|at| aside[ordering.original[at] as usize] = true);
    aside
}

/// A mode that sits on a group of volume v has the square 1/v there. So it marks the vertices on which a coordinate is
/// as large as on `least` vertices of mean mass, if those hold most of it.
fn mark_sat_on(found: &Embedding, kept: &[u32], masses: &[f64], least: usize, aside: &mut [bool]) {
    let volume = least as f64 * masses.iter().sum::<f64>() / masses.len() as f64;
    for column in 0..found.coordinates.cols() {
        let square = |row: usize| found.coordinates[(row, column)].powi(2);
        let energy = |row: usize| masses[kept[row] as usize] * square(row);
        let total: f64 = (0..kept.len()).map(energy).sum();
        let peaks = Vec::from_iter((0..kept.len()).filter(|&row| volume * square(row) > total));
        if peaks.len() < least && 2.0 * peaks.iter().map(|&row| energy(row)).sum::<f64>() > total {
            peaks.into_iter().for_each(|row| aside[kept[row] as usize] = true);
        }
    }
}
