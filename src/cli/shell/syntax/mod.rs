//! The part of Ruby that HBase scripts are written in: calls with literal arguments.

mod error;
mod lexer;
mod literals;
mod parser;
#[cfg(test)]
mod tests;
mod value;

pub use error::{NOT_RUBY, SyntaxError, typographic_hint};
pub use parser::{Expression, Statement};
pub use value::Value;

/// A source of lines, without their endings.
pub trait Lines {
    /// `continued` says that the line before left a statement unfinished.
    fn next_line(&mut self, continued: bool) -> anyhow::Result<Option<String>>;

    /// Forgets lines that were pasted but not yet handed out.
    fn discard_pending(&mut self) {}
}

/// Reads statements, and never a line more than it needs to finish them.
pub struct Reader<L> {
    pub lines: L,
    lines_read: usize,
}

impl<L: Lines> Reader<L> {
    pub fn new(lines: L) -> Self {
        Self { lines, lines_read: 0 }
    }

    /// The statements of the next line and the lines that continue it; `None` at the end.
    /// After a [`SyntaxError`], reading goes on behind all of those lines.
    pub fn read(&mut self) -> anyhow::Result<Option<Vec<Statement>>> {
        let mut lexer = lexer::Lexer::default();
        let (mut continued, mut hint) = (false, None);
        while !continued || lexer.needs_more() {
            match self.lines.next_line(continued)? {
                Some(line) => {
                    self.lines_read += 1;
                    hint = hint.or_else(|| typographic_hint(&line));
                    lexer.add_line(&line, self.lines_read);
                }
                None if continued => break,
                None => return Ok(None),
            }
            continued = true;
        }
        let explain = |mut error: SyntaxError| {
            error.message.extend(hint.map(|hint| format!("; {hint}")));
            error
        };
        Ok(Some(lexer.finish().and_then(parser::parse).map_err(explain)?))
    }
}
