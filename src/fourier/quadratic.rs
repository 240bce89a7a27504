//! The standard forms of stored matrices, under the diagonal of Q.

use super::ChangeOfBasis;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::parallel;
use crate::solve::System;
use crate::{Error, Result};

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
    Ok(System::stored(scaled, bound, root.clone(), NullSpace::new(null_supports, root)))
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
