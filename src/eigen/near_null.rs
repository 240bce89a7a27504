//! Near-null vectors from the places of a mesh's nodes.

use crate::{Block, BlockRef, Error, Result};

/// Signals of little variation for a system of `unknowns`, which are numbered node by node, with equally many at each.
/// `nodes` has a row of one to three coordinates for each node. Pass the result to
/// [`ModeOptions::near_null`](super::ModeOptions::near_null).
///
/// With a displacement along each axis, and in space optionally a rotation about each after them, these are the rigid
/// motions. With one unknown a node they are the constant and the coordinates, and otherwise a constant for each field.
///
/// ```
/// let nodes = graphmodes::Block::from_fn(50, 3, |node, axis| ((node * (axis + 2)) % 7) as f64);
/// assert_eq!(graphmodes::eigen::near_null_from_nodes(&nodes, 150)?.cols(), 6);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn near_null_from_nodes<'a>(nodes: impl Into<BlockRef<'a>>, unknowns: usize) -> Result<Block> {
    const MOST_FIELDS: usize = 12;
    let nodes = nodes.into();
    nodes.ensure_finite("the coordinate")?;
    let (count, dimension) = (nodes.rows(), nodes.cols());
    if !(1..=3).contains(&dimension) {
        return Err(Error::option("the number of coordinates of a node", dimension, "1, 2 or 3"));
    }
    let fields = unknowns / count.max(1);
    if fields * count != unknowns || !(1..=MOST_FIELDS).contains(&fields) {
        let cause = format!("{unknowns} unknowns are not the same few at each of {count} nodes");
        return Err(Error::input(cause, "leave out the nodes that are held fixed, or give the near-null vectors"));
    }
    let mean = |axis: usize| (0..count).map(|node| nodes.row(node)[axis]).sum::<f64>() / count as f64;
    let center = Vec::from_iter((0..dimension).map(mean));
    let place = |unknown: usize, axis: usize| nodes.row(unknown / fields)[axis] - center[axis];
    // Each rotation turns the first axis towards the second.
    let planes: &[[usize; 2]] = match (dimension, fields) {
        (_, 1) => {
            return Ok(Block::from_fn(unknowns, 1 + dimension, |i, j| if j == 0 { 1.0 } else { place(i, j - 1) }));
        }
        (2, 2) => &[[0, 1]],
        (3, 3 | 6) => &[[1, 2], [2, 0], [0, 1]],
        _ => return Ok(Block::from_fn(unknowns, fields, |i, j| f64::from(i % fields == j))),
    };
    Ok(Block::from_fn(unknowns, dimension + planes.len(), |i, j| match j.checked_sub(dimension).map(|at| planes[at]) {
        Some([from, to]) if i % fields == from => -place(i, to),
        Some([from, to]) if i % fields == to => place(i, from),
        _ => f64::from(i % fields == j),
    }))
}
