//! Where the library runs: on a pool of our own, without the GIL, while the calling thread listens for signals.

use std::any::Any;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use graphmodes::{Error, Monitor};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::import_exception!(graphmodes._errors, NotConvergedError);

const SIGNAL_INTERVAL: Duration = Duration::from_millis(40);

thread_local!(static THREADS: Cell<usize> = const { Cell::new(0) });

/// Sets the threads for calls from this thread, where 0 is one a core, and returns the earlier setting.
#[pyfunction]
pub fn set_threads(count: usize) -> usize {
    THREADS.replace(count)
}

/// A forked child inherits the pools but not their threads, so each pool belongs to one process. The list is locked
/// only under the GIL, which a fork holds too. Rayon's global pool could not be replaced, and is never used.
fn pool(_: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    type Key = (u32, usize);
    static POOLS: Mutex<Vec<(Key, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), THREADS.get());
    if let Some((_, pool)) = pools.iter().find(|(known, _)| *known == key) {
        return Ok(pool.clone());
    }
    let built = ThreadPoolBuilder::new().num_threads(key.1).build();
    let pool = Arc::new(built.map_err(|error| PyRuntimeError::new_err(format!("the threads did not start: {error}")))?);
    pools.push((key, pool.clone()));
    Ok(pool)
}

/// Does all the work of one call. An exception from a signal handler cancels it through the monitor.
pub fn run<R: Send>(py: Python<'_>, work: impl FnOnce(Monitor) -> graphmodes::Result<R> + Send) -> PyResult<R> {
    let cancelled = Arc::new(AtomicBool::new(false));
    let flag = cancelled.clone();
    let verdict =
        move |_| if flag.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let mut outcome = None;
    let job = || outcome = Some(catch_unwind(AssertUnwindSafe(|| work(Monitor::new(verdict)))));
    if rayon::current_thread_index().is_some() {
        // A callback has called us again. Its thread may be the only one of the pool.
        py.detach(job);
    } else {
        let pool = pool(py)?;
        py.detach(|| supervise(&pool, Box::new(job), &cancelled))?;
    }
    outcome.expect("the job has run").map_err(from_unwind)?.map_err(exception)
}

fn supervise(pool: &ThreadPool, job: Box<dyn FnOnce() + Send + '_>, cancelled: &AtomicBool) -> PyResult<()> {
    let (running, finished) = channel::<()>();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            job();
            drop(running);
        });
        while finished.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
            signals.inspect_err(|_| cancelled.store(true, Ordering::Relaxed))?;
        }
        Ok(())
    })
}

/// The exception of a callback, or a panic.
fn from_unwind(payload: Box<dyn Any + Send>) -> PyErr {
    payload.downcast::<PyErr>().map(|error| *error).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        PyRuntimeError::new_err(format!("a fault in graphmodes, please report it: {}", text.unwrap_or("unknown")))
    })
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        Error::NotConverged { .. } => NotConvergedError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}
