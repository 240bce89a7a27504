//! Weights and volumes that cancel the density of the sampling on a graph of nearest neighbours (after the variable
//! bandwidths of Berry and Harlim 2016).
//!
//! Each point lists as many others, so the density is not in the degrees but in the widths s: in dimension m a point
//! stands for the volume sᵐ. Its edges are about s long, so with weights that sum to sᵐ⁻² the variation tends to ∫|∇x|².
//! The volumes are not those sums, and so the graph carries them for Q.

use crate::Graph;
use crate::geometry::neighbors::{Arcs, intrinsic_dimension};
use crate::linalg::{order, parallel};

/// No volume is further than this factor from the median. That bounds the conditioning, and the say of an outlier.
const RANGE: f64 = 1e3;

/// `names` gives the vertex of each row of `arcs`, if that is not its own number.
pub(super) fn without_density(graph: &Graph, arcs: Arcs, names: Option<&[u32]>) -> Graph {
    let n = graph.vertex_count();
    let mut widths = vec![0.0; n];
    for row in 0..n {
        widths[names.map_or(row, |names| names[row] as usize)] = arcs.chords(row).next_back().map_or(0.0, |arc| arc.1);
    }
    let median = order::positive_quantile(widths.iter().copied(), 2).unwrap_or(1.0);
    let (dimension, degrees) = (intrinsic_dimension(arcs), graph.degrees());
    let widest = RANGE.powf(dimension.recip());
    widths.iter_mut().for_each(|width| *width = (*width / median).clamp(widest.recip(), widest));
    let factor = |i: usize| if degrees[i] > 0.0 { (widths[i].powf(dimension - 2.0) / degrees[i]).sqrt() } else { 0.0 };
    let factors = parallel::tabulate(n, factor);
    let weights = graph.csr().map(|i, j, weight| weight * (factors[i] * factors[j]));
    Graph::from_valid(weights, false).with_volumes(parallel::tabulate(n, |i| widths[i].powf(dimension)))
}
