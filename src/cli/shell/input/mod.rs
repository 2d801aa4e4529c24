//! Where lines come from.

mod completion;
mod prompt;
mod script;

pub use prompt::Prompt;
pub use script::Script;
