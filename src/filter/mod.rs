//! Filters g(Z) of the fundamental matrix Z = Q⁻¹M, and spectra, all without eigenvectors.
//!
//! A [`Kernel`] is the response g. It is replaced by a Chebyshev series (Hammond, Vandergheynst and Gribonval 2011)
//! that is within a tolerance of it on an interval that is known to hold every frequency. Where Z is so stiff that the
//! series would be very long, the series is one in the resolvent σ(Z + σ)⁻¹ instead, and each of its terms is a
//! multigrid solve.
//!
//! ```
//! use graphmodes::filter::Kernel;
//! use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
//! let space = FourierSpace::new(&Graph::path(2)?, Variation::Laplacian, InnerProduct::Identity)?;
//! let smooth = space.filter(Kernel::heat(0.5), &[1.0, -1.0])?;
//! assert!((smooth[(0, 0)] - (-1.0f64).exp()).abs() < 1e-6);
//! # Ok::<(), graphmodes::Error>(())
//! ```

mod bank;
mod chebyshev;
mod cosine;
mod engine;
mod families;
mod highest;
mod histogram;
mod kernel;
mod moments;
mod options;
mod parse;
mod plan;
mod prepared;
mod probes;
mod series;
mod spectrum;
mod variable;

pub use bank::{Bank, FilterBank};
pub use chebyshev::Chebyshev;
pub use families::Family;
#[doc(hidden)]
pub use histogram::Histogram;
pub use kernel::Kernel;
pub(crate) use moments::Moments;
pub use options::{Damping, FilterMethod, FilterOptions};
pub use plan::Approximation;
pub use prepared::Filter;
pub(crate) use probes::probes;
pub use spectrum::{Spectrum, SpectrumOptions};
pub(crate) use variable::Variable;
