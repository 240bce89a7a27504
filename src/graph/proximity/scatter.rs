//! An array that tasks write at scattered places.

use std::marker::PhantomData;
use std::ops::Range;

use crate::linalg::{parallel, prefetch::prefetch};

pub(super) struct Scatter<'a, T> {
    start: *mut T,
    len: usize,
    values: PhantomData<&'a mut [T]>,
}

// SAFETY: threads reach the values only through `part`, whose callers keep their parts apart.
unsafe impl<T: Send> Sync for Scatter<'_, T> {}

impl<'a, T: Default + Send> Scatter<'a, T> {
    /// Takes fresh zeros. Each huge page is first touched by one thread, since all that race for it would clear one.
    pub fn new(values: &'a mut [T]) -> Self {
        parallel::for_chunks(values, (2 << 20) / size_of::<T>(), &|_, page| page[0] = T::default());
        Self { start: values.as_mut_ptr(), len: values.len(), values: PhantomData }
    }

    /// # Safety
    ///
    /// No other part that overlaps this one may be in use.
    #[inline(always)]
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn part(&self, span: Range<usize>) -> &mut [T] {
        assert!(span.start <= span.end && span.end <= self.len);
        // SAFETY: the span lies within the borrowed values, and the caller has it alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(span.start), span.len()) }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        // SAFETY: the pointer is aligned and not null, and an empty slice overlaps nothing.
        prefetch(unsafe { std::slice::from_raw_parts(self.start, 0) }, index);
    }
}
