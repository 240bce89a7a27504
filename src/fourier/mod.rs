//! The space of signals that a variation Δ and an inner product Q define, its modes and its transform.

mod basis;
mod frame;
mod inner_product;
mod space;
mod variation;

pub use basis::Basis;
pub(crate) use frame::Frame;
pub use inner_product::InnerProduct;
pub use space::FourierSpace;
pub use variation::Variation;
