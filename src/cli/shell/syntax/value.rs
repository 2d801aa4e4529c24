use std::fmt;

use anyhow::{Result, anyhow, bail, ensure};
use harrowdb::Escaped;

/// An argument, or what a command returns. It displays as Ruby would echo it.
///
/// Each conversion takes what the value is for, to name it in an error.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Nil,
    Boolean(bool),
    Integer(i64),
    Text(Vec<u8>),
    List(Vec<Value>),
    Hash(Vec<(String, Value)>),
    Table(String),
    /// Replaced by its value before a command sees it.
    Variable(String),
}

impl Value {
    pub fn texts(texts: impl IntoIterator<Item: Into<Vec<u8>>>) -> Self {
        Self::List(texts.into_iter().map(|text| Self::Text(text.into())).collect())
    }

    /// As in HBase, a number or a boolean stands for its text.
    pub fn bytes(self, what: &str) -> Result<Vec<u8>> {
        match self {
            Self::Text(bytes) => Ok(bytes),
            Self::Table(name) => Ok(name.into()),
            Self::Integer(_) | Self::Boolean(_) => Ok(self.to_string().into()),
            _ => Err(self.is_not("a string", what)),
        }
    }

    pub fn row_key(self, what: &str) -> Result<Vec<u8>> {
        let key = self.bytes(what)?;
        ensure!(!key.is_empty(), "Row length is 0");
        Ok(key)
    }

    pub fn text(self, what: &str) -> Result<String> {
        String::from_utf8(self.bytes(what)?)
            .map_err(|error| Self::Text(error.into_bytes()).is_not("UTF-8 text", what))
    }

    /// A number may be quoted, as `describe` prints it.
    pub fn integer<T: TryFrom<i64>>(self, what: &str) -> Result<T> {
        let number = match &self {
            Self::Integer(number) => Some(*number),
            Self::Text(text) => String::from_utf8_lossy(text).parse().ok(),
            _ => None,
        };
        let number = number.ok_or_else(|| self.is_not("a 64-bit integer", what))?;
        let Ok(number) = number.try_into() else { bail!("{what} is out of range: {number}") };
        Ok(number)
    }

    pub fn boolean(self, what: &str) -> Result<bool> {
        match self {
            Self::Boolean(truth) => Ok(truth),
            Self::Text(text) if text.eq_ignore_ascii_case(b"true") => Ok(true),
            Self::Text(text) if text.eq_ignore_ascii_case(b"false") => Ok(false),
            _ => Err(self.is_not("true or false", what)),
        }
    }

    pub fn entries(self, what: &str) -> Result<Vec<(String, Value)>> {
        match self {
            Self::Hash(entries) => Ok(entries),
            _ => Err(self.is_not("a hash such as {KEY => value}", what)),
        }
    }

    /// The values in a list and the lists within it, or else the value itself; never `nil`.
    pub fn flatten(self) -> Vec<Value> {
        match self {
            Self::List(items) => items.into_iter().flat_map(Self::flatten).collect(),
            Self::Nil => Vec::new(),
            single => vec![single],
        }
    }

    /// How many lists and hashes lie within one another.
    pub fn depth(&self) -> usize {
        match self {
            Self::List(items) => 1 + items.iter().map(Self::depth).max().unwrap_or(0),
            Self::Hash(entries) => {
                1 + entries.iter().map(|(_, value)| value.depth()).max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    /// Short enough for a message.
    pub fn excerpt(&self) -> String {
        const SHOWN: usize = 60;
        let text = self.to_string();
        if text.chars().count() > SHOWN { format!("{text:.SHOWN$}...") } else { text }
    }

    fn is_not(&self, expected: &str, what: &str) -> anyhow::Error {
        anyhow!("{what} must be {expected}, not {}", self.excerpt())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => f.write_str("nil"),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Integer(number) => write!(f, "{number}"),
            Self::Text(bytes) => {
                write!(f, "\"{}\"", Escaped(bytes).to_string().replace('"', "\\\""))
            }
            Self::List(items) => {
                write!(f, "[{}]", Vec::from_iter(items.iter().map(Self::to_string)).join(", "))
            }
            Self::Hash(entries) => {
                let entries = entries.iter().map(|(key, value)| format!("{key:?} => {value}"));
                write!(f, "{{{}}}", Vec::from_iter(entries).join(", "))
            }
            Self::Table(name) => write!(f, "Hbase::Table - {name}"),
            Self::Variable(name) => f.write_str(name),
        }
    }
}
