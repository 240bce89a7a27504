//! The area that each point stands for.
