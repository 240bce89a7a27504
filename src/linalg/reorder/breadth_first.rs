//! Breadth-first search on several threads, with the order of the plain search.
//!
//! The vertices of a level are shared out in consecutive parts. Each part is expanded against its own copy
//! of the visited set, and what the parts find is appended in their order, less the repeats.

use std::ops::Range;

use crate::linalg::csr::Csr;
use crate::linalg::prefetch::prefetch;
use crate::linalg::{memory, parallel};

/// The vertices in a part: enough to pay for a task, and few enough that the parts find little twice.
const PART: Range<usize> = 192..4096;
/// Each copy of the visited set must learn of every vertex, which limits the gain.
const MOST_PARTS: usize = 16;

pub(super) struct Search {
    pub order: Vec<u32>,
    /// The range of each component in the order.
    pub components: Vec<Range<usize>>,
    /// The most vertices at one distance from a root.
    pub widest_level: usize,
}

impl Search {
    pub fn new(matrix: &Csr) -> Self {
        let parts = rayon::current_num_threads().min(MOST_PARTS).min(matrix.rows() / (64 * PART.start));
        // Inside the pool, a parallel loop starts without waking a sleeping thread.
        if parts > 1 { rayon::scope(|_| search(matrix, parts)) } else { search(matrix, 1) }
    }
}

/// The vertices in breadth-first order, and the range of each component in it.
pub(crate) fn breadth_first(matrix: &Csr) -> (Vec<u32>, Vec<Range<usize>>) {
    let Search { order, components, .. } = Search::new(matrix);
    (order, components)
}

fn search(matrix: &Csr, parts: usize) -> Search {
    let n = matrix.rows();
    // The first part's visited set always holds the whole queue.
    let mut parts = Vec::from_iter((0..parts).map(|_| Part::new(n)));
    let (mut queue, mut components, mut widest_level) = (memory::with_capacity(n), Vec::new(), 0);
    for root in 0..n as u32 {
        if queue.len() == n || !parts[0].visited.insert(root) {
            continue;
        }
        let [start, mut head, mut level_end] = [queue.len(); 3];
        queue.push(root);
        while head < queue.len() {
            if head == level_end {
                (level_end, widest_level) = (queue.len(), widest_level.max(queue.len() - head));
            }
            let count = ((level_end - head) / PART.start).clamp(1, parts.len());
            let size = (level_end - head).div_ceil(count).min(PART.end);
            let end = level_end.min(head + count * size);
            parts[0].known = queue.len();
            match &mut parts[..count] {
                [only] => only.expand(matrix, &queue, head..end),
                several => parallel::for_chunks(several, 1, &|at, part| {
                    part[0].expand(matrix, &queue, head + at * size..end.min(head + (at + 1) * size));
                }),
            }
            let (first, others) = parts[..count].split_first_mut().expect("there is a part");
            queue.extend_from_slice(first.found());
            others.iter().for_each(|part| queue.extend(part.found().iter().filter(|&&new| first.visited.insert(new))));
            head = end;
        }
        components.push(start..queue.len());
    }
    Search { order: queue, components, widest_level }
}

struct BitSet(Vec<u64>);

impl BitSet {
    /// Whether the vertex is new.
    #[inline(always)]
    fn insert(&mut self, vertex: u32) -> bool {
        let (word, bit) = (&mut self.0[vertex as usize / 64], 1 << (vertex % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

/// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Part {
    /// The first `known` vertices of the queue, and all that this part has found.
    visited: BitSet,
    known: usize,
    /// The first `count` are the last finds.
    slots: Vec<u32>,
    count: usize,
}

impl Part {
    fn new(vertices: usize) -> Self {
        Self { visited: BitSet(vec![0; vertices.div_ceil(64)]), known: 0, slots: Vec::new(), count: 0 }
    }

    fn found(&self) -> &[u32] {
        &self.slots[..self.count]
    }

    /// Finds the neighbours of `queue[part]` that are not in the queue.
    fn expand(&mut self, matrix: &Csr, queue: &[u32], part: Range<usize>) {
        queue[self.known..].iter().for_each(|&vertex| _ = self.visited.insert(vertex));
        let mut count = 0;
        for at in part {
            prefetch_ahead(matrix, queue, at);
            let neighbors = matrix.row(queue[at] as usize).0;
            if self.slots.len() < count + neighbors.len() {
                self.slots.resize(2 * (count + neighbors.len()), 0);
            }
            // Writing every neighbour, and advancing only past new ones, takes no branch.
            for &neighbor in neighbors {
                self.slots[count] = neighbor;
                count += usize::from(self.visited.insert(neighbor));
            }
        }
        (self.known, self.count) = (queue.len(), count);
    }
}

/// The rows of the `queue` are scattered over memory: asks early for those that follow `at`.
#[inline(always)]
fn prefetch_ahead(matrix: &Csr, queue: &[u32], at: usize) {
    if let Some(&far) = queue.get(at + 32) {
        prefetch(matrix.offsets(), far as usize);
    }
    if let Some(&near) = queue.get(at + 16) {
        prefetch(matrix.indices(), matrix.offsets()[near as usize]);
        prefetch(matrix.indices(), matrix.offsets()[near as usize + 1].saturating_sub(1));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::random;

    fn by_definition(matrix: &Csr) -> (Vec<u32>, Vec<Range<usize>>) {
        let (mut order, mut components, mut seen) = (Vec::new(), Vec::new(), vec![false; matrix.rows()]);
        for root in 0..matrix.rows() {
            let (start, mut waiting) = (order.len(), std::collections::VecDeque::from([root]));
            while let Some(vertex) = waiting.pop_front() {
                if !std::mem::replace(&mut seen[vertex], true) {
                    order.push(vertex as u32);
                    waiting.extend(matrix.entries(vertex).map(|entry| entry.0));
                }
            }
            components.extend((order.len() > start).then_some(start..order.len()));
        }
        (order, components)
    }

    #[test]
    fn any_number_of_parts_gives_the_order_of_the_plain_search() {
        for (n, spread) in [(1, 1), (300, 2), (60_000, 1500), (60_000, 60_000)] {
            // Arcs keep the parity of a vertex, and a third of the vertices start none.
            let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
                let mut rng = random::stream(1, i as u64);
                let ends = (0..2 * (i % 3)).map(|_| i + 2 * rng.random_range(0..spread));
                row.extend(ends.filter(|&j| j < n).map(|j| (j as u32, 1.0)));
                row.sort_by_key(|entry| entry.0);
                row.dedup();
            };
            let matrix = Csr::from_rows((n, n), || (), fill).combine_with_transpose(f64::max);
            let expected = by_definition(&matrix);
            for parts in [1, 2, 5, MOST_PARTS] {
                let Search { order, components, .. } = search(&matrix, parts);
                assert!((order, components) == expected, "{n} vertices in {parts} parts");
            }
        }
    }
}
