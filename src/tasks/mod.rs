//! Whole jobs built on a Fourier space.

pub mod cluster;
pub mod denoise;
pub mod embed;
pub mod ground;
pub mod interpolate;
pub mod model;
