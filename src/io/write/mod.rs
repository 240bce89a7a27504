//! Results on their way out.

pub mod array;
pub mod columns;
mod edges;
pub mod output;
pub mod sink;
