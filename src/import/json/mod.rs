//! JSON Lines, and arrays of objects.

mod framing;
mod members;

pub use framing::{Objects, is_json};
pub use members::{Member, members, names_in};
