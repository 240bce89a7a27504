//! The connected components. Each is named after its first vertex in the file, and no rank lists them all.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::Result;

use super::Part;
use crate::ranks::Route;

pub struct Components {
    pub count: usize,
    /// The sizes of the largest, descending.
    pub sizes: Vec<usize>,
    /// For each row, the place of its component in `sizes`, or [`Self::UNLISTED`].
    pub of_row: Vec<u32>,
}

impl Components {
    pub const UNLISTED: u32 = u32::MAX;

    /// Counts the components, and lists the `most` largest.
    pub fn find(part: &Part, most: usize) -> Result<Self> {
        let (world, names) = (part.layout.world, name_pieces(part)?);
        // All pieces of a component report to one rank, which adds them up.
        let route = Route::new(world, &Vec::from_iter(names.iter().map(|name| name % world.size as u32)))?;
        let mut sizes = HashMap::<u32, u32>::new();
        for [name, size] in route.send(|piece| [names[piece], part.pieces[piece].len() as u32])? {
            *sizes.entry(name).or_default() += size;
        }
        let count = world.count(sizes.len())?;
        let largest = |mut components: Vec<[u32; 2]>| {
            components.sort_unstable_by_key(|&[name, size]| (Reverse(size), name));
            components.truncate(most);
            components
        };
        let listed = largest(world.gather(&largest(sizes.into_iter().map(Into::into).collect()))?);

        let places: HashMap<u32, u32> = listed.iter().map(|component| component[0]).zip(0..).collect();
        let mut of_row = vec![Self::UNLISTED; part.rows.len()];
        for (piece, name) in part.pieces.iter().zip(&names) {
            of_row[piece.clone()].fill(places.get(name).copied().unwrap_or(Self::UNLISTED));
        }
        Ok(Self { count, sizes: listed.iter().map(|component| component[1] as usize).collect(), of_row })
    }
}

/// The name of each piece's component. The lowest name crosses one border between ranks a round.
fn name_pieces(part: &Part) -> Result<Vec<u32>> {
    let (rows, mut names) = (part.rows.len(), Vec::new());
    let (mut borders, mut of_row) = (Vec::new(), vec![0; rows]);
    for (index, piece) in part.pieces.iter().enumerate() {
        names.extend(part.original[piece.clone()].iter().min());
        let neighbors = piece.clone().flat_map(|row| part.rows.neighbors(row));
        borders.extend(neighbors.filter_map(|&j| Some((index as u32, j.checked_sub(rows as u32)?))));
    }
    loop {
        part.pieces.iter().zip(&names).for_each(|(piece, &name)| of_row[piece.clone()].fill(name));
        let (beyond, mut has_changed) = (part.halo.fetch(&of_row)?, false);
        for &(piece, ghost) in &borders {
            let (name, other) = (&mut names[piece as usize], beyond[ghost as usize]);
            has_changed |= other < *name;
            *name = other.min(*name);
        }
        if !part.layout.world.any(has_changed)? {
            return Ok(names);
        }
    }
}
