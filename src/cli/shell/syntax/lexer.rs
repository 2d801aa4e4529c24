//! Cuts lines into tokens, and knows whether they are whole statements yet.

use super::error::{NOT_RUBY, SyntaxError, is_typographic_quote};
use super::literals;
use super::value::Value;

/// Ruby's blocks are read to their `end` and refused whole, so that no body runs unguarded.
const BLOCK_WORDS: [&str; 10] =
    ["if", "unless", "while", "until", "for", "case", "begin", "def", "class", "module"];

#[derive(Debug, PartialEq)]
pub enum Token {
    Word(String),
    Literal(Value),
    Arrow,
    Mark(char),
    /// A `;`, or the end of a line that nothing continues.
    End,
}

#[derive(Default)]
pub struct Lexer {
    tokens: Vec<(Token, usize)>,
    line: usize,
    /// The lines on which the unclosed brackets were opened.
    brackets: Vec<usize>,
    blocks: usize,
    line_has_block: bool,
    string: Option<OpenString>,
    is_continued: bool,
    /// The line of an unclosed `=begin`.
    block_comment: Option<usize>,
    error: Option<SyntaxError>,
}

struct OpenString {
    quote: char,
    body: String,
    line: usize,
}

impl Lexer {
    pub fn add_line(&mut self, mut rest: &str, number: usize) {
        if self.block_comment.is_some() || (self.string.is_none() && rest.starts_with("=begin")) {
            self.block_comment =
                self.block_comment.or(Some(number)).filter(|_| !rest.starts_with("=end"));
            return;
        }
        (self.line, self.line_has_block, self.is_continued) = (number, false, false);
        loop {
            if let Some(string) = self.string.take() {
                rest = self.read_string(string, rest);
            }
            rest = rest.trim_start_matches(is_blank);
            match rest.chars().next() {
                None | Some('#') => break,
                Some(first) => rest = self.read_token(first, rest),
            }
        }
        self.is_continued |= self.string.is_some()
            || matches!(self.tokens.last(), Some((Token::Arrow | Token::Mark(',' | '='), _)));
        if !self.is_continued && self.brackets.is_empty() {
            self.push(Token::End);
        }
    }

    pub fn needs_more(&self) -> bool {
        self.is_continued
            || self.block_comment.is_some()
            || !self.brackets.is_empty()
            || self.blocks > 0
    }

    /// The tokens with their lines.
    pub fn finish(mut self) -> Result<Vec<(Token, usize)>, SyntaxError> {
        if let Some(string) = self.string.take() {
            self.fail(string.line, format!("a string's closing {} is missing", string.quote));
        }
        if let Some(&line) = self.brackets.first() {
            self.fail(line, "a bracket is never closed".into());
        }
        if let Some(line) = self.block_comment {
            self.fail(line, "=begin has no =end".into());
        }
        self.push(Token::End);
        self.error.map_or(Ok(self.tokens), Err)
    }

    fn read_token<'a>(&mut self, first: char, text: &'a str) -> &'a str {
        let rest = &text[first.len_utf8()..];
        let starts_with_digit = |text: &str| text.starts_with(|next: char| next.is_ascii_digit());
        match first {
            '0'..='9' => return self.read_number(text),
            '-' if starts_with_digit(rest) => return self.read_number(text),
            _ if is_word(first) => return self.read_word(text),
            '=' if rest.starts_with('>') => {
                self.push(Token::Arrow);
                return &rest[1..];
            }
            '\'' | '"' => {
                self.string =
                    Some(OpenString { quote: first, body: String::new(), line: self.line })
            }
            '\\' if rest.trim().is_empty() => self.is_continued = true,
            ';' => self.push(Token::End),
            '(' | '[' | '{' => {
                self.brackets.push(self.line);
                self.push(Token::Mark(first));
            }
            ')' | ']' | '}' => {
                self.brackets.pop();
                self.push(Token::Mark(first));
            }
            ',' | '=' | '.' => self.push(Token::Mark(first)),
            _ if is_typographic_quote(first) => {
                self.reject("a string needs straight quotes".into())
            }
            _ => self.reject(format!("unexpected {first:?}: {NOT_RUBY}")),
        }
        rest
    }

    fn read_word<'a>(&mut self, text: &'a str) -> &'a str {
        let (word, rest) = text.split_at(text.find(|next| !is_word(next)).unwrap_or(text.len()));
        let starts_statement =
            matches!(self.tokens.last(), None | Some((Token::End | Token::Mark('='), _)));
        if (starts_statement && BLOCK_WORDS.contains(&word))
            || (word == "do" && !self.line_has_block)
        {
            (self.blocks, self.line_has_block) = (self.blocks + 1, true);
            self.fail(self.line, format!("cannot run `{word} ... end`: {NOT_RUBY}"));
        } else if word == "end" {
            self.blocks = self.blocks.saturating_sub(1);
        }
        self.push(match word {
            "nil" => Token::Literal(Value::Nil),
            "true" | "false" => Token::Literal(Value::Boolean(word == "true")),
            _ => Token::Word(word.to_owned()),
        });
        rest
    }

    fn read_number<'a>(&mut self, text: &'a str) -> &'a str {
        let bytes = text.as_bytes();
        let ends_at = |&at: &usize| match bytes[at] {
            b'.' => !bytes.get(at + 1).is_some_and(u8::is_ascii_digit),
            byte => !byte.is_ascii_alphanumeric() && byte != b'_',
        };
        let (literal, rest) = text.split_at((1..text.len()).find(ends_at).unwrap_or(text.len()));
        match literals::number(literal) {
            Some(number) => self.push(Token::Literal(number)),
            None => self.reject(format!("{literal:.60} is not a number; text needs quotes")),
        }
        rest
    }

    fn read_string<'a>(&mut self, mut string: OpenString, text: &'a str) -> &'a str {
        let mut is_escaped = false;
        let closes = |letter: char| {
            let closes = letter == string.quote && !is_escaped;
            is_escaped = letter == '\\' && !is_escaped;
            closes
        };
        let Some((body, rest)) = text.split_once(closes) else {
            string.body.extend([text, "\n"]);
            // After an error the quotes may be out of step, and must not swallow the next lines.
            self.string = self.error.is_none().then_some(string);
            return "";
        };
        string.body.push_str(body);
        let bytes = match string.quote {
            '"' => literals::double_quoted(&string.body),
            _ => Ok(literals::single_quoted(&string.body)),
        };
        match bytes {
            Ok(bytes) => self.push(Token::Literal(Value::Text(bytes))),
            Err(message) => self.reject(message),
        }
        rest
    }

    fn push(&mut self, token: Token) {
        self.tokens.push((token, self.line));
    }

    /// Leaves a stand-in for a bad token, so that a comma before it does not seem to end the line.
    fn reject(&mut self, message: String) {
        self.fail(self.line, message);
        self.push(Token::Literal(Value::Nil));
    }

    fn fail(&mut self, line: usize, message: String) {
        self.error.get_or_insert(SyntaxError { line, message });
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Also what editors leave unseen: byte-order marks, zero-width spaces and the DOS end of file.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{FEFF}' | '\u{200B}' | '\x1A')
}
