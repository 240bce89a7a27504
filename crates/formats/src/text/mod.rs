//! Text tables, from bytes to columns and back.

pub mod body;
mod decode;
mod dialect;
pub mod layout;
pub mod lines;
pub mod names;
pub(crate) mod number;
mod plain;
pub mod records;
pub mod write;

pub use decode::decode;
pub use dialect::Dialect;
