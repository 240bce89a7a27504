//! The space of signals that a variation Δ and an inner product Q define, its modes and its transform (Girault, Ortega
//! and Narayanan 2018).

pub(crate) mod basis;
mod change_of_basis;
mod complex;
mod form;
mod in_place;
mod inner_product;
mod laplacian;
mod nonquadratic;
mod operator;
#[doc(hidden)]
pub mod pair;
pub(crate) mod quadratic;
mod radius;
mod response;
mod reweighted;
mod shift;
mod signals;
mod signed;
mod space;
mod squared_modes;
mod time;
mod trivial;
mod variation;

pub use basis::Basis;
pub(crate) use change_of_basis::ChangeOfBasis;
pub use complex::{ComplexMatrix, HermitianBasis, HermitianSpace};
pub use inner_product::InnerProduct;
pub use nonquadratic::CustomVariation;
pub use response::Mse;
pub use space::FourierSpace;
pub use variation::Variation;
