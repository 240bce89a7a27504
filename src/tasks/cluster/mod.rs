//! Spectral clustering.
