//! A graph spread over the ranks.

mod components;
mod part;
mod relocation;
mod rows;

pub use components::Components;
pub use part::Part;
pub use relocation::Relocation;
pub use rows::Rows;
