//! Modes of non-quadratic variations, by descent on the Stiefel manifold.
