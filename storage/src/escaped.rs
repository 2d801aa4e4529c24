use std::fmt::{self, Write};

/// Shows bytes as HBase does: printable ASCII as it is, a backslash and all else as `\xHH`.
///
/// ```
/// # use harrowdb_storage::Escaped;
/// assert_eq!(Escaped(b"a\0\\").to_string(), r"a\x00\x5C");
/// ```
#[derive(Clone, Copy)]
pub struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            b' '..=b'~' if byte != b'\\' => f.write_char(byte.into()),
            _ => write!(f, "\\x{byte:02X}"),
        })
    }
}

impl fmt::Debug for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// The start of `bytes` in quotes, short enough for a message.
pub fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let more = if bytes.len() > SHOWN { "..." } else { "" };
    format!("\"{}{more}\"", Escaped(&bytes[..bytes.len().min(SHOWN)]))
}
