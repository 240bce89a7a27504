//! The neighbours of every point.

use super::rows::Rows;
use super::search::{Found, find};
use super::sparse::find_sparse;
use super::twins::with_twins;
use super::{Arcs, Chart, Metric, NeighborOptions, Reach, Sites, squared_distance};
use crate::error::ensure_size;
use crate::linalg::{memory, parallel};
use crate::{Block, BlockRef, Error, Points, Result, SparseMatrix};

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
    pub(crate) searched: Searched,
    /// The row of each of the caller's points.
    position: Vec<u32>,
}

/// The neighbours of every point, with rows and indices in the order of the search.
#[derive(Debug, Clone)]
pub(crate) struct Searched {
    /// No row holds its own point, or a point twice.
    pub found: Found,
    /// The charted point of each row; empty if the distances are stored.
    places: Block,
    /// The caller's number of each row.
    pub original: Vec<u32>,
}

impl Searched {
    pub fn among(points: &Points, reach: Reach, options: &NeighborOptions) -> Result<Self> {
        let mut sites = Sites::new(&*Chart::fit(points, options)?.apply(points)?);
        let found = find(&sites.coordinates, None, reach, options)?;
        if !found.lists.distances.is_empty() {
            sites.coordinates = Block::zeros(0, 0);
        }
        Self::of_sites(sites, found, reach)
    }

    fn of_sites(mut sites: Sites, mut found: Found, reach: Reach) -> Result<Self> {
        if sites.has_twins() {
            (found.lists, sites.coordinates) = with_twins(&found.lists, &sites, reach)?;
        }
        Ok(Self { found, places: sites.coordinates, original: sites.order })
    }

    pub fn arcs(&self) -> Arcs<'_> {
        self.found.arcs(&self.places)
    }
}

impl Neighbors {
    /// The `count` nearest others of each point, or all the others if they are fewer.
    pub fn find(points: &Points, count: usize, options: &NeighborOptions) -> Result<Self> {
        Searched::among(points, Reach::Nearest(count), options).map(Self::new)
    }

    /// All others at a distance of at most `radius`.
    pub fn within(points: &Points, radius: f64, options: &NeighborOptions) -> Result<Self> {
        Searched::among(points, Reach::Within(radius), options).map(Self::new)
    }

    /// The `count` nearest others of each row of a sparse matrix, such as TF-IDF, which is never made dense.
    ///
    /// The search is exact, by the Euclidean or the cosine metric. Under the latter a row lists only those at a distance
    /// below 1, so rows that share no column are no neighbours, and a list may be short or empty.
    ///
    /// ```
    /// use graphmodes::{SparseMatrix, geometry::neighbors::Neighbors};
    /// let words = SparseMatrix::new((3, 1_000_000), vec![0, 1, 3, 4], vec![7, 7, 999_999, 8], vec![3.0, 3.0, 2.0, 4.0]);
    /// let neighbors = Neighbors::of_sparse(&words, 2, &Default::default())?;
    /// assert_eq!(neighbors.of(0).collect::<Vec<_>>(), [(1, 2.0), (2, 5.0)]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn of_sparse(features: &SparseMatrix, count: usize, options: &NeighborOptions) -> Result<Self> {
        Self::among_rows(features, Reach::Nearest(count), options)
    }

    /// The same for any reach.
    pub(crate) fn among_rows(features: &SparseMatrix, reach: Reach, options: &NeighborOptions) -> Result<Self> {
        let (sites, found) = find_sparse(features, reach, options)?;
        Searched::of_sites(sites, found, reach).map(Self::new)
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
        let parts = parallel::map_rows(n, |points| {
            let (mut part, mut row) = (Rows::new(), Vec::new());
            for i in points {
                row.clear();
                row.extend(
                    listed(i).map(|(_, (&j, &distance))| (distance, j as u32)).filter(|hit| hit.1 as usize != i),
                );
                row.sort_unstable_by(|a, b| a.1.cmp(&b.1).then(a.0.total_cmp(&b.0)));
                row.dedup_by_key(|hit| hit.1);
                row.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                part.push(&row, true);
            }
            part
        });
        let lists = Rows::concatenate(parts);
        let found = Found { lists, metric: Metric::Euclidean, symmetric: false, method: "given", recall: None };
        Ok(Self::new(Searched { found, places: Block::zeros(0, 0), original: (0..n as u32).collect() }))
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
        let mut neighbors = Self::from_lists(indices, &distances)?;
        neighbors.searched.found.metric = options.metric;
        Ok(neighbors)
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.position.len()
    }

    /// The `(index, distance)` of each neighbour of a point, nearest first. Panics if it is out of range.
    pub fn of(&self, point: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        let arcs = self.searched.arcs().of(self.position[point] as usize);
        arcs.map(|(j, distance)| (self.searched.original[j] as usize, distance))
    }

    /// After an approximate search, the share of the true neighbours that it found for a sample of the points.
    pub fn recall(&self) -> Option<f64> {
        self.searched.found.recall
    }

    fn new(searched: Searched) -> Self {
        let mut position = memory::zeroed(searched.original.len());
        searched.original.iter().enumerate().for_each(|(row, &point)| position[point as usize] = row as u32);
        Self { searched, position }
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
