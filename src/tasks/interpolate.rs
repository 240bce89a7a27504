//! Filling the unknown values of a signal.
