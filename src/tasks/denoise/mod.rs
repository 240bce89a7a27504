//! Denoising with a strength chosen from the data.
