//! What is proved of the frequencies: that none was missed, and how many lie in an interval.

use graphmodes::eigen;

use crate::basis::Basis;
use crate::options::Options;
use crate::pointers::{Destination, handle};
use crate::space::Space;
use crate::status::{Status, guard};

/// How it is known that no mode was missed.
#[repr(C)]
pub enum Completeness {
    /// It is not: the run fell short, or the variation is not quadratic.
    Unchecked = 0,
    /// Further vectors from a random start found none. That is strong evidence, but no proof.
    Guard = 1,
    /// A count by the inertia of a factor proves it.
    Inertia = 2,
    /// The method found all modes, or all those of frequency 0, which proves it.
    Exhaustive = 3,
}

/// 1 if it is proved that the target ranks no other mode before those of the basis; otherwise, and for null, 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_certified(basis: *const Basis) -> i32 {
    // SAFETY: by the contract.
    unsafe { basis.as_ref() }.is_some_and(|basis| basis.inner.convergence().certified).into()
}

/// How that was checked; GRAPHMODES_COMPLETENESS_UNCHECKED for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_completeness(basis: *const Basis) -> Completeness {
    // SAFETY: by the contract.
    match unsafe { basis.as_ref() }.map(|basis| basis.inner.convergence().completeness) {
        Some(eigen::Completeness::Guard) => Completeness::Guard,
        Some(eigen::Completeness::Inertia) => Completeness::Inertia,
        Some(eigen::Completeness::Exhaustive) => Completeness::Exhaustive,
        _ => Completeness::Unchecked,
    }
}

/// Counts the frequencies from `low` to `high` exactly, by two factorisations and without finding any mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_count_modes(
    space: *const Space,
    low: f64,
    high: f64,
    options: *const Options,
    count: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (space, options) = (&handle("space", space)?.0, Options::read(options));
        let count = Destination::new("count", count, 1, 1)?;
        count.fill(&[options.run(|| space.count_modes_with(low, high, &options.modes(None)))?]);
        Ok(())
    })
}
