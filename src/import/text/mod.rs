//! From bytes in any encoding to chunks of whole records.

mod chunks;
mod lines;

pub use chunks::{CHUNK, Chunk, Chunks, Frame, Framing, LONGEST_RECORD, Record, Text};
pub use lines::{LineCounter, Lines, line_end};
