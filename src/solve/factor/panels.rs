//! The symbolic factor: L as dense panels, which are supernodes of bounded width (Ng and Peyton 1993), and its
//! division into tasks.
//!
//! A *step* is a row's place in the order of elimination. Each task is a set of whole subtrees of the elimination tree,
//! so tasks never wait for each other. The panels above them, the *top*, are large, and are shared out by rows.

use std::ops::Range;

use super::ordering::Pattern;
use crate::linalg::csr::running_totals;
use crate::{Monitor, Result};

/// A panel's rows stay in the cache while it is used, and the triangle that its square block wastes stays small.
pub(super) const MAX_WIDTH: usize = 96;
const TASKS: usize = 24;
const NONE: u32 = u32::MAX;

/// Consecutive columns of L with one pattern. Its values are row-major: the square block on the diagonal, which holds
/// D on its own, and then the rows below.
#[derive(Debug, Clone, Copy)]
pub(super) struct Panel {
    /// The step of its first column.
    pub first: u32,
    pub width: u32,
    /// The number of rows below the square block.
    pub below: u32,
    /// Where its own rows lie in the work space of a solve, from the start of its task's part.
    pub slot: u32,
    rows_start: usize,
    values_start: usize,
}

impl Panel {
    pub fn steps(&self) -> Range<usize> {
        self.first as usize..(self.first + self.width) as usize
    }

    /// Its part of `rows` and of `slots`.
    pub fn rows(&self) -> Range<usize> {
        self.rows_start..self.rows_start + self.below as usize
    }

    pub fn values(&self) -> Range<usize> {
        self.values_start..self.values_start + self.entries()
    }

    fn entries(&self) -> usize {
        self.width as usize * (self.width + self.below) as usize
    }
}

/// Panels that one thread works through.
pub(super) struct Task {
    pub panels: Range<usize>,
    pub values: Range<usize>,
    /// Its part of the work space of a solve: its own rows, then copies of the rows of the top that it touches.
    pub slots: Range<usize>,
    /// Where the originals of those copies lie in the top's part.
    pub border: Vec<u32>,
}

pub(super) struct Structure {
    /// The row of the matrix that each step eliminates, and the inverse.
    pub order: Vec<u32>,
    pub position: Vec<u32>,
    /// Task after task, then the top. A panel comes after all those that update it.
    pub panels: Vec<Panel>,
    /// The ascending steps of the rows below each panel, and their slots.
    pub rows: Vec<u32>,
    pub slots: Vec<u32>,
    pub tasks: Vec<Task>,
    pub top: Task,
    /// The row of the matrix in each slot, or `u32::MAX` for a copy; and the slot of each row.
    pub row_in_slot: Vec<u32>,
    pub slot_of_row: Vec<u32>,
    update_offsets: Vec<usize>,
    updates: Vec<(u32, u32)>,
}

/// The panels of an order, before they are laid out: enough to compare orders.
pub(super) struct Supernodes {
    order: Vec<u32>,
    position: Vec<u32>,
    panels: Vec<Panel>,
    rows: Vec<u32>,
}

impl Supernodes {
    /// The columns follow a postorder of the elimination tree, which changes no fill.
    pub fn new(pattern: &Pattern, order: &[u32], monitor: &Monitor) -> Result<Self> {
        let (order, parents) = postordered(pattern, order);
        let (n, position) = (order.len(), inverse(&order));
        let (mut panels, mut rows) = (Vec::<Panel>::new(), Vec::<u32>::new());
        // The closed panels that wait for each step, as linked lists.
        let (mut first_child, mut sibling) = (vec![NONE; n], Vec::new());
        // The open panel starts at `first`, and `open` has its rows; those are marked with `first`.
        let (mut first, mut zeros, mut open, mut marks) = (0, 0, Vec::<u32>::new(), vec![NONE; n]);
        let (mut fresh, mut seen) = (Vec::new(), vec![NONE; n]);
        for step in 0..n as u32 {
            if step % (1 << 16) == 0 {
                monitor.report("counting the fill", step as usize >> 16, f64::from(step) / n as f64)?;
            }
            let continues = step > 0 && parents[step as usize - 1] == step;
            let mut note = |row: u32| {
                let is_known = continues && marks[row as usize] == first;
                if row > step && !is_known && std::mem::replace(&mut seen[row as usize], step) != step {
                    fresh.push(row);
                }
            };
            pattern.row(order[step as usize] as usize).iter().for_each(|&j| note(position[j as usize]));
            let mut child = first_child[step as usize];
            while child != NONE {
                rows[panels[child as usize].rows()].iter().copied().for_each(&mut note);
                child = sibling[child as usize];
            }
            let width = (step - first) as usize;
            let padded = zeros + width * fresh.len();
            if continues && width < MAX_WIDTH && is_worth_merging(padded, (width + 1) * (open.len() + fresh.len())) {
                zeros = padded;
            } else if step > 0 {
                open.retain(|&row| row >= step);
                open.sort_unstable();
                let waiting = open.first().map(|&parent| &mut first_child[parent as usize]);
                sibling.push(waiting.map_or(NONE, |list| std::mem::replace(list, panels.len() as u32)));
                panels.push(new_panel(first..step, open.len(), rows.len()));
                rows.extend_from_slice(&open);
                open.retain(|&row| continues && row > step);
                (first, zeros) = (step, 0);
                open.iter().for_each(|&row| marks[row as usize] = first);
            }
            fresh.iter().for_each(|&row| marks[row as usize] = first);
            open.append(&mut fresh);
        }
        panels.push(new_panel(first..n as u32, 0, rows.len()));
        Ok(Self { order, position, panels, rows })
    }

    /// The numbers that the factor stores.
    pub fn entries(&self) -> f64 {
        self.panels.iter().map(Panel::entries).sum::<usize>() as f64
    }

    pub fn flops(&self) -> f64 {
        let cube = |side: u32| f64::from(side).powi(3) / 3.0;
        self.panels.iter().map(|panel| cube(panel.width + panel.below) - cube(panel.below)).sum()
    }

    /// Divides the panels into tasks, and gives each its place.
    pub fn lay_out(self) -> Structure {
        let (groups, top) = self.divide();
        let Self { order, position, panels: unplaced, rows } = self;
        let (n, mut panels) = (order.len(), Vec::with_capacity(unplaced.len()));
        let (mut slots, mut row_in_slot, mut slot_of_row) = (vec![0; rows.len()], Vec::new(), vec![0; n]);
        let mut slot_in_top = vec![NONE; n];
        top.iter().flat_map(|&panel| unplaced[panel].steps()).zip(0..).for_each(|(step, at)| slot_in_top[step] = at);
        let (mut local, mut stored) = (vec![NONE; n], 0);
        let mut place = |members: &[usize]| {
            let (start, first_slot, first_value) = (panels.len(), row_in_slot.len(), stored);
            for panel in members.iter().map(|&member| unplaced[member]) {
                panels.push(Panel { slot: (row_in_slot.len() - first_slot) as u32, values_start: stored, ..panel });
                stored += panel.entries();
                for step in panel.steps() {
                    local[step] = (row_in_slot.len() - first_slot) as u32;
                    slot_of_row[order[step] as usize] = row_in_slot.len() as u32;
                    row_in_slot.push(order[step]);
                }
            }
            let mut border = Vec::new();
            for at in panels[start..].iter().flat_map(Panel::rows) {
                let step = rows[at] as usize;
                if local[step] == NONE {
                    local[step] = (row_in_slot.len() - first_slot) as u32;
                    row_in_slot.push(NONE);
                    border.push(step);
                }
                slots[at] = local[step];
            }
            border.iter().for_each(|&step| local[step] = NONE);
            Task {
                panels: start..panels.len(),
                values: first_value..stored,
                slots: first_slot..row_in_slot.len(),
                border: border.into_iter().map(|step| slot_in_top[step]).collect(),
            }
        };
        let tasks = groups.iter().map(|members| place(members)).collect();
        let top = place(&top);
        let (update_offsets, updates) = updates(&panels, &rows, n);
        Structure {
            order,
            position,
            panels,
            rows,
            slots,
            tasks,
            top,
            row_in_slot,
            slot_of_row,
            update_offsets,
            updates,
        }
    }

    /// The panels of each task, and those of the top.
    fn divide(&self) -> (Vec<Vec<usize>>, Vec<usize>) {
        /// A smaller task is not worth handing to another thread.
        const LEAST_ENTRIES: usize = 20_000;
        /// A subtree without branches stays one task, unless its panels have enough rows to share.
        const TALL: u32 = 800;
        let owners = owners(&self.panels, self.order.len());
        let parent = |panel: &Panel| self.rows[panel.rows()].first().map(|&step| owners[step as usize] as usize);
        let most = (self.entries() as usize / TASKS).max(LEAST_ENTRIES);
        // The entries of each panel's subtree, and of the heaviest path down from it.
        let (mut subtree, mut path) = (vec![0; self.panels.len()], vec![0; self.panels.len()]);
        let mut is_top = vec![false; self.panels.len()];
        for (index, panel) in self.panels.iter().enumerate() {
            (subtree[index], path[index]) = (subtree[index] + panel.entries(), path[index] + panel.entries());
            is_top[index] |= subtree[index] > most && (subtree[index] - path[index] > most / 2 || panel.below > TALL);
            if let Some(parent) = parent(panel) {
                (subtree[parent], path[parent]) = (subtree[parent] + subtree[index], path[parent].max(path[index]));
                is_top[parent] |= is_top[index];
            }
        }
        let (mut groups, mut top, mut group, mut size) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (index, panel) in self.panels.iter().enumerate() {
            if is_top[index] {
                top.push(index);
                continue;
            }
            group.push(index);
            size += panel.entries();
            if 2 * size >= most && parent(panel).is_none_or(|parent| is_top[parent]) {
                groups.push(std::mem::take(&mut group));
                size = 0;
            }
        }
        groups.push(group);
        (groups, top)
    }
}

impl Structure {
    pub fn entries(&self) -> usize {
        self.top.values.end
    }

    /// The panels that update this one, each with the first of its rows that takes part.
    pub fn updates(&self, panel: usize) -> impl Iterator<Item = (&Panel, usize)> {
        let updates = &self.updates[self.update_offsets[panel]..self.update_offsets[panel + 1]];
        updates.iter().map(|&(source, from)| (&self.panels[source as usize], from as usize))
    }
}

fn new_panel(steps: Range<u32>, below: usize, rows_start: usize) -> Panel {
    Panel { first: steps.start, width: steps.len() as u32, below: below as u32, slot: 0, rows_start, values_start: 0 }
}

/// A few stored zeros cost less than one more panel.
fn is_worth_merging(zeros: usize, entries: usize) -> bool {
    zeros <= 16 + entries / 10
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&row, step)| position[row as usize] = step);
    position
}

/// The panel of each step.
fn owners(panels: &[Panel], n: usize) -> Vec<u32> {
    let mut owners = vec![0; n];
    panels.iter().zip(0..).for_each(|(panel, index)| owners[panel.steps()].fill(index));
    owners
}

/// An order with the same elimination tree (Liu 1990) in which every subtree is contiguous, and each step's parent.
fn postordered(pattern: &Pattern, order: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (n, position) = (order.len(), inverse(order));
    let (mut parents, mut ancestors) = (vec![NONE; n], vec![NONE; n]);
    for (&row, step) in order.iter().zip(0..) {
        for mut earlier in pattern.row(row as usize).iter().map(|&j| position[j as usize]) {
            while earlier < step {
                let next = std::mem::replace(&mut ancestors[earlier as usize], step);
                if next == NONE {
                    parents[earlier as usize] = step;
                }
                earlier = next;
            }
        }
    }
    let parent = |step: usize| (parents[step] as usize).min(n);
    let mut sizes = vec![1; n + 1];
    (0..n).for_each(|step| sizes[parent(step)] += sizes[step]);
    // From the roots down, each subtree takes the end of what its parent has left.
    let (mut left, mut moved) = (vec![n as u32; n + 1], vec![NONE; n + 1]);
    for step in (0..n).rev() {
        moved[step] = left[parent(step)] - 1;
        left[step] = moved[step];
        left[parent(step)] -= sizes[step];
    }
    inverse(&moved[..n]).into_iter().map(|old| (order[old as usize], moved[parent(old as usize)])).unzip()
}

/// For each panel, the earlier ones that have rows among its columns.
fn updates(panels: &[Panel], rows: &[u32], n: usize) -> (Vec<usize>, Vec<(u32, u32)>) {
    let owners = owners(panels, n);
    let for_each = |visit: &mut dyn FnMut(usize, (u32, u32))| {
        for (panel, source) in panels.iter().zip(0..) {
            let mut last = NONE;
            for (owner, from) in rows[panel.rows()].iter().map(|&step| owners[step as usize]).zip(0..) {
                if std::mem::replace(&mut last, owner) != owner {
                    visit(owner as usize, (source, from));
                }
            }
        }
    };
    let mut counts = vec![0; panels.len()];
    for_each(&mut |target, _| counts[target] += 1);
    let offsets = running_totals(counts.into_iter());
    let (mut next, mut updates) = (offsets.clone(), vec![(0, 0); offsets[panels.len()]]);
    for_each(&mut |target, update| {
        updates[next[target]] = update;
        next[target] += 1;
    });
    (offsets, updates)
}
