//! The standard forms of stored matrices, under the diagonal of Q.

use super::ChangeOfBasis;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::parallel;
use crate::linalg::reorder::Ordering;
use crate::solve::System;
use crate::{Error, Result};

/// Q^-1/2 L Q^-1/2, from the adjacency matrix and degrees in the caller's order.
pub(super) fn laplacian(adjacency: &Csr, degrees: &[f64], change: &ChangeOfBasis) -> Result<System> {
    scaled_laplacian(adjacency, degrees, change.ordering(), (change.weights(), change.root()))
}

/// The same for D^-1/2 L D^-1/2, which is L under the weights dq. An isolated vertex keeps a row of zeros.
pub(super) fn normalized_laplacian(adjacency: &Csr, degrees: &[f64], change: &ChangeOfBasis) -> Result<System> {
    let weigh = |(&degree, &weight): (&f64, &f64)| if degree > 0.0 { degree * weight } else { weight };
    let weights: Vec<f64> = degrees.iter().zip(change.weights()).map(weigh).collect();
    let root: Vec<f64> = change.ordering().gather(&weights).into_iter().map(f64::sqrt).collect();
    scaled_laplacian(adjacency, degrees, change.ordering(), (&weights, &root))
}

/// `weights` are in the caller's order, and `root`, their square roots, are renumbered.
fn scaled_laplacian(
    adjacency: &Csr,
    degrees: &[f64],
    ordering: &Ordering,
    (weights, root): (&[f64], &[f64]),
) -> Result<System> {
    let ratios: Vec<f64> = degrees.iter().zip(weights).map(|(degree, weight)| degree / weight).collect();
    let diagonal = ordering.gather(&ratios);
    let matrix = ordering.renumber(adjacency, Some(&diagonal), |i, j, weight| -weight / (root[i] * root[j]));
    // Gershgorin's theorem on the edge space: λ ≤ dᵢ/qᵢ + dⱼ/qⱼ for some edge. That is at most 2 max dᵢ/qᵢ.
    let around =
        |i: usize| diagonal[i] + matrix.row(i).0[1..].iter().fold(0.0, |most, &j| diagonal[j as usize].max(most));
    let bound = finite_bound(matrix.per_row(around).into_iter().fold(0.0, f64::max))?;
    Ok(System::stored(matrix, bound, root.to_vec(), NullSpace::new(ordering.components.clone(), root)))
}

/// Q^-1/2 M Q^-1/2 for a symmetric M. A component whose rows all sum to zero has the constant as a known null vector.
pub(super) fn general(matrix: &Csr, change: &ChangeOfBasis) -> Result<System> {
    let (ordering, root) = (change.ordering(), change.root());
    let sums_to_zero = parallel::tabulate(matrix.rows(), |vertex| {
        let (sum, size) =
            matrix.row(vertex).1.iter().fold((0.0, 0.0), |(sum, size), entry| (sum + entry, size + entry.abs()));
        u8::from(sum.abs() <= 4.0 * f64::EPSILON * size)
    });
    let mut null_supports = ordering.components.clone();
    null_supports.retain(|component| {
        ordering.original[component.clone()].iter().all(|&vertex| sums_to_zero[vertex as usize] == 1)
    });
    let scaled = ordering.renumber(matrix, None, |i, j, entry| entry / (root[i] * root[j]));
    let bound = finite_bound(scaled.largest_absolute_row_sum())?;
    Ok(System::stored(scaled, bound, root.to_vec(), NullSpace::new(null_supports, root)))
}

/// The system with a spring on each null vector that has no mass either, such as an unknown that neither matrix
/// uses. Any multiple of it could be added to any mode; the spring makes that 0.
pub(super) fn with_massless_parts_held(system: System, change: &ChangeOfBasis) -> System {
    let (Some(matrix), Some(mass)) = (system.matrix.stored(), change.mass()) else { return system };
    let (loose, held): (Vec<_>, Vec<_>) = (system.null_space.vectors().map(|(support, _)| support))
        .partition(|support| mass.diagonal[support.clone()].iter().all(|&entry| entry == 0.0));
    if loose.is_empty() {
        return system;
    }
    let (mut springs, typical) = (vec![0.0; system.size()], matrix.typical_diagonal());
    let spring = if typical > 0.0 { typical } else { 1.0 };
    loose.iter().for_each(|support| springs[support.start] = spring);
    let matrix = matrix.map(|i, j, entry| if i == j { entry + springs[i] } else { entry });
    let (bound, null_space) = (system.bound.unwrap_or(0.0) + spring, NullSpace::new(held, &system.near_null));
    System::stored(matrix, bound, system.near_null, null_space)
}

/// Refuses a bound on the frequencies whose square would overflow or vanish.
pub fn finite_bound(bound: f64) -> Result<f64> {
    if bound == 0.0 || (1e-100..1e100).contains(&bound) {
        return Ok(bound);
    }
    Err(Error::input(format!("the frequencies reach about {bound:.1e}"), "scale the weights or Q towards 1"))
}
