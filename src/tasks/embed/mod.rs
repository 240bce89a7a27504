//! Laplacian eigenmaps (Belkin and Niyogi 2003) and diffusion maps (Coifman and Lafon 2006).

mod embedding;
mod entry;
mod options;
mod strays;

pub use embedding::Embedding;
pub use options::EmbedOptions;
