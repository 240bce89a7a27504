//! The standard form of a graph's Laplacian, known by its rows before any matrix is built.

use std::ops::Range;
use std::sync::Arc;

use super::ChangeOfBasis;
use super::quadratic::finite_bound;
use crate::Result;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::parallel;
use crate::linalg::sweep::Sliced;
use crate::solve::System;

/// Q^-1/2 L Q^-1/2 under the diagonal of Q. Solvers want it by rows and polynomial filters in slices, and either comes
/// straight from the adjacency matrix, so that neither pays for the other's copy.
pub(super) struct Laplacian {
    /// In the caller's order.
    adjacency: Arc<Csr>,
    change: Arc<ChangeOfBasis>,
    /// √q, renumbered, or what stands in for it.
    root: Arc<Vec<f64>>,
    /// dᵢ/qᵢ, renumbered.
    diagonal: Vec<f64>,
    /// No eigenvalue exceeds this.
    pub bound: f64,
}

impl Laplacian {
    /// `degrees` are in the caller's order.
    pub fn new(adjacency: &Arc<Csr>, degrees: &[f64], change: &Arc<ChangeOfBasis>) -> Result<Self> {
        Self::under((change.weights(), change.root().clone()), adjacency, degrees, change)
    }

    /// The same for V^-1/2 L V^-1/2, which is L under the weights vq. The `volumes` V are as a rule the degrees. An
    /// isolated vertex keeps a row of zeros.
    pub fn normalized(
        adjacency: &Arc<Csr>,
        degrees: &[f64],
        volumes: &[f64],
        change: &Arc<ChangeOfBasis>,
    ) -> Result<Self> {
        let (n, original) = (degrees.len(), &change.ordering().original);
        let weights = parallel::tabulate(n, |i| if volumes[i] > 0.0 { volumes[i] } else { 1.0 } * change.weights()[i]);
        let root = parallel::tabulate(n, |new| weights[original[new] as usize].sqrt());
        Self::under((&weights, Arc::new(root)), adjacency, degrees, change)
    }

    fn under(
        (weights, root): (&[f64], Arc<Vec<f64>>),
        adjacency: &Arc<Csr>,
        degrees: &[f64],
        change: &Arc<ChangeOfBasis>,
    ) -> Result<Self> {
        let (ratio, original) = (|i: usize| degrees[i] / weights[i], &change.ordering().original);
        let diagonal = parallel::tabulate(degrees.len(), |new| ratio(original[new] as usize));
        // Gershgorin's theorem on the edge space: λ ≤ dᵢ/qᵢ + dⱼ/qⱼ for some edge. That is at most 2 max dᵢ/qᵢ.
        let around = |i: usize| ratio(i) + adjacency.entries(i).fold(0.0, |most, (j, _)| ratio(j).max(most));
        // An edge that beats the best so far has an end that beats half of it.
        let raise =
            |best: f64, (own, &i): (&f64, &u32)| if 2.0 * own <= best { best } else { best.max(around(i as usize)) };
        let in_rows = |rows: Range<usize>| diagonal[rows.clone()].iter().zip(&original[rows]).fold(0.0, raise);
        let bound = finite_bound(parallel::map_rows(degrees.len(), in_rows).into_iter().fold(0.0, f64::max))?;
        Ok(Self { adjacency: adjacency.clone(), change: change.clone(), root, diagonal, bound })
    }

    pub fn system(&self) -> System {
        let (ordering, root) = (self.change.ordering(), &self.root[..]);
        let (matrix, null_space) = rayon::join(
            || ordering.renumber(&self.adjacency, Some(&self.diagonal), move |i, j, weight| entry(root, i, j, weight)),
            || NullSpace::new(ordering.components.clone(), root),
        );
        System::stored(matrix, self.bound, self.root.clone(), null_space)
    }

    /// The matrix of the [`system`](Self::system), bit for bit.
    pub fn sliced(&self) -> Option<Sliced> {
        let (ordering, adjacency, root) = (self.change.ordering(), &*self.adjacency, &self.root[..]);
        let rows = |rows: Range<usize>| {
            let weighed = rows.clone().zip(ordering.rows(adjacency, rows));
            weighed.map(|(i, edges)| (self.diagonal[i], edges.map(move |(j, weight)| (j, entry(root, i, j, weight)))))
        };
        Sliced::new(root.len(), |row| adjacency.row_len(ordering.original[row] as usize), rows)
    }
}

#[inline(always)]
fn entry(root: &[f64], i: usize, j: usize, weight: f64) -> f64 {
    weight / (-root[i] * root[j])
}
