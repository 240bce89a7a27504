//! A validated point cloud.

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
