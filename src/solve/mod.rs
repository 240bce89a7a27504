//! Linear systems in the scaled matrix S = Q^-1/2 M Q^-1/2.

mod system;

pub(crate) use system::System;
