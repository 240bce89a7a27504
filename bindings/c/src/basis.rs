//! Modes, and the transform that they define.

use std::ffi::{CString, c_char};

use crate::options::Options;
use crate::pointers::{Destination, block, deliver, handle, release};
use crate::space::Space;
use crate::status::{Status, ensure_converged, guard};
use crate::threads::run;

/// k Q-orthonormal modes of n vertices, in order of rising frequency.
pub struct Basis {
    pub(crate) inner: graphmodes::Basis,
    solver: CString,
}

/// Finds `k` modes of M u = lambda Q u. After GRAPHMODES_STATUS_NOT_CONVERGED, a `*out` that is not null holds the best
/// modes so far, and must be freed too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_modes(
    space: *const Space,
    k: usize,
    options: *const Options,
    out: *mut *mut Basis,
) -> Status {
    guard(|| {
        let mut verdict = Ok(());
        let make = || {
            // SAFETY: by the contract.
            let (space, options) = unsafe { (handle("space", space)?, Options::read(options)) };
            let inner = options.run(|| space.0.modes_with(k, &options.modes(None)))?;
            verdict = ensure_converged(inner.convergence());
            Ok(Basis { solver: CString::new(inner.convergence().solver).unwrap_or_default(), inner })
        };
        // SAFETY: by the contract.
        unsafe { deliver(out, make) }?;
        verdict
    })
}

unsafe fn copy(basis: *const Basis, part: fn(&graphmodes::Basis) -> &[f64], out: *mut f64, length: usize) -> Status {
    guard(|| {
        // SAFETY: by the contract.
        let values = part(&unsafe { handle("basis", basis) }?.inner);
        // SAFETY: by the contract.
        unsafe { Destination::new("out", out, length, values.len()) }.map(|out| out.fill(values))
    })
}

/// Copies the k frequencies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_frequencies(basis: *const Basis, out: *mut f64, length: usize) -> Status {
    // SAFETY: by the contract.
    unsafe { copy(basis, graphmodes::Basis::frequencies, out, length) }
}

/// Copies the modes: n rows of k entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_modes(basis: *const Basis, out: *mut f64, length: usize) -> Status {
    // SAFETY: by the contract.
    unsafe { copy(basis, |basis| basis.modes().as_slice(), out, length) }
}

/// Copies the k residuals, which are recomputed from the operator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_residuals(basis: *const Basis, out: *mut f64, length: usize) -> Status {
    // SAFETY: by the contract.
    unsafe { copy(basis, |basis| &basis.convergence().residuals, out, length) }
}

/// The iterations that the modes took; 0 for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_iterations(basis: *const Basis) -> usize {
    // SAFETY: by the contract.
    unsafe { basis.as_ref() }.map_or(0, |basis| basis.inner.convergence().iterations)
}

/// The name of the method that found the modes, which lasts as long as the basis; empty for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_solver(basis: *const Basis) -> *const c_char {
    // SAFETY: by the contract.
    unsafe { basis.as_ref() }.map_or(c"".as_ptr(), |basis| basis.solver.as_ptr())
}

/// Takes s signals (n rows of s entries) to their spectra U'Qx (k rows of s entries).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_transform(
    basis: *const Basis,
    signals: *const f64,
    length: usize,
    out: *mut f64,
    out_length: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let basis = &handle("basis", basis)?.inner;
        let signals = block("signals", signals, length, basis.modes().rows())?;
        let out = Destination::new("out", out, out_length, basis.modes().cols() * signals.cols())?;
        out.fill(run(|| basis.transform(signals))?.as_slice());
        Ok(())
    })
}

/// Takes s spectra (k rows of s entries) to their signals (n rows of s entries).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_inverse(
    basis: *const Basis,
    spectra: *const f64,
    length: usize,
    out: *mut f64,
    out_length: usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let basis = &handle("basis", basis)?.inner;
        let spectra = block("spectra", spectra, length, basis.modes().cols())?;
        let out = Destination::new("out", out, out_length, basis.modes().rows().saturating_mul(spectra.cols()))?;
        out.fill(run(|| basis.inverse(spectra))?.as_slice());
        Ok(())
    })
}

/// Frees a basis. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_basis_free(basis: *mut Basis) {
    // SAFETY: by the contract.
    unsafe { release(basis) }
}
