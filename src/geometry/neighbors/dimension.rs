//! The dimension of the set that points lie on, from their lists of neighbours alone (Levina and Bickel 2004).
//!
//! A short list misleads on a lattice, whose distances come in shells. So each is extended along the shortest paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Arcs;
use crate::linalg::parallel;

/// Points around which the dimension is measured, and the others that each reaches.
const CENTERS: usize = 512;
const REACHED: usize = 64;

/// The maximum likelihood estimate, rounded, and at least 1.
pub(crate) fn intrinsic_dimension(arcs: Arcs) -> f64 {
    let n = arcs.rows.count();
    // A ball that holds much of the set would measure its boundary.
    let reached = (n / 8).clamp(3, REACHED);
    let terms = parallel::map((0..n).step_by(n.div_ceil(CENTERS)), |center| {
        let lengths = path_lengths(arcs, center, reached);
        let Some((radius, inner)) = lengths.split_last() else { return (0, 0.0) };
        (inner.len(), inner.iter().map(|length| (radius / length).ln()).sum())
    });
    let (count, logarithms) = terms.into_iter().fold((0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    if logarithms > 0.0 { (count as f64 / logarithms).round().max(1.0) } else { 1.0 }
}

/// The positive lengths of the shortest paths from `center` to its `count` nearest others, rising.
fn path_lengths(arcs: Arcs, center: usize, count: usize) -> Vec<f64> {
    // Lengths are not negative, so their bits rise with them.
    let mut open = BinaryHeap::from([Reverse((0, center))]);
    let (mut settled, mut lengths) = (Vec::new(), Vec::new());
    while settled.len() <= count
        && let Some(Reverse((bits, point))) = open.pop()
    {
        if !settled.contains(&point) {
            let length = f64::from_bits(bits);
            settled.push(point);
            lengths.extend((length > 0.0).then_some(length));
            open.extend(arcs.chords(point).take(count).map(|(j, chord)| Reverse(((length + chord).to_bits(), j))));
        }
    }
    lengths
}
