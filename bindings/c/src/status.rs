//! Status codes, the last error, and the wall that stops panics.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use graphmodes::Error;
use graphmodes::eigen::Convergence;

/// How a call ended.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Status {
    /// It did what was asked.
    Ok = 0,
    /// A pointer is null, a length is wrong, or an option is out of range.
    InvalidArgument = 1,
    /// The data cannot serve: a NaN, a bad index, a negative weight, an asymmetric or indefinite matrix.
    InvalidInput = 2,
    /// The request makes no sense for this graph or space.
    Unsupported = 3,
    /// The job was refused before it could exhaust the memory.
    OutOfMemory = 4,
    /// An iteration fell short of its tolerance. Modes, labels and denoised values are still delivered: the best so far.
    NotConverged = 5,
    /// A callback returned a value other than zero.
    Cancelled = 6,
    /// A fault in the library. Please report it.
    Internal = 7,
}

pub struct Failure(pub Status, pub String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn argument(message: String) -> Self {
        Self(Status::InvalidArgument, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::SizeMismatch { .. } | Error::ModeCount { .. } | Error::InvalidOption { .. } => {
                Status::InvalidArgument
            }
            Error::Unsupported { .. } => Status::Unsupported,
            Error::OutOfMemory { .. } => Status::OutOfMemory,
            Error::NotConverged { .. } => Status::NotConverged,
            Error::Cancelled => Status::Cancelled,
            _ => Status::InvalidInput,
        };
        Self(status, error.to_string())
    }
}

pub fn ensure_converged(convergence: &Convergence) -> Outcome {
    if convergence.converged() {
        return Ok(());
    }
    let Convergence { stop, iterations, threshold, .. } = convergence;
    let residual = convergence.residuals.iter().copied().fold(0.0, f64::max);
    let message = format!(
        "the modes did not converge ({stop:?}): the residual is {residual:.2e} after {iterations} iterations, and \
         {threshold:.2e} was asked for; allow more iterations or time, or raise the tolerance"
    );
    Err(Failure(Status::NotConverged, message))
}

thread_local!(static LAST_ERROR: RefCell<Option<CString>> = const { RefCell::new(None) });

/// Runs the body of an exported function. A [`Failure`] may also arrive by unwinding, from a callback.
pub fn guard(body: impl FnOnce() -> Outcome) -> Status {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        Err(payload.downcast::<Failure>().map(|failure| *failure).unwrap_or_else(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
            Failure(Status::Internal, format!("internal error: {}", text.unwrap_or("unknown")))
        }))
    });
    let Err(Failure(status, message)) = outcome else { return Status::Ok };
    // The slot is gone only while its thread ends.
    let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message.replace('\0', " ")).ok()));
    status
}

/// The cause and remedy of this thread's latest failure, in UTF-8; empty if there was none.
/// The text lasts until the next failure on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn graphmodes_last_error() -> *const c_char {
    let text = LAST_ERROR.try_with(|last| last.borrow().as_ref().map(|message| message.as_ptr()));
    text.ok().flatten().unwrap_or(c"".as_ptr())
}

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn graphmodes_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
