//! Keeps a session's queries within its memory limit.

mod fallback;
mod pool;
mod spool;

pub(super) use fallback::{Plans, is_repeatable, plan_with_fallback};
pub(super) use pool::{adopt_limit, configure, is_set_by, runtime};
