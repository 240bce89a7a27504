//! The neighbours of every point.

use super::request::ensure_room_for_edges;
use super::search::Found;
use super::{Chart, NeighborOptions, Reach, Sites, search, squared_distance};
use crate::error::ensure_size;
use crate::linalg::csr::Csr;
use crate::linalg::memory;
use crate::{Block, BlockRef, Error, Points, Result};

/// For each point, other points and their distances, nearest first.
///
/// ```
/// use graphmodes::geometry::neighbors::{NeighborOptions, Neighbors};
/// let points = graphmodes::Points::from_vec(1, vec![0.0, 1.0, 3.0, 7.0])?;
/// let neighbors = Neighbors::find(&points, 2, &NeighborOptions::new())?;
/// assert_eq!(neighbors.of(2).collect::<Vec<_>>(), [(1, 2.0), (0, 3.0)]);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Neighbors {
    /// Distances, with rows and columns in the order of the search. No row holds its own point, or a point twice.
    pub(crate) found: Found,
    /// The caller's number of each row, and the inverse.
    pub(crate) original: Vec<u32>,
    pub(crate) position: Vec<u32>,
}

impl Neighbors {
    /// The `count` nearest others of each point, or all the others if they are fewer.
    pub fn find(points: &Points, count: usize, options: &NeighborOptions) -> Result<Self> {
        Self::among(points, Reach::Nearest(count), options)
    }

    /// All others at a distance of at most `radius`.
    pub fn within(points: &Points, radius: f64, options: &NeighborOptions) -> Result<Self> {
        Self::among(points, Reach::Within(radius), options)
    }

    /// Takes the result of another search: two matrices with a row a point, in any order within a row.
    ///
    /// A point may list itself, and a negative index marks an empty slot; both are left out.
    ///
    /// ```
    /// use graphmodes::{Knn, geometry::neighbors::Neighbors};
    /// let nearest = Neighbors::from_lists(&[1, 0, 1], &[1.0, 1.0, 2.0])?;
    /// let (graph, _) = Knn::default().connect(&nearest)?;
    /// assert_eq!(graph.edge_count(), 2);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_lists<'a>(indices: impl Into<BlockRef<'a, i64>>, distances: impl Into<BlockRef<'a>>) -> Result<Self> {
        let (indices, distances) = (indices.into(), distances.into());
        let n = indices.rows();
        ensure_size("the number of rows of the distances", n, distances.rows())?;
        ensure_size("the number of columns of the distances", indices.cols(), distances.cols())?;
        if n == 0 || n >= u32::MAX as usize {
            return Err(Error::option("the number of points", n, "at least 1 and below 2³²"));
        }
        let listed = |i: usize| indices.row(i).iter().zip(distances.row(i)).enumerate().filter(|entry| *entry.1.0 >= 0);
        for row in 0..n {
            listed(row).try_for_each(|(column, (&index, &distance))| check_entry(n, (row, column), index, distance))?;
        }
        let fill = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
            row.extend(
                listed(i).map(|(_, (&j, &distance))| (j as u32, distance)).filter(|entry| entry.0 as usize != i),
            );
            row.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            row.dedup_by_key(|entry| entry.0);
            row.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        };
        let found = Found { lists: Csr::from_rows((n, n), || (), fill), method: "given", recall: None };
        Ok(Self::new(found, (0..n as u32).collect()))
    }

    /// The same from the indices alone, with the distances measured between the points.
    pub fn from_indices<'a>(
        points: &Points,
        indices: impl Into<BlockRef<'a, i64>>,
        options: &NeighborOptions,
    ) -> Result<Self> {
        let indices = indices.into();
        ensure_size("the number of rows of the neighbours (one a point)", points.count(), indices.rows())?;
        let places = Chart::fit(points, options)?.apply(points)?;
        let mut distances = Block::zeros(indices.rows(), indices.cols());
        distances.update_each_row(|i, row| {
            for (distance, &j) in
                row.iter_mut().zip(indices.row(i)).filter(|slot| (*slot.1 as u64) < places.rows() as u64)
            {
                *distance = options.metric.of_squared_chord(squared_distance(places.row(i), places.row(j as usize)));
            }
        });
        Self::from_lists(indices, &distances)
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.found.lists.rows()
    }

    /// The `(index, distance)` of each neighbour of a point, nearest first. Panics if it is out of range.
    pub fn of(&self, point: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.found
            .lists
            .entries(self.position[point] as usize)
            .map(|(j, distance)| (self.original[j] as usize, distance))
    }

    /// After an approximate search, the share of the true neighbours that it found for a sample of the points.
    pub fn recall(&self) -> Option<f64> {
        self.found.recall
    }

    pub(crate) fn among(points: &Points, reach: Reach, options: &NeighborOptions) -> Result<Self> {
        let sites = Sites::new(&*Chart::fit(points, options)?.apply(points)?);
        let mut found = search(&sites.coordinates, None, reach, options)?;
        if sites.has_twins() {
            found.lists = with_twins(&found.lists, &sites, reach)?;
        }
        Ok(Self::new(found, sites.order))
    }

    fn new(found: Found, original: Vec<u32>) -> Self {
        let mut position = memory::zeroed(original.len());
        original.iter().enumerate().for_each(|(row, &point)| position[point as usize] = row as u32);
        Self { found, original, position }
    }
}

fn check_entry(points: usize, (row, column): (usize, usize), index: i64, value: f64) -> Result<()> {
    if !value.is_finite() {
        return Err(Error::NotFinite { what: "the distance", row, column, value });
    }
    if index as u64 >= points as u64 {
        let cause = format!("point {row} lists the neighbour {index}, but there are {points} points");
        return Err(Error::input(cause, "number the points from 0"));
    }
    if value < 0.0 && index as usize != row {
        let cause = format!("the distance at row {row}, column {column} (from 0) is {value}");
        return Err(Error::input(cause, "give distances, not similarities"));
    }
    Ok(())
}

/// The lists of points from those of their sites: first the point's twins, then the points of each site in turn.
/// All twins choose the same few, since a chain of them would have low frequencies of its own.
fn with_twins(lists: &Csr, sites: &Sites, reach: Reach) -> Result<Csr> {
    let n = sites.order.len();
    let site_of: Vec<usize> = (0..sites.count()).flat_map(|site| sites.members(site).map(move |_| site)).collect();
    let most = if let Reach::Nearest(count) = reach { count } else { n };
    let around = |site: usize| std::iter::once((site, 0.0)).chain(lists.entries(site));
    let length = |site: usize| (around(site).map(|(other, _)| sites.members(other).len()).sum::<usize>() - 1).min(most);
    let lengths: Vec<usize> = (0..sites.count()).map(length).collect();
    ensure_room_for_edges(site_of.iter().map(|&site| lengths[site] as f64).sum())?;
    Ok(Csr::from_lengths(n, site_of.iter().map(|&site| lengths[site]), |point, indices, distances| {
        let others = around(site_of[point]).flat_map(|(site, d)| sites.members(site).map(move |j| (j as u32, d)));
        let slots = indices.iter_mut().zip(distances);
        slots
            .zip(others.filter(|other| other.0 as usize != point))
            .for_each(|(slot, other)| (*slot.0, *slot.1) = other);
    }))
}
