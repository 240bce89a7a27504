//! Graphs that join nearby points.
