//! The exact neighbours of the rows of a sparse matrix, in memory that follows its non-zeros.
//!
//! An inverted index gives the cosines between the rows in single precision. With a margin for that rounding they leave
//! a few candidates a row, which are then measured in full.

mod candidates;
mod features;
mod index;
mod search;

pub(super) use search::find_sparse;
