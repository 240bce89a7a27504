//! A rank's part of the graph, in the numbering that the numerics use.

use std::ops::Range;

use anyhow::Result;
use graphmodes::cli::rules::scramble;

use super::Rows;
use crate::ranks::{Halo, Layout};

pub struct Part {
    pub layout: Layout,
    /// A column below the number of rows is an own row; the ghosts follow.
    pub rows: Rows,
    /// The neighbours that other ranks hold, and the request for their values.
    pub ghosts: Vec<u32>,
    pub halo: Halo,
    /// The number in the file of each row.
    pub original: Vec<u32>,
    /// The runs of rows that are connected within this rank.
    pub pieces: Vec<Range<usize>>,
    /// Of the whole graph.
    pub has_hubs: bool,
}

impl Part {
    /// A number from 0 to 1 for each row, which depends on the vertex and not on where it is held.
    pub fn random(&self, seed: u64, stream: usize) -> impl Iterator<Item = f64> {
        let key = scramble(scramble(seed) ^ !(stream as u64));
        self.original.iter().map(move |&vertex| scramble(key ^ u64::from(vertex)) as f64 / u64::MAX as f64)
    }

    /// The graph of the rows to `keep`, which must be whole components. They stay in their order.
    pub fn restricted(&self, keep: &[bool]) -> Result<Self> {
        const DROPPED: u32 = u32::MAX;
        let kept = Vec::from_iter((0..keep.len()).filter(|&row| keep[row]));
        let layout = Layout::holding(self.layout.world, kept.len())?;
        let (mut numbers, mut places) = (vec![DROPPED; keep.len()], vec![DROPPED; keep.len()]);
        for (place, &row) in kept.iter().enumerate() {
            (numbers[row], places[row]) = ((layout.own().start + place) as u32, place as u32);
        }
        let mut ghosts = Vec::new();
        for number in self.halo.fetch(&numbers)? {
            places.push((kept.len() + ghosts.len()) as u32);
            ghosts.extend((number != DROPPED).then_some(number));
        }
        let row = |&row: &usize| self.rows.entries(row).map(|(j, weight)| (places[j as usize], weight));
        let moved = |piece: &Range<usize>| places[piece.start] as usize..places[piece.start] as usize + piece.len();
        Ok(Self {
            rows: Rows::collect(self.rows.columns.len(), kept.iter().map(row)),
            halo: Halo::new(&layout, &ghosts)?,
            original: kept.iter().map(|&row| self.original[row]).collect(),
            pieces: self.pieces.iter().filter(|piece| keep[piece.start]).map(moved).collect(),
            has_hubs: self.has_hubs,
            ghosts,
            layout,
        })
    }
}
