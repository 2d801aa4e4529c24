//! Turns tokens into statements.

use std::collections::VecDeque;

use super::error::{NOT_RUBY, SyntaxError};
use super::lexer::Token;
use super::value::Value;

/// Values are parsed, shown and dropped by recursion.
const DEEPEST_NESTING: usize = 32;

/// `[variable =] expression`
#[derive(Debug, PartialEq)]
pub struct Statement {
    pub line: usize,
    pub variable: Option<String>,
    pub expression: Expression,
}

#[derive(Debug, PartialEq)]
pub enum Expression {
    Value(Value),
    /// `table.command a` arrives as `command table, a`.
    Call {
        command: String,
        arguments: Vec<Value>,
    },
}

type Parsed<T> = Result<T, SyntaxError>;

pub fn parse(tokens: Vec<(Token, usize)>) -> Parsed<Vec<Statement>> {
    let mut parser = Parser { tokens: tokens.into(), line: 0, depth: 0 };
    let mut statements = Vec::new();
    while let Some(&(_, line)) = parser.tokens.front() {
        if !parser.accept(&Token::End) {
            statements.push(parser.statement(line)?);
        }
    }
    Ok(statements)
}

struct Parser {
    tokens: VecDeque<(Token, usize)>,
    line: usize,
    depth: usize,
}

impl Parser {
    fn statement(&mut self, line: usize) -> Parsed<Statement> {
        let variable = self.word_before(&Token::Mark('='));
        let expression = match self.peek(0) {
            Token::Word(_) => self.call()?,
            _ => Expression::Value(self.value()?),
        };
        match self.next() {
            Token::End => Ok(Statement { line, variable, expression }),
            other => Err(self.unexpected(&other, "a comma or the end of the command")),
        }
    }

    fn call(&mut self) -> Parsed<Expression> {
        let receiver = self.word_before(&Token::Mark('.')).map(Value::Variable);
        let command = match self.next() {
            Token::Word(command) => command,
            other => return Err(self.unexpected(&other, "a command")),
        };
        let mut arguments = Vec::from_iter(receiver);
        if self.accept(&Token::Mark('(')) {
            arguments.extend(self.items(Some(')'))?);
        } else if self.peek(0) != &Token::End {
            arguments.extend(self.items(None)?);
        }
        Ok(Expression::Call { command, arguments })
    }

    /// Values between commas. A run of `key => value` among them is one hash.
    fn items(&mut self, closer: Option<char>) -> Parsed<Vec<Value>> {
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        let hash = |entries: &mut Vec<_>| {
            (!entries.is_empty()).then(|| Value::Hash(std::mem::take(entries)))
        };
        self.separated(closer, |parser| {
            if parser.peek(1) == &Token::Arrow {
                entries.push(parser.entry()?);
            } else {
                items.extend(hash(&mut entries));
                items.push(parser.value()?);
            }
            Ok(())
        })?;
        items.extend(hash(&mut entries));
        Ok(items)
    }

    fn hash(&mut self) -> Parsed<Value> {
        let mut entries = Vec::new();
        self.separated(Some('}'), |parser| parser.entry().map(|entry| entries.push(entry)))?;
        Ok(Value::Hash(entries))
    }

    fn separated(
        &mut self,
        closer: Option<char>,
        mut item: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        while !closer.is_some_and(|closer| self.accept(&Token::Mark(closer))) {
            item(self)?;
            if !self.accept(&Token::Mark(',')) {
                let Some(closer) = closer else { break };
                return self.expect(&Token::Mark(closer), &format!("a comma or {closer}"));
            }
        }
        Ok(())
    }

    fn entry(&mut self) -> Parsed<(String, Value)> {
        let key = match self.next() {
            Token::Word(constant) if constant.starts_with(char::is_uppercase) => constant,
            Token::Literal(Value::Text(text)) => String::from_utf8_lossy(&text).into_owned(),
            other => return Err(self.unexpected(&other, "an upper-case or quoted key")),
        };
        self.expect(&Token::Arrow, "=>")?;
        Ok((key, self.value()?))
    }

    fn value(&mut self) -> Parsed<Value> {
        match self.next() {
            Token::Literal(value) => Ok(value),
            Token::Word(name) => Ok(Value::Variable(name)),
            Token::Mark('[') => self.nested(|parser| parser.items(Some(']')).map(Value::List)),
            Token::Mark('{') => self.nested(Self::hash),
            other => Err(self.unexpected(&other, "a value")),
        }
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Parsed<Value>) -> Parsed<Value> {
        if self.depth == DEEPEST_NESTING {
            let message = format!("values are nested more than {DEEPEST_NESTING} deep");
            return Err(SyntaxError { line: self.line, message });
        }
        self.depth += 1;
        let value = inner(self);
        self.depth -= 1;
        value
    }

    fn word_before(&mut self, mark: &Token) -> Option<String> {
        let Token::Word(word) = self.peek(0) else { return None };
        let word = (self.peek(1) == mark).then(|| word.clone())?;
        self.tokens.drain(..2);
        Some(word)
    }

    fn peek(&self, ahead: usize) -> &Token {
        self.tokens.get(ahead).map_or(&Token::End, |(token, _)| token)
    }

    fn next(&mut self) -> Token {
        let Some((token, line)) = self.tokens.pop_front() else { return Token::End };
        self.line = line;
        token
    }

    fn accept(&mut self, token: &Token) -> bool {
        let is_next = self.peek(0) == token;
        if is_next {
            self.next();
        }
        is_next
    }

    fn expect(&mut self, token: &Token, expected: &str) -> Parsed<()> {
        match self.next() {
            found if found == *token => Ok(()),
            found => Err(self.unexpected(&found, expected)),
        }
    }

    fn unexpected(&self, found: &Token, expected: &str) -> SyntaxError {
        let found = match found {
            Token::Word(word) => format!("`{word:.60}`: {NOT_RUBY}"),
            Token::Mark(mark @ ('.' | '(')) => format!("`{mark}`: {NOT_RUBY}"),
            Token::Mark(mark) => format!("`{mark}`"),
            Token::Literal(value) => value.excerpt(),
            Token::Arrow => "`=>`".to_owned(),
            Token::End => "the end of the command".to_owned(),
        };
        SyntaxError { line: self.line, message: format!("expected {expected}, found {found}") }
    }
}
