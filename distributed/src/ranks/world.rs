//! The collective calls, and how a failure on one rank reaches all.
//!
//! Every collective step opens with a roll call. A rank that has failed skips ahead to the end of the program and
//! answers one roll call there; the others hear it at their next step, and leave with [`Elsewhere`]. So `?` is safe
//! anywhere, and nobody waits for a rank that has left.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;
use std::time::Duration;

use anyhow::{Context, Result};
use bytemuck::Pod;
use graphmodes::cli::{Status, print};

unsafe extern "C" {
    fn gm_start(rank: *mut c_int, size: *mut c_int, on_fatal: extern "C" fn(*const c_char));
    safe fn gm_set_threads(count: c_int);
    safe fn gm_finish();
    safe fn gm_abort(status: c_int) -> !;
    fn gm_reduce(values: *mut f64, count: c_int, largest: c_int);
    fn gm_exchange_counts(sent: *const c_int, received: *mut c_int);
    fn gm_gather_counts(own: c_int, all: *mut c_int);
    fn gm_exchange(
        bytes: c_int,
        sent: *const c_void,
        sent_counts: *const c_int,
        sent_starts: *const c_int,
        received: *mut c_void,
        counts: *const c_int,
        starts: *const c_int,
    );
    fn gm_gather(
        bytes: c_int,
        own: *const c_void,
        count: c_int,
        all: *mut c_void,
        counts: *const c_int,
        starts: *const c_int,
    );
}

const TOO_LONG: &str = "a rank would pass 2³¹ items in one message; use more ranks";

static WORLD: OnceLock<World> = OnceLock::new();

/// Another rank has failed, and says why itself.
#[derive(Debug)]
pub struct Elsewhere;

impl std::fmt::Display for Elsewhere {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("another rank failed")
    }
}

impl std::error::Error for Elsewhere {}

/// This process among all. Only the main thread may use it.
#[derive(Debug, Clone, Copy)]
pub struct World {
    pub rank: usize,
    pub size: usize,
}

impl World {
    /// Starts MPI and SLEPc. From here on a panic ends all ranks.
    pub fn start() -> Self {
        let world = *WORLD.get_or_init(|| {
            let (mut rank, mut size) = (0, 0);
            // SAFETY: this runs once, both pointers are valid, and the handler does not return.
            unsafe { gm_start(&mut rank, &mut size, on_petsc_error) };
            Self { rank: rank as usize, size: size as usize }
        });
        std::panic::set_hook(Box::new(|panic| abort(&panic.to_string())));
        world
    }

    pub fn finish(self) {
        gm_finish();
    }

    pub fn set_blas_threads(self, count: u16) {
        gm_set_threads(count.into());
    }

    /// Whether this rank speaks to the user.
    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// The lowest rank that has failed.
    pub fn roll_call(self, has_failed: bool) -> Option<usize> {
        let mut distance = [if has_failed { (self.size - self.rank) as f64 } else { 0.0 }];
        reduce(&mut distance, true);
        (distance[0] > 0.0).then(|| self.size - distance[0] as usize)
    }

    /// Returns once all ranks have come this far.
    pub fn meet(self) -> Result<()> {
        self.roll_call(false).map_or(Ok(()), |_| Err(Elsewhere.into()))
    }

    /// The largest exit status. It needs no roll call, since it comes after the last.
    pub fn final_status(self, own: u8) -> u8 {
        let mut status = [own.into()];
        reduce(&mut status, true);
        status[0] as u8
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum(self, values: &mut [f64]) -> Result<()> {
        self.meet().map(|()| reduce(values, false))
    }

    /// Replaces each value by the largest over the ranks.
    pub fn max(self, values: &mut [f64]) -> Result<()> {
        self.meet().map(|()| reduce(values, true))
    }

    pub fn total(self, own: f64) -> Result<f64> {
        let mut values = [own];
        self.sum(&mut values).map(|()| values[0])
    }

    pub fn count(self, own: usize) -> Result<usize> {
        Ok(self.total(own as f64)? as usize)
    }

    pub fn largest(self, own: f64) -> Result<f64> {
        let mut values = [own];
        self.max(&mut values).map(|()| values[0])
    }

    pub fn any(self, own: bool) -> Result<bool> {
        Ok(self.count(own.into())? > 0)
    }

    /// The items of all ranks, in the order of the ranks.
    pub fn gather<T: Pod>(self, own: &[T]) -> Result<Vec<T>> {
        let (count, mut counts) = (c_int::try_from(own.len()).context(TOO_LONG)?, vec![0; self.size]);
        self.meet()?;
        // SAFETY: `counts` has a place for each rank.
        unsafe { gm_gather_counts(count, counts.as_mut_ptr()) };
        let starts = starts(&counts)?;
        let mut all = vec![T::zeroed(); starts[self.size] as usize];
        let (bytes, target) = (size_of::<T>() as c_int, all.as_mut_ptr().cast());
        // SAFETY: `all` has room for the counts that the ranks have announced, and any bytes are a valid `T`.
        unsafe { gm_gather(bytes, own.as_ptr().cast(), count, target, counts.as_ptr(), starts.as_ptr()) };
        Ok(all)
    }

    /// Sends the next `counts[r]` items to each rank r. Returns what has come in, and how much of it from each rank.
    pub fn exchange<T: Pod>(self, items: &[T], counts: &[usize]) -> Result<(Vec<T>, Vec<usize>)> {
        assert_eq!((counts.len(), counts.iter().sum()), (self.size, items.len()));
        let sent: Vec<c_int> = counts.iter().map(|&count| count.try_into().context(TOO_LONG)).collect::<Result<_>>()?;
        let (sent_starts, mut counts) = (starts(&sent)?, vec![0; self.size]);
        self.meet()?;
        // SAFETY: both arrays have a place for each rank.
        unsafe { gm_exchange_counts(sent.as_ptr(), counts.as_mut_ptr()) };
        let starts = starts(&counts)?;
        let mut received = vec![T::zeroed(); starts[self.size] as usize];
        self.meet()?;
        // SAFETY: the counts add up to the lengths of both buffers, and any bytes are a valid `T`.
        unsafe {
            gm_exchange(
                size_of::<T>() as c_int,
                items.as_ptr().cast(),
                sent.as_ptr(),
                sent_starts.as_ptr(),
                received.as_mut_ptr().cast(),
                counts.as_ptr(),
                starts.as_ptr(),
            );
        }
        Ok((received, counts.into_iter().map(|count| count as usize).collect()))
    }
}

fn reduce(values: &mut [f64], largest: bool) {
    for part in values.chunks_mut(c_int::MAX as usize) {
        // SAFETY: the pointer and the length are those of one slice.
        unsafe { gm_reduce(part.as_mut_ptr(), part.len() as c_int, largest.into()) };
    }
}

/// The running totals, from 0 to the sum.
fn starts(counts: &[c_int]) -> Result<Vec<c_int>> {
    let mut starts = vec![0 as c_int];
    for (rank, &count) in counts.iter().enumerate() {
        starts.push(starts[rank].checked_add(count).context(TOO_LONG)?);
    }
    Ok(starts)
}

extern "C" fn on_petsc_error(message: *const c_char) {
    // SAFETY: the shim passes a terminated string that outlives the call.
    abort(&unsafe { CStr::from_ptr(message) }.to_string_lossy());
}

/// Ends all ranks from a place where no roll call is possible.
fn abort(message: &str) -> ! {
    let rank = WORLD.get().map_or(0, |world| world.rank);
    if rank > 0 {
        // If all ranks fail alike, the root ends this one before it repeats the message.
        std::thread::sleep(Duration::from_secs(3));
    }
    graphmodes::io::discard_unfinished_outputs();
    print(&format!("error: on rank {rank}, {message}"));
    gm_abort(Status::BadInput as c_int)
}
