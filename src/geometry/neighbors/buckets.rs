//! Distributing items over buckets in parallel.

use std::ops::Range;

use crate::linalg::parallel;

/// Each task sorts its own items by bucket, and whoever takes a bucket reads its piece of every task.
pub(crate) struct Buckets<T> {
    tasks: Vec<Grouped<T>>,
}

impl<T: Copy + Default + Send + Sync> Buckets<T> {
    /// Distributes the `(bucket, item)` that `produce` gives for pieces of `0..rows`.
    pub fn new(rows: usize, count: usize, produce: impl Fn(Range<usize>) -> Vec<(u32, T)> + Sync) -> Self {
        Self { tasks: parallel::map_rows(rows, |rows| Grouped::new(count, produce(rows).into_iter())) }
    }

    pub fn len_of(&self, bucket: usize) -> usize {
        self.tasks.iter().map(|task| task.group(bucket).len()).sum()
    }

    /// The items of a bucket, in the order in which they were produced.
    pub fn items(&self, bucket: usize) -> Vec<T> {
        Vec::from_iter(self.tasks.iter().map(|task| task.group(bucket))).concat()
    }
}

/// Items after a counting sort.
pub(crate) struct Grouped<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Grouped<T> {
    /// Takes `(group, item)`, for groups below `count`, and keeps their order within a group.
    pub fn new(count: usize, labeled: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // The start of group g is counted at g + 2, advanced at g + 1, and ends up at g.
        let mut starts = vec![0; count + 2];
        labeled.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        starts.iter_mut().fold(0, |total, start| {
            *start += total;
            *start
        });
        let mut items = vec![T::default(); starts[count + 1]];
        for (group, item) in labeled {
            let next = &mut starts[group as usize + 1];
            items[*next] = item;
            *next += 1;
        }
        Self { starts, items }
    }

    pub fn all(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub fn group(&self, group: usize) -> &[T] {
        &self.items[self.starts[group]..self.starts[group + 1]]
    }
}

/// Cuts `values` into consecutive pieces of the given lengths.
pub(crate) fn cut<T>(mut values: &mut [T], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| values.split_off_mut(..length).expect("the lengths fit"))
}
