//! One file a format, each with its reader and its writer.

pub mod edges;
pub mod image;
pub mod las;
pub mod market;
pub mod metis;
pub mod npy;
pub mod npz;
pub mod ply;
pub mod scalar;
pub mod sparse;
