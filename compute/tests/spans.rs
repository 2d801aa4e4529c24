//! A process of its own, since a subscriber for every thread is global.

use std::io::{Read, Seek};
use std::sync::Arc;

use harrowdb_compute::{Dataset, parallelize};
use tracing_subscriber::fmt::format::FmtSpan;

#[test]
fn jobs_stages_and_tasks_have_nested_spans() {
    let mut log = Arc::new(tempfile::tempfile().unwrap());
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::DEBUG)
        .with_span_events(FmtSpan::NEW)
        .with_writer(Arc::clone(&log))
        .init();
    parallelize(0..10).split_into(2).count().unwrap();
    let mut text = String::new();
    log.rewind().and_then(|()| log.read_to_string(&mut text)).unwrap();
    let spans = r#"}:stage{number=1 purpose="action" partitions=2}:task{partition=1}"#;
    assert!(text.contains("job{id=") && text.contains(spans), "{text}");
}
