//! Results on their way out.

pub mod array;
pub mod columns;
pub mod output;
pub mod rows;
pub mod sink;
