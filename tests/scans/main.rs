//! The ground of scans, and the objects on it.

#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
#[path = "../command/sandbox.rs"]
#[allow(dead_code, reason = "this suite uses a part")]
mod sandbox;

#[cfg(feature = "cli")]
mod command;
mod ground;
mod objects;
mod real_data;
mod refusals;
mod scenes;
