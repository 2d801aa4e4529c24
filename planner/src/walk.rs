//! Walks through the tree of a parsed statement.
//!
//! Each type of visitor costs most of a megabyte of code, since the whole grammar is compiled again
//! for it. So there are just two, and each calls a closure through `dyn`.

use std::convert::Infallible;
use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, Query, Statement, TableFactor, Visit, VisitMut, Visitor, VisitorMut,
};

/// A step of [`any`]. A node comes before its children.
#[allow(missing_docs, reason = "each is named for what it holds")]
pub enum Node<'a> {
    Statement(&'a Statement),
    Query,
    Expr(&'a Expr),
    EndOfExpr,
}

/// A step of [`change`]. A node comes before its children, and its end after them.
#[allow(missing_docs, reason = "each is named for what it holds")]
pub enum NodeMut<'a> {
    Statement(&'a mut Statement),
    Table(&'a mut TableFactor),
    Expr(&'a mut Expr),
    EndOfQuery(&'a mut Query),
}

/// Whether a node passes a test. The walk stops at the first that does.
pub fn any(tree: &impl Tree, mut test: impl FnMut(Node<'_>) -> bool) -> bool {
    tree.any(&mut test)
}

/// Lets `edit` change each node.
pub fn change(tree: &mut impl Tree, mut edit: impl FnMut(NodeMut<'_>)) {
    tree.change(&mut edit);
}

/// What a walk can start from. Its methods are not generic, so that they are compiled here.
pub trait Tree {
    /// See [`any`].
    fn any(&self, test: &mut dyn FnMut(Node<'_>) -> bool) -> bool;

    /// See [`change`].
    fn change(&mut self, edit: &mut dyn FnMut(NodeMut<'_>));
}

macro_rules! trees {
    ($($tree:ty),*) => {$(
        impl Tree for $tree {
            fn any(&self, test: &mut dyn FnMut(Node<'_>) -> bool) -> bool {
                Visit::visit(self, &mut Search(test)).is_break()
            }

            fn change(&mut self, edit: &mut dyn FnMut(NodeMut<'_>)) {
                let ControlFlow::Continue(()) = VisitMut::visit(self, &mut Change(edit));
            }
        }
    )*};
}

trees!(Statement, Box<Statement>, Query, Box<Query>, Expr);

struct Search<'a>(&'a mut dyn FnMut(Node<'_>) -> bool);

impl Search<'_> {
    fn step(&mut self, node: Node<'_>) -> ControlFlow<()> {
        if (self.0)(node) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Visitor for Search<'_> {
    type Break = ();

    fn pre_visit_statement(&mut self, statement: &Statement) -> ControlFlow<()> {
        self.step(Node::Statement(statement))
    }

    fn pre_visit_query(&mut self, _: &Query) -> ControlFlow<()> {
        self.step(Node::Query)
    }

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<()> {
        self.step(Node::Expr(expr))
    }

    fn post_visit_expr(&mut self, _: &Expr) -> ControlFlow<()> {
        self.step(Node::EndOfExpr)
    }
}

struct Change<'a>(&'a mut dyn FnMut(NodeMut<'_>));

impl Change<'_> {
    fn step(&mut self, node: NodeMut<'_>) -> ControlFlow<Infallible> {
        (self.0)(node);
        ControlFlow::Continue(())
    }
}

impl VisitorMut for Change<'_> {
    type Break = Infallible;

    fn pre_visit_statement(&mut self, statement: &mut Statement) -> ControlFlow<Infallible> {
        self.step(NodeMut::Statement(statement))
    }

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<Infallible> {
        self.step(NodeMut::Table(table))
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Infallible> {
        self.step(NodeMut::Expr(expr))
    }

    fn post_visit_query(&mut self, query: &mut Query) -> ControlFlow<Infallible> {
        self.step(NodeMut::EndOfQuery(query))
    }
}
