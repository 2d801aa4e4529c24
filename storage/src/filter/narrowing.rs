//! What a read can leave unread, or cut apart, without changing a filter's answer.

use super::tree::{Filter, Junction, Node};
use crate::model::RangeSet;

impl Filter {
    /// Whether a row's fate depends on the rows before it.
    pub(crate) fn depends_on_earlier_rows(&self) -> bool {
        self.has(|node| matches!(node, Node::Page(_) | Node::While(_)))
    }

    /// Whether the filter must see versions beyond those that the read asks for.
    pub(crate) fn needs_every_version(&self) -> bool {
        self.has(|node| match node {
            Node::Cell(test) => test.tells_versions_apart(),
            Node::Row { test, .. } => test.tries_every_version,
            Node::Skip(inner) | Node::While(inner) => {
                inner.has(|node| matches!(node, Node::Columns { .. }))
            }
            Node::Dependent { .. } => true,
            _ => false,
        })
    }

    /// Whether no cell of a row can be judged before all of them are read.
    pub(super) fn needs_whole_rows(&self) -> bool {
        self.has(|node| matches!(node, Node::Row { .. } | Node::Dependent { .. } | Node::Skip(_)))
    }

    /// The row keys that the filter must be shown.
    pub(crate) fn needed_rows(&self, reversed: bool) -> RangeSet {
        let may_end_at_a_key = self.has(|node| match node {
            Node::While(inner) => {
                inner.has(|node| matches!(node, Node::Key(_) | Node::Stop { .. }))
            }
            _ => false,
        });
        if may_end_at_a_key { RangeSet::all() } else { self.passing_rows(reversed) }
    }

    fn passing_rows(&self, is_reversed: bool) -> RangeSet {
        match &self.node {
            Node::Key(test) => test.bounds.clone(),
            Node::Stop { reversed, .. } if is_reversed => reversed.bounds.clone(),
            Node::Stop { forward, .. } => forward.bounds.clone(),
            Node::List(junction, members) => {
                let sets = members.iter().map(|member| member.passing_rows(is_reversed));
                match junction {
                    Junction::And => RangeSet::intersection(sets),
                    Junction::Or => RangeSet::union(sets),
                }
            }
            Node::Skip(inner) => inner.passing_rows(is_reversed),
            _ => RangeSet::all(),
        }
    }

    /// The qualifiers of one family that the filter must be shown.
    pub(crate) fn needed_columns(&self, family: &str) -> RangeSet {
        RangeSet::union([self.streamed_columns(family), self.tested_columns(family)])
    }

    /// The columns that the filter may keep or count, as cells pass through it.
    fn streamed_columns(&self, family: &str) -> RangeSet {
        match &self.node {
            Node::Cell(test) => test.bounds(family),
            Node::List(Junction::Or, members) => {
                RangeSet::union(members.iter().map(|member| member.streamed_columns(family)))
            }
            Node::List(Junction::And, members) => {
                // A member that counts must see the cells that later members reject.
                let counts =
                    |member: &Self| member.has(|node| matches!(node, Node::Columns { .. }));
                let end = members.iter().position(counts).map_or(members.len(), |at| at + 1);
                let sets = members.range(..end).map(|member| member.streamed_columns(family));
                RangeSet::intersection(sets)
            }
            _ => RangeSet::all(),
        }
    }

    /// The columns that decide about a whole row or scan, whether they are kept or not.
    fn tested_columns(&self, family: &str) -> RangeSet {
        match &self.node {
            Node::Row { test, .. } => test.column.within(family),
            Node::Dependent { reference, .. } => reference.column.within(family),
            Node::List(_, members) => {
                RangeSet::union(members.iter().map(|member| member.tested_columns(family)))
            }
            Node::Skip(_) | Node::While(_) => RangeSet::all(),
            _ => RangeSet::default(),
        }
    }
}
