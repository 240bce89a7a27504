//! Saved fits, which place new points.
