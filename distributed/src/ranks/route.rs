//! Who holds which vertex, and plans that carry values to other ranks and back.

use std::ops::Range;

use anyhow::Result;
use bytemuck::Pod;

use super::World;

/// A consecutive range of the vertices for each rank. A range may be empty.
#[derive(Debug, Clone)]
pub struct Layout {
    pub world: World,
    starts: Vec<usize>,
}

impl Layout {
    pub fn even(world: World, vertices: usize) -> Self {
        Self { world, starts: (0..=world.size).map(|rank| vertices * rank / world.size).collect() }
    }

    /// The layout in which this rank holds `count` vertices.
    pub fn holding(world: World, count: usize) -> Result<Self> {
        let mut starts = vec![0];
        world.gather(&[count])?.iter().enumerate().for_each(|(rank, count)| starts.push(starts[rank] + count));
        Ok(Self { world, starts })
    }

    pub fn total(&self) -> usize {
        self.starts[self.world.size]
    }

    pub fn own(&self) -> Range<usize> {
        self.starts[self.world.rank]..self.starts[self.world.rank + 1]
    }

    pub fn owner(&self, vertex: u32) -> u32 {
        self.starts.partition_point(|&start| start <= vertex as usize) as u32 - 1
    }
}

/// A rank for each of some items. They arrive in the order of their senders, and then in their own.
pub struct Route {
    world: World,
    /// The items, sorted by their ranks.
    order: Vec<u32>,
    sent: Vec<usize>,
    received: Vec<usize>,
}

impl Route {
    pub fn new(world: World, ranks: &[u32]) -> Result<Self> {
        let mut sent = vec![0; world.size];
        ranks.iter().for_each(|&rank| sent[rank as usize] += 1);
        let mut order: Vec<u32> = (0..ranks.len() as u32).collect();
        order.sort_by_key(|&item| ranks[item as usize]);
        let received = world.exchange(&sent, &vec![1; world.size])?.0;
        Ok(Self { world, order, sent, received })
    }

    /// To the rank that holds each vertex.
    pub fn to_owners(layout: &Layout, vertices: &[u32]) -> Result<Self> {
        Self::new(layout.world, &Vec::from_iter(vertices.iter().map(|&vertex| layout.owner(vertex))))
    }

    /// Sends a value for each item, and returns the values that arrive.
    pub fn send<T: Pod>(&self, value: impl Fn(usize) -> T) -> Result<Vec<T>> {
        let values = Vec::from_iter(self.order.iter().map(|&item| value(item as usize)));
        Ok(self.world.exchange(&values, &self.sent)?.0)
    }

    /// Sends `values[offsets[item]..offsets[item + 1]]` for each item.
    pub fn send_lists<T: Pod>(&self, offsets: &[usize], values: Vec<T>) -> Result<Vec<T>> {
        let (mut items, mut packed, mut counts) = (self.order.iter(), Vec::with_capacity(values.len()), Vec::new());
        for &count in &self.sent {
            let before = packed.len();
            for &item in items.by_ref().take(count) {
                packed.extend_from_slice(&values[offsets[item as usize]..offsets[item as usize + 1]]);
            }
            counts.push(packed.len() - before);
        }
        drop(values);
        Ok(self.world.exchange(&packed, &counts)?.0)
    }

    /// Takes an answer for each arrival, and returns the answer to each item.
    pub fn reply<T: Pod>(&self, answers: &[T]) -> Result<Vec<T>> {
        let sorted = self.world.exchange(answers, &self.received)?.0;
        let mut values = vec![T::zeroed(); sorted.len()];
        self.order.iter().zip(sorted).for_each(|(&item, value)| values[item as usize] = value);
        Ok(values)
    }
}

/// A standing request for the values of some vertices.
pub struct Halo {
    route: Route,
    /// The own rows that the ranks have asked for.
    asked: Vec<u32>,
}

impl Halo {
    pub fn new(layout: &Layout, vertices: &[u32]) -> Result<Self> {
        let route = Route::to_owners(layout, vertices)?;
        let mut asked = route.send(|item| vertices[item])?;
        asked.iter_mut().for_each(|vertex| *vertex -= layout.own().start as u32);
        Ok(Self { route, asked })
    }

    /// Takes a value for each own row, and returns one for each requested vertex.
    pub fn fetch<T: Pod>(&self, own: &[T]) -> Result<Vec<T>> {
        self.route.reply(&Vec::from_iter(self.asked.iter().map(|&row| own[row as usize])))
    }

    /// `own`, followed by the values of the requested vertices.
    pub fn extended<T: Pod>(&self, own: &[T]) -> Result<Vec<T>> {
        Ok([own, &self.fetch(own)?].concat())
    }
}
