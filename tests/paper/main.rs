//! The definitions, theorems and properties of the paper, and the areas and descents that they rest on.

#[path = "../common/mod.rs"]
mod common;

mod areas;
mod complex;
mod descent;
mod inner_products;
mod operator;
mod support;
mod transform;
mod variations;
