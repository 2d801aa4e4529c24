//! HBase's filter language.

mod arguments;
mod lexer;
mod names;
mod parser;

use std::str::FromStr;

use super::tree::Filter;
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;

impl Filter {
    /// Reads HBase's filter language. Quoted strings may hold any bytes.
    ///
    /// # Errors
    ///
    /// [`BadFilter`](StoreError::BadFilter), which says what is wrong and where.
    pub fn parse(text: impl AsRef<[u8]>) -> StoreResult<Self> {
        let text = text.as_ref();
        parser::parse(text).map_err(|lexer::Mistake { position, problem }| {
            let near = match &text[position..] {
                [] => "the end".to_owned(),
                rest => excerpt(rest),
            };
            StoreError::BadFilter { position, near, problem }
        })
    }
}

impl FromStr for Filter {
    type Err = StoreError;

    fn from_str(text: &str) -> StoreResult<Self> {
        Self::parse(text)
    }
}
