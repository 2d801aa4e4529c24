//! Delimited text.

mod detection;
mod dialect;
mod layout;
mod sample;

pub use layout::Layout;
