//! One snapshot for all the scans of a query. DataFusion plans each scan on its own.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use datafusion::catalog::Session;
use harrowdb_storage::{Database, Snapshot};

/// The database, the session, and the nanosecond at which the query started.
type Query = (u64, String, i64);

/// A snapshot lives as long as the plans that hold it.
static IN_USE: Mutex<Vec<(Query, Weak<Snapshot>)>> = Mutex::new(Vec::new());

pub(super) fn of_query(db: &Database, session: &dyn Session) -> Arc<Snapshot> {
    let start = session.execution_props().query_execution_start_time;
    let Some(start) = start.and_then(|start| start.timestamp_nanos_opt()) else {
        return Arc::new(db.snapshot());
    };
    let query = (db.id(), session.session_id().to_owned(), start);
    let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    in_use.retain(|(_, snapshot)| snapshot.strong_count() > 0);
    let mut own = in_use.iter().filter(|(other, _)| *other == query);
    own.find_map(|(_, snapshot)| snapshot.upgrade()).unwrap_or_else(|| {
        let snapshot = Arc::new(db.snapshot());
        in_use.push((query, Arc::downgrade(&snapshot)));
        snapshot
    })
}
