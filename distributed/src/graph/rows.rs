//! A rank's rows of the adjacency matrix, and the checks that make them those of an undirected graph.

use anyhow::Result;
use graphmodes::Error;
use graphmodes::cli::rules::{ASYMMETRY, scramble};

use crate::ranks::{Layout, Route};

/// Compressed rows. Invariant: the offsets rise from 0 to the common length of the columns and weights.
pub struct Rows {
    pub offsets: Vec<usize>,
    pub columns: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Rows {
    /// Rows with room for `entries` in all.
    pub fn collect<R: Iterator<Item = (u32, f64)>>(entries: usize, rows: impl Iterator<Item = R>) -> Self {
        let (mut offsets, mut lists) = (vec![0], (Vec::with_capacity(entries), Vec::with_capacity(entries)));
        for row in rows {
            lists.extend(row);
            offsets.push(lists.0.len());
        }
        Self { offsets, columns: lists.0, weights: lists.1 }
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn neighbors(&self, row: usize) -> &[u32] {
        &self.columns[self.offsets[row]..self.offsets[row + 1]]
    }

    pub fn entries(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        self.neighbors(row).iter().copied().zip(self.weights[self.offsets[row]..].iter().copied())
    }

    pub fn degrees(&self) -> Vec<f64> {
        self.offsets.windows(2).map(|span| self.weights[span[0]..span[1]].iter().sum()).collect()
    }

    /// Every `(row, column, weight)`, with the rows numbered from `first`.
    pub fn arcs(&self, first: usize) -> impl Iterator<Item = (u32, u32, f64)> {
        (0..self.len()).flat_map(move |row| self.entries(row).map(move |(j, w)| ((first + row) as u32, j, w)))
    }

    /// Takes sorted rows with global columns. Refuses bad weights, drops self-loops and zeros, and makes the matrix
    /// exactly symmetric: by the larger direction if `symmetrize`, and otherwise only if it is so up to rounding.
    pub fn into_undirected(mut self, layout: &Layout, symmetrize: bool) -> Result<Self> {
        let (first, mut has_idle, mut hash) = (layout.own().start, false, 0u64);
        for (i, j, weight) in self.arcs(first) {
            let (row, column) = (i as usize, j as usize);
            if !weight.is_finite() {
                return Err(Error::NotFinite { what: "the weight", row, column, value: weight }.into());
            }
            if weight < 0.0 {
                return Err(anyhow::anyhow!(Error::NegativeWeight { row, column, weight }.to_string()));
            }
            has_idle |= i == j || weight == 0.0;
            // The hashes of an edge's two directions cancel, so a symmetric matrix is recognised without any traffic.
            let edge = scramble(scramble(u64::from(i.min(j)) << 32 | u64::from(i.max(j))) ^ weight.to_bits());
            hash = hash.wrapping_add(edge.wrapping_mul(i.cmp(&j) as i64 as u64));
        }
        if has_idle {
            let kept = |row: usize| self.entries(row).filter(move |&(j, w)| j as usize != first + row && w > 0.0);
            self = Self::collect(self.columns.len(), (0..self.len()).map(kept));
        }
        let is_symmetric = layout.world.gather(&[hash])?.into_iter().fold(0, u64::wrapping_add) == 0;
        if is_symmetric { Ok(self) } else { self.merged_with_transpose(layout, symmetrize) }
    }

    fn merged_with_transpose(self, layout: &Layout, symmetrize: bool) -> Result<Self> {
        let (own, route) = (layout.own(), Route::to_owners(layout, &self.columns)?);
        let sources = Vec::from_iter(self.arcs(own.start).map(|arc| arc.0));
        let mirrored = route.send(|at| [self.columns[at], sources[at]])?;
        // Each place of the matrix, with its weights forward and backward.
        let mut places = Vec::from_iter(self.arcs(own.start).map(|(i, j, weight)| ([i, j], weight, 0.0)));
        places.extend(mirrored.into_iter().zip(route.send(|at| self.weights[at])?).map(|(at, w)| (at, 0.0, w)));
        places.sort_unstable_by_key(|place| place.0);
        places.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                (kept.1, kept.2) = (kept.1 + next.1, kept.2 + next.2);
            }
            is_same
        });
        let differ = |&&(_, a, b): &&(_, f64, f64)| !symmetrize && (a - b).abs() > ASYMMETRY * a.max(b);
        if let Some(&([i, j], forward, backward)) = places.iter().find(differ) {
            let (what, row, column) = ("the adjacency matrix", i as usize, j as usize);
            return Err(Error::Asymmetric { what, row, column, forward, backward }.into());
        }
        let mut rest = &places[..];
        let rows = own.map(|row| {
            let length = rest.iter().take_while(|place| place.0[0] as usize == row).count();
            let row = rest.split_off(..length).unwrap_or_default();
            row.iter().map(|&([_, j], a, b)| (j, if symmetrize { f64::max(a, b) } else { 0.5 * a + 0.5 * b }))
        });
        Ok(Self::collect(places.len(), rows))
    }
}
