//! The components of a graph, parted at the low passes between their tops.
//!
//! This is the clustering by persistence of Chazal, Guibas, Oudot and Skraba (2013), with the height above the ground
//! in place of the density.

use super::tuning::TUNING;
use crate::linalg::csr::Csr;
use crate::linalg::order;
use crate::linalg::sets::DisjointSets;

/// The top of each vertex's basin. Heights are positive, and only edges that `holds(i, j, weight)` count.
pub(super) fn tops(edges: &Csr, heights: &[f64], holds: impl Fn(usize, usize, f64) -> bool) -> Vec<u32> {
    // The sets are of ranks from the highest down, so the root of each is its top.
    let (downwards, mut ranks) = (order::ranking(heights.iter().map(|height| -height)), vec![0; heights.len()]);
    downwards.iter().zip(0u32..).for_each(|(&i, rank)| ranks[i] = rank);
    let (mut sets, mut sizes, mut higher) = (DisjointSets::new(heights.len()), vec![1; heights.len()], Vec::new());
    for (rank, &i) in downwards.iter().enumerate() {
        higher.clear();
        higher.extend(edges.entries(i).filter(|&(j, weight)| ranks[j] < ranks[i] && holds(i, j, weight)));
        let Some(&(nearest, _)) = higher.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
        let mut own = sets.join(rank, ranks[nearest] as usize);
        sizes[own] += 1;
        for &(j, _) in &higher {
            let other = sets.root(ranks[j] as usize);
            let is_bump = heights[i] > (1.0 - TUNING.prominence) * heights[downwards[own.max(other)]];
            if own != other && (is_bump || sizes[own].min(sizes[other]) < TUNING.crumb) {
                let size = sizes[own] + sizes[other];
                own = sets.join(own, other);
                sizes[own] = size;
            }
        }
    }
    ranks.iter().map(|&rank| downwards[sets.root(rank as usize)] as u32).collect()
}
