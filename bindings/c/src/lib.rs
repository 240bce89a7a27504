//! The C interface of graphmodes. It checks and converts arguments, and holds no numerics.
//!
//! # Safety
//!
//! One contract covers every function, and opens the header: a pointer is null or valid for its stated length, and a
//! handle is live. Enumerations come in as integers, since C may pass any value for one.
#![allow(clippy::missing_safety_doc, reason = "one contract covers all functions")]

mod basis;
mod certificate;
mod cluster;
mod csr;
mod denoise;
mod filter;
mod graph;
mod operator;
mod options;
mod pointers;
mod space;
mod status;
mod threads;
