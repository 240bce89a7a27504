//! Large allocations, and the check that comes before them.

use bytemuck::Pod;

use crate::{Error, Result};

/// A vector of zeros, on huge pages where the system grants them.
pub(crate) fn zeroed<T: Pod>(len: usize) -> Vec<T> {
    let mut values = vec![T::zeroed(); len];
    prefer_huge_pages(&mut values);
    values
}

/// An empty vector with room for `capacity` items, on huge pages where the system grants them.
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(capacity);
    prefer_huge_pages(&mut values);
    values
}

/// With small pages, first touches and TLB misses cost as much as the arithmetic on a large block.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(values: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let address = values.as_mut_ptr() as usize;
    let start = address.next_multiple_of(HUGE_PAGE);
    let end = (address + values.capacity() * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
    if start < end {
        // SAFETY: the range lies inside the vector's allocation, and the advice changes no content.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut Vec<T>) {}

/// Refuses a job of `bytes` that the process cannot hold. Sizes are floats, so that products cannot overflow.
pub(crate) fn ensure_room(what: &'static str, bytes: f64, remedy: &'static str) -> Result<()> {
    const TOO_SMALL_TO_ASK: f64 = 32e6;
    if bytes < TOO_SMALL_TO_ASK {
        return Ok(());
    }
    let (needed, available) = (bytes as u64, available());
    if needed <= available { Ok(()) } else { Err(Error::OutOfMemory { what, needed, available, remedy }) }
}

/// Bytes that this process can still take: the least that the machine, its container and `ulimit` allow.
/// Where the system does not tell, a terabyte, which still stops absurd requests.
pub(crate) fn available() -> u64 {
    let kilobytes = |path, key| number_after(path, key).map(|count| count * 1024);
    let under_limit = |limit, used| {
        Some(number_after("/proc/self/limits", limit)?.saturating_sub(kilobytes("/proc/self/status", used)?))
    };
    let in_container = || {
        let used = number_after("/sys/fs/cgroup/memory.stat", "anon ")?;
        Some(number_after("/sys/fs/cgroup/memory.max", "")?.saturating_sub(used))
    };
    [
        kilobytes("/proc/meminfo", "MemAvailable:"),
        under_limit("Max address space", "VmSize:"),
        under_limit("Max data size", "VmData:"),
        in_container(),
    ]
    .into_iter()
    .flatten()
    .min()
    .unwrap_or(1 << 40)
}

fn number_after(path: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}
