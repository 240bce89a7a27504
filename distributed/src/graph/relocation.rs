//! From the order of the file to one with locality, and back.
//!
//! The partitioner chooses a rank for each vertex, and each rank then numbers its vertices breadth-first. The rank
//! that read a vertex is its home: it learns the new number, and answers the others' questions about it.

use std::ops::Range;

use anyhow::Result;
use bytemuck::Pod;
use graphmodes::Block;
use graphmodes::cli::rules;

use super::{Part, Rows};
use crate::petsc;
use crate::ranks::{Halo, Layout, Route};

/// With fewer rows a rank there is nothing to gain.
const FEWEST_ROWS: usize = 100;

pub struct Relocation {
    /// Who reads and writes which rows of the files.
    pub home: Layout,
    route: Route,
    /// The place in the part of each vertex that arrived.
    places: Vec<u32>,
    /// Whether PETSc lacks the partitioner that was needed.
    pub lacks_partitioner: bool,
}

impl Relocation {
    /// Takes the rows that were read, with global columns.
    pub fn new(home: Layout, rows: Rows) -> Result<(Self, Part)> {
        let world = home.world;
        let is_worthwhile = world.size > 1 && home.total() >= FEWEST_ROWS * world.size;
        let ranks = if is_worthwhile { petsc::partition(&home, &rows)? } else { None };
        let lacks_partitioner = is_worthwhile && ranks.is_none();
        let route = Route::new(world, &ranks.unwrap_or_else(|| vec![world.rank as u32; rows.len()]))?;

        let arrived = route.send(|row| (home.own().start + row) as u32)?;
        let mut rows = send_rows(&route, rows)?;
        let strangers = localize(&mut rows.columns, &arrived);
        let (order, pieces, has_hubs) = search_own(&rows);
        let mut places = vec![0; arrived.len()];
        (0..).zip(&order).for_each(|(place, &arrival)| places[arrival as usize] = place);

        let layout = Layout::holding(world, arrived.len())?;
        let numbers = route.reply(&Vec::from_iter(places.iter().map(|place| layout.own().start as u32 + place)))?;
        let ghosts = Halo::new(&home, &strangers)?.fetch(&numbers)?;
        let renumbered = |(j, weight): (u32, f64)| (places.get(j as usize).copied().unwrap_or(j), weight);
        let row = |&arrival: &u32| rows.entries(arrival as usize).map(renumbered);
        let part = Part {
            rows: Rows::collect(rows.columns.len(), order.iter().map(row)),
            halo: Halo::new(&layout, &ghosts)?,
            original: order.iter().map(|&arrival| arrived[arrival as usize]).collect(),
            pieces,
            has_hubs: 2 * world.count(if has_hubs { arrived.len() } else { 0 })? > home.total(),
            ghosts,
            layout,
        };
        Ok((Self { home, route, places, lacks_partitioner }, part))
    }

    /// From a value for each row of the file to one for each row of the part.
    pub fn enter(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut entered = vec![0.0; self.places.len()];
        let arrived = self.route.send(|row| values[row])?;
        self.places.iter().zip(arrived).for_each(|(&place, value)| entered[place as usize] = value);
        Ok(entered)
    }

    /// The inverse of [`enter`](Self::enter).
    pub fn leave<T: Pod>(&self, values: &[T]) -> Result<Vec<T>> {
        self.route.reply(&Vec::from_iter(self.places.iter().map(|&place| values[place as usize])))
    }

    /// The same for several columns, which come out as the rows of a file.
    pub fn leave_columns(&self, columns: Vec<Vec<f64>>) -> Result<Block> {
        let mut block = Block::zeros(self.home.own().len(), columns.len());
        for (c, column) in columns.into_iter().enumerate() {
            self.leave(&column)?.into_iter().enumerate().for_each(|(row, value)| block.row_mut(row)[c] = value);
        }
        Ok(block)
    }
}

fn send_rows(route: &Route, Rows { offsets, columns, weights }: Rows) -> Result<Rows> {
    let mut ends = vec![0];
    for (row, length) in route.send(|row| offsets[row + 1] - offsets[row])?.into_iter().enumerate() {
        ends.push(ends[row] + length);
    }
    let weights = route.send_lists(&offsets, weights)?;
    Ok(Rows { offsets: ends, columns: route.send_lists(&offsets, columns)?, weights })
}

/// Replaces each vertex by its place among the ascending `own`, or after those, among the others, which it returns.
fn localize(columns: &mut [u32], own: &[u32]) -> Vec<u32> {
    let own = Directory::new(own);
    let mut others = Vec::from_iter(columns.iter().copied().filter(|&vertex| own.find(vertex).is_none()));
    others.sort_unstable();
    others.dedup();
    let foreign = Directory::new(&others);
    for vertex in columns {
        let place = own.find(*vertex).or_else(|| Some(own.vertices.len() + foreign.find(*vertex)?));
        *vertex = place.expect("every vertex is in one of the lists") as u32;
    }
    others
}

/// Searches the edges that stay within this rank.
fn search_own(rows: &Rows) -> (Vec<u32>, Vec<Range<usize>>, bool) {
    let (mut offsets, mut columns) = (vec![0], Vec::with_capacity(rows.columns.len()));
    for row in 0..rows.len() {
        columns.extend(rows.neighbors(row).iter().filter(|&&j| (j as usize) < rows.len()));
        offsets.push(columns.len());
    }
    rules::search_pattern(offsets, columns)
}

/// Finds a vertex in an ascending list: its high bits choose a bucket, which holds about two.
struct Directory<'a> {
    vertices: &'a [u32],
    shift: u32,
    starts: Vec<u32>,
}

impl<'a> Directory<'a> {
    fn new(vertices: &'a [u32]) -> Self {
        let span = vertices.last().map_or(0, |last| (last - vertices[0]) as usize);
        let shift = (span / vertices.len().max(1)).max(1).ilog2() + 1;
        let mut starts = vec![0; (span >> shift) + 2];
        vertices.iter().for_each(|vertex| starts[((vertex - vertices[0]) as usize >> shift) + 1] += 1);
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        Self { vertices, shift, starts }
    }

    #[inline]
    fn find(&self, vertex: u32) -> Option<usize> {
        let bucket = vertex.checked_sub(*self.vertices.first()?)? as usize >> self.shift;
        let (start, end) = (*self.starts.get(bucket)? as usize, *self.starts.get(bucket + 1)? as usize);
        Some(start + self.vertices[start..end].binary_search(&vertex).ok()?)
    }
}
