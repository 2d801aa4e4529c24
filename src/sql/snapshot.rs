//! One snapshot for all the scans of a query. DataFusion plans each scan on its own.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use datafusion::catalog::Session;
use datafusion::execution::SessionState;
use harrowdb_storage::{Database, Snapshot};
use parking_lot::Mutex;

/// The database, the session, and the nanosecond at which the query started.
type Query = (u64, String, i64);

/// For sessions that have no [`Pin`]. A snapshot lives as long as the plans that hold it.
static IN_USE: Mutex<Vec<(Query, Weak<Snapshot>)>> = Mutex::new(Vec::new());

/// The snapshots, by database, of all that is planned under one state and its copies.
#[derive(Default)]
pub(super) struct Pin(Mutex<HashMap<u64, Arc<Snapshot>>>);

impl Pin {
    /// Has the state keep each snapshot that it takes, unless it does so already.
    pub fn hold_snapshots(state: &mut SessionState) {
        if state.config().get_extension::<Self>().is_none() {
            Self::start_afresh(state);
        }
    }

    /// The same, but it forgets those that it has.
    pub fn start_afresh(state: &mut SessionState) {
        state.config_mut().set_extension(Arc::new(Self::default()));
    }
}

pub(super) fn of_query(db: &Database, session: &dyn Session) -> Arc<Snapshot> {
    if let Some(pin) = session.config().get_extension::<Pin>() {
        return pin.0.lock().entry(db.id()).or_insert_with(|| Arc::new(db.snapshot())).clone();
    }
    let start = session.execution_props().query_execution_start_time;
    let Some(start) = start.and_then(|start| start.timestamp_nanos_opt()) else {
        return Arc::new(db.snapshot());
    };
    let query = (db.id(), session.session_id().to_owned(), start);
    let mut in_use = IN_USE.lock();
    in_use.retain(|(_, snapshot)| snapshot.strong_count() > 0);
    let mut own = in_use.iter().filter(|(other, _)| *other == query);
    own.find_map(|(_, snapshot)| snapshot.upgrade()).unwrap_or_else(|| {
        let snapshot = Arc::new(db.snapshot());
        in_use.push((query, Arc::downgrade(&snapshot)));
        snapshot
    })
}
