//! Threaded loops whose results do not depend on the number of threads.
//!
//! Tasks reach rayon as trait objects. A task is large, so that costs nothing, whereas a copy of rayon's scheduler for
//! every closure would double the time that the crate takes to compile.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::Result;

/// Rows that one task takes at the least: enough to hide the cost of scheduling it.
pub(crate) const TASK_ROWS: usize = 2048;

/// Rows a task for a reduction over `rows`. It depends on `rows` alone, and bounds the number of partial results.
pub(crate) fn task_rows(rows: usize) -> usize {
    rows.div_ceil(128).next_multiple_of(256).max(TASK_ROWS)
}

/// Consecutive pieces of `range`, each of at most `size`.
pub(crate) fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(size).map(move |start| start..(start + size).min(range.end))
}

/// Calls `task(index, chunk)` on the consecutive chunks of `size` values, without allocating.
pub(crate) fn for_chunks<T: Send>(values: &mut [T], size: usize, task: &(dyn Fn(usize, &mut [T]) + Sync)) {
    let (len, start) = (values.len(), AtomicPtr::new(values.as_mut_ptr()));
    for_each_index(len.div_ceil(size), &|index| {
        let (first, start) = (index * size, start.load(Ordering::Relaxed));
        // SAFETY: each index comes once, and their chunks are disjoint parts of `values`, which is borrowed throughout.
        task(index, unsafe { std::slice::from_raw_parts_mut(start.add(first), size.min(len - first)) });
    });
}

/// The results of `task` on each item, in order.
pub(crate) fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
    map_erased(&mut items.into_iter(), &task)
}

/// The same for a task that can fail. After a failure no further item is begun.
pub(crate) fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let failure = OnceLock::new();
    let attempt = |item| failure.get().is_none().then(|| task(item))?.map_err(|error| failure.set(error)).ok();
    let results = map(items, attempt);
    failure.into_inner().map_or_else(|| Ok(results.into_iter().flatten().collect()), Err)
}

fn map_erased<T: Send, R: Send>(items: &mut dyn Iterator<Item = T>, task: &(dyn Fn(T) -> R + Sync)) -> Vec<R> {
    let (mut slots, mut results) = (Vec::new(), Vec::new());
    for item in items {
        slots.push((Some(item), None));
    }
    for_chunks(&mut slots, 1, &|_, slot| slot[0].1 = slot[0].0.take().map(task));
    for slot in slots {
        results.push(slot.1.expect("every slot has had its turn"));
    }
    results
}

fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    // One task needs no pool, and small problems have thousands of those.
    if count == 1 { task(0) } else { (0..count).into_par_iter().for_each(task) }
}

/// The first index below `len` that passes the `test`.
pub(crate) fn find(len: usize, test: impl Fn(usize) -> bool + Sync) -> Option<usize> {
    map_rows(len, |mut indices| indices.find(|&index| test(index))).into_iter().flatten().next()
}

/// The results of `task` on consecutive pieces of `0..rows`, in order.
pub(crate) fn map_rows<R: Send>(rows: usize, task: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
    map(pieces(0..rows, task_rows(rows)), task)
}

/// `value(index)` for every index below `len`.
pub(crate) fn tabulate<V: Zeroable + Clone + Send>(len: usize, value: impl Fn(usize) -> V + Sync) -> Vec<V> {
    let mut values = super::memory::zeroed(len);
    for_chunks(&mut values, TASK_ROWS, &|task, values| {
        values.iter_mut().zip(task * TASK_ROWS..).for_each(|(target, index)| *target = value(index));
    });
    values
}

/// `len` sums over `0..rows`: `task` adds the terms of its rows to a zeroed slice.
pub(crate) fn sum_rows(rows: usize, len: usize, task: &(dyn Fn(Range<usize>, &mut [f64]) + Sync)) -> Vec<f64> {
    let partial_sums = map_rows(rows, |range| {
        let mut sums = vec![0.0; len];
        task(range, &mut sums);
        sums
    });
    add_in_order(len, partial_sums)
}

/// The entrywise sum of vectors of length `len`.
pub(crate) fn add_in_order(len: usize, parts: Vec<Vec<f64>>) -> Vec<f64> {
    let mut total = vec![0.0; len];
    for part in parts {
        total.iter_mut().zip(part).for_each(|(sum, term)| *sum += term);
    }
    total
}
