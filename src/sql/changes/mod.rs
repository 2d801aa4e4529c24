//! Statements that change rows by what they find in other rows: MERGE, and an UPDATE or a DELETE with
//! a subquery or a join. DataFusion runs none of them, so each becomes plain queries.
//!
//! ```text
//! UPDATE t SET n = u.n FROM u WHERE t.id = u.id
//! SELECT <row key>, u.n FROM <t, with its row keys>, u WHERE t.id = u.id
//! ```
//!
//! [`clauses`] writes those queries, [`planning`] plans them, and [`job`] runs them and applies
//! their answers.

mod action;
mod clauses;
mod job;
mod node;
mod planning;
mod single_row;
mod target;

pub(super) use node::ChangePlanner;
pub(super) use planning::plan;
