//! A matrix that is known only by the caller's product.

use std::ffi::{c_int, c_void};
use std::sync::{Arc, Mutex, PoisonError};

use graphmodes::{Block, Operator};

use crate::status::{Failure, Status};

/// Overwrites `y` with the product of a symmetric matrix and `x`. Both have `rows` rows of `columns` entries.
/// A result other than 0 cancels the call.
pub type Apply = Option<
    unsafe extern "C" fn(context: *mut c_void, x: *const f64, y: *mut f64, rows: usize, columns: usize) -> c_int,
>;

pub struct Callback {
    pub size: usize,
    pub upper_bound: Option<f64>,
    pub apply: Apply,
    /// The address of the context. A matrix and its preconditioner share the lock.
    pub context: Arc<Mutex<usize>>,
}

impl Operator for Callback {
    fn size(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        assert_eq!((x.rows(), x.cols()), (y.rows(), y.cols()));
        let answer = self.apply.map_or(0, |apply| {
            let lock = self.context.lock().unwrap_or_else(PoisonError::into_inner);
            let context = std::ptr::with_exposed_provenance_mut(*lock);
            // SAFETY: both blocks have this shape; the caller vouches for the callback and its context.
            unsafe { apply(context, x.as_slice().as_ptr(), y.as_mut_slice().as_mut_ptr(), x.rows(), x.cols()) }
        });
        let failure = match answer {
            0 if y.as_slice().iter().all(|value| value.is_finite()) => return,
            0 => Failure(Status::InvalidInput, "the operator gave a NaN or an infinity".into()),
            _ => Failure(Status::Cancelled, format!("the operator returned {answer}")),
        };
        // A product has no result to fail with. This leaves the solver, prints nothing, and ends in `guard`.
        std::panic::resume_unwind(Box::new(failure));
    }

    fn upper_bound(&self) -> Option<f64> {
        self.upper_bound
    }
}
