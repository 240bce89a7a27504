//! Functions of Z = Q⁻¹M, applied without its modes.
