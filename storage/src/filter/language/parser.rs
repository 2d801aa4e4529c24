//! The grammar, by recursive descent of bounded depth.

use super::arguments::Arguments;
use super::lexer::{Lexer, Mistake, Parsed, Token};
use super::names;
use crate::filter::tree::{DEEPEST, Filter, Junction};

pub(super) fn parse(text: &[u8]) -> Parsed<Filter> {
    let mut parser = Parser { lexer: Lexer::new(text)?, depth: 0, regex_count: 0 };
    let filter = parser.expression()?;
    match parser.lexer.token {
        Token::End => Ok(filter),
        Token::Close => Err(parser.lexer.mistake("this parenthesis closes nothing")),
        _ => Err(parser.lexer.mistake("expected AND or OR")),
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    depth: usize,
    regex_count: usize,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Parsed<Filter>;

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Parsed<Filter> {
        self.list("OR", Junction::Or, |parser| parser.list("AND", Junction::And, Self::unary))
    }

    fn list(&mut self, keyword: &str, junction: Junction, member: Rule<'a>) -> Parsed<Filter> {
        let mut filter = member(self)?;
        while self.lexer.takes(&Token::Word(keyword))? {
            let position = self.lexer.position;
            filter = within_limits(filter.join(junction, member(self)?), position)?;
        }
        Ok(filter)
    }

    fn unary(&mut self) -> Parsed<Filter> {
        let position = self.lexer.position;
        let filter = match self.lexer.token {
            Token::Word("SKIP") => Filter::skip(self.nested(Self::unary)?),
            Token::Word("WHILE") => Filter::while_matching(self.nested(Self::unary)?),
            Token::Open => {
                let filter = self.nested(Self::expression)?;
                self.lexer.expect(&Token::Close, "expected AND, OR or a closing parenthesis")?;
                filter
            }
            Token::Word(name) if name != "AND" && name != "OR" => self.call(name)?,
            _ => return Err(self.lexer.mistake("expected a filter, such as PrefixFilter('a')")),
        };
        within_limits(filter, position)
    }

    /// Steps over the token that opens a level, and reads what is in it.
    fn nested(&mut self, rule: Rule<'a>) -> Parsed<Filter> {
        if self.depth == DEEPEST {
            let problem = format!("the filter is nested more than {DEEPEST} levels deep");
            return Err(Mistake::at(self.lexer.position, problem));
        }
        self.lexer.advance()?;
        self.depth += 1;
        let filter = rule(self);
        self.depth -= 1;
        filter
    }

    fn call(&mut self, name: &str) -> Parsed<Filter> {
        let form =
            names::find(name).map_err(|problem| Mistake::at(self.lexer.position, problem))?;
        self.lexer.advance()?;
        let mut arguments = Arguments::read(&mut self.lexer, form.usage, &mut self.regex_count)?;
        let filter = (form.build)(&mut arguments)?;
        arguments.finish().map(|()| filter)
    }
}

fn within_limits(filter: Filter, position: usize) -> Parsed<Filter> {
    filter.validate().map(|()| filter).map_err(|error| Mistake::at(position, error))
}
