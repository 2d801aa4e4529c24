//! From bytes in any encoding to chunks of whole records.

mod chunks;
mod code_page;
mod decoder;
mod lines;

pub use chunks::{Chunk, Chunks, Frame, Framing, LONGEST_RECORD, Record, Text};
pub use decoder::FoundEncoding;
pub use lines::{LineCounter, Lines, line_end};
