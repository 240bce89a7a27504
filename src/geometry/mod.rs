//! Points, their neighbours and the areas that they stand for.

pub mod areas;
pub mod neighbors;
mod points;

pub use points::Points;
