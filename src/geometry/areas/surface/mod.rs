//! The Laplace–Beltrami operator and the areas of a cloud without faces.

mod cell;
mod fit;
mod laplacian;
mod scales;
mod tiling;

pub use laplacian::Surface;
