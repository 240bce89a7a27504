//! Pools of threads that can be stopped, and that a forked child replaces. Rayon's global pool can do neither, so
//! every call into the library goes through here.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::status::{Failure, Outcome, Status};

pub struct Pool {
    /// Absent only while it is dropped.
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
    process: u32,
}

static SHARED: Mutex<Option<Arc<Pool>>> = Mutex::new(None);

impl Pool {
    /// 0 is a thread a core.
    pub fn start(count: usize) -> Outcome<Arc<Self>> {
        let mut threads = Vec::new();
        let spawn = |worker: ThreadBuilder| std::thread::Builder::new().spawn(|| worker.run()).map(|t| threads.push(t));
        let pool = ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build();
        let pool = pool.map_err(|error| Failure(Status::OutOfMemory, format!("the threads did not start: {error}")))?;
        Ok(Arc::new(Self { pool: Some(pool), threads, process: std::process::id() }))
    }

    fn shared() -> Outcome<Arc<Self>> {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        match shared.as_ref().filter(|pool| pool.is_ours()) {
            Some(pool) => Ok(pool.clone()),
            None => Ok(shared.insert(Self::start(0)?).clone()),
        }
    }

    /// A forked child inherits a pool, but not its threads.
    fn is_ours(&self) -> bool {
        self.process == std::process::id()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let (pool, threads) = (self.pool.take(), std::mem::take(&mut self.threads));
        if !self.is_ours() {
            return std::mem::forget((pool, threads));
        }
        drop(pool);
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}

/// Does the work on the given pool, or else on the shared one.
pub fn run_on<R: Send>(own: Option<&Arc<Pool>>, work: impl FnOnce() -> graphmodes::Result<R> + Send) -> Outcome<R> {
    let pool = own.filter(|pool| pool.is_ours()).cloned().map_or_else(Pool::shared, Ok)?;
    Ok(pool.pool.as_ref().expect("the pool is alive").install(work)?)
}

pub fn run<R: Send>(work: impl FnOnce() -> graphmodes::Result<R> + Send) -> Outcome<R> {
    run_on(None, work)
}

/// Stops the shared threads, once the calls that use them have ended. A later call starts them again.
/// It is needed only before the library is unloaded, or to leave no thread for a leak checker to report.
#[unsafe(no_mangle)]
pub extern "C" fn graphmodes_stop_threads() {
    let shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner).take();
    drop(shared);
}
