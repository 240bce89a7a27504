//! Weights that do not depend on the sampling density.
