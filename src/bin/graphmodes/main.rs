//! The `graphmodes` command.

fn main() {}
