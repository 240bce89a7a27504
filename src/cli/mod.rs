//! The command layer: arguments in, library calls, results out.
//!
//! `graphmodes` and `graphmodes-mpi` are both built on it, so their options, messages, reports and exit statuses are
//! the same. It is outside the stable API: any release may change any of it.

mod basis;
pub mod commands;
pub mod console;
pub mod failure;
mod input;
mod job;
pub mod options;
mod outputs;
pub mod report;
pub mod rules;
pub mod session;
pub mod summary;
