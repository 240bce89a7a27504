//! The ranks, and how data travel between them.

mod route;
mod world;

pub use route::{Halo, Layout, Route};
pub use world::{Elsewhere, World};
