//! Asking for memory before it is needed.
//!
//! The hardware follows a few plain streams, and only while they are being read. A kernel that gathers rows, or that
//! takes turns among many arrays, has to tell it.

use super::block::CACHE_LINE;

/// Asks for the cache line of `values[index]`, if there is one.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    near(values.as_ptr().wrapping_add(index));
}

/// Brings a line into the first-level cache.
#[inline(always)]
pub(super) fn near<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Brings a line into the second-level cache.
#[inline(always)]
pub(super) fn far<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as for `near`.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Memory that is asked for a little at each step of a loop. Asked for at once, it would stall the loop.
#[derive(Clone, Copy)]
pub(crate) struct Trickle {
    next: *const u8,
    /// Bytes a step.
    stride: usize,
}

impl Trickle {
    pub const NONE: Self = Self { next: std::ptr::null(), stride: 0 };

    /// As many entries as `values` has, from `lead` entries after their start, over `steps`.
    #[inline]
    pub fn new<T>(values: &[T], lead: usize, steps: usize) -> Self {
        Self::at(values.as_ptr().wrapping_add(lead), values.len(), steps)
    }

    /// `len` entries from `start` on, over `steps`.
    #[inline]
    pub fn at<T>(start: *const T, len: usize, steps: usize) -> Self {
        Self { next: start.cast(), stride: ((len * size_of::<T>()) as u32).div_ceil(steps.max(1) as u32) as usize }
    }

    #[inline(always)]
    pub(super) fn step(&mut self, fetch: impl Fn(*const u8)) {
        let mut offset = 0;
        while offset < self.stride {
            fetch(self.next.wrapping_add(offset));
            offset += CACHE_LINE;
        }
        self.next = self.next.wrapping_add(self.stride);
    }
}
