//! How text is decoded, escaped and written: once, for import, export, SQL and the shell.

#![allow(missing_docs, reason = "only the binary sees this, through `internal`")]

#[cfg(feature = "import")]
pub mod cells;
#[cfg(feature = "import")]
mod code_page;
#[cfg(feature = "import")]
pub mod csv;
#[cfg(feature = "import")]
pub mod decoder;
pub mod escapes;
#[cfg(feature = "import")]
pub mod family_json;
#[cfg(feature = "import")]
pub mod json;
#[cfg(feature = "import")]
pub mod pending_file;
#[cfg(feature = "import")]
pub mod script;
#[cfg(feature = "import")]
pub mod words;
