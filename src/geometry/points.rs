//! A validated point cloud.

use std::borrow::Borrow;

use crate::error::ensure_size;
use crate::{Block, Error, Result};

/// At least one point, with finite coordinates in at least one dimension.
///
/// ```
/// let points = graphmodes::Points::from_vec(2, vec![0.0, 0.0, 3.0, 4.0])?;
/// assert_eq!((points.count(), points.point(1)), (2, &[3.0, 4.0][..]));
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Points(Block);

impl Points {
    /// Takes a block with a row a point.
    pub fn new(coordinates: Block) -> Result<Self> {
        if coordinates.as_slice().is_empty() {
            return Err(Error::input("there are no coordinates", "give at least one point in at least one dimension"));
        }
        if coordinates.rows() >= u32::MAX as usize {
            return Err(Error::input("there are 2³² points or more", "split them, or take a sample"));
        }
        coordinates.view().ensure_finite("the coordinate")?;
        Ok(Self(coordinates))
    }

    /// Takes the coordinates of one point after another.
    pub fn from_vec(dimension: usize, coordinates: Vec<f64>) -> Result<Self> {
        Self::new(Block::from_vec(coordinates.len() / dimension.max(1), dimension, coordinates)?)
    }

    /// Copies points from anything that yields them one at a time, such as the rows of an `ndarray`.
    ///
    /// ```
    /// let points = graphmodes::Points::from_rows(&[[0.0, 0.0], [3.0, 4.0]])?;
    /// assert_eq!(points.point(1), [3.0, 4.0]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_rows(rows: impl IntoIterator<Item: IntoIterator<Item: Borrow<f64>>>) -> Result<Self> {
        let (mut coordinates, mut dimension) = (Vec::new(), None);
        for row in rows {
            let before = coordinates.len();
            coordinates.extend(row.into_iter().map(|coordinate| *coordinate.borrow()));
            let found = coordinates.len() - before;
            ensure_size("the number of coordinates of a later point", *dimension.get_or_insert(found), found)?;
        }
        Self::from_vec(dimension.unwrap_or(1), coordinates)
    }

    /// The number of points.
    pub fn count(&self) -> usize {
        self.0.rows()
    }

    /// The number of coordinates of each point.
    pub fn dimension(&self) -> usize {
        self.0.cols()
    }

    /// The coordinates of one point. Panics if it is out of range.
    #[inline]
    pub fn point(&self, index: usize) -> &[f64] {
        self.0.row(index)
    }

    /// All coordinates, a row a point.
    pub fn coordinates(&self) -> &Block {
        &self.0
    }
}
