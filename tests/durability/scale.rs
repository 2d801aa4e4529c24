use harrowdb::prelude::*;

use crate::child::Child;
use crate::support::{rows_of, temporary};

#[cfg(unix)]
#[test]
fn five_hundred_tables_fit_the_usual_limits() {
    if let Some((folder, _)) = Child::task() {
        let names = Vec::from_iter((0..500).map(|table| format!("t{table}")));
        let db = Database::open(&folder).unwrap();
        for name in &names {
            let table = db.create_table(name, ["f"]).unwrap();
            table
                .put(Put::new("flushed").set("f", "q", name))
                .and_then(|()| table.flush())
                .unwrap();
            table.put(Put::new("fresh").set("f", "q", name)).unwrap();
        }
        drop(db);
        let db = Database::open(&folder).unwrap();
        for name in &names {
            let rows = rows_of(&db.table(name).unwrap());
            assert!(
                rows.len() == 2
                    && rows.iter().all(|row| row.value("f", "q") == Some(name.as_bytes()))
            );
        }
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
        return Child::say(peak.unwrap_or(0u64));
    }
    let folder = temporary();
    let child = Child::start_under(
        &["sh", "-c", "ulimit -n 1024; exec \"$@\"", "sh"],
        folder.path(),
        "create",
    );
    let peak_kib: u64 = child.last_words().unwrap().parse().unwrap();
    assert!(peak_kib < 768 << 10, "{peak_kib} KiB");
}

#[test]
fn names_that_look_like_paths_stay_inside_the_folder() {
    let outer = temporary();
    let db = Database::open(outer.path().join("db")).unwrap();
    let table = db.create_table("t", ["f"]).unwrap();
    db.create_snapshot("t", "s").unwrap();
    for name in ["../x", "..", "../../x", "/x", "a/../../x", "..\\x", "../snapshots/s", "x\0"] {
        assert!(
            db.create_table(name, ["f"]).is_err() && db.create_table("u", [name]).is_err(),
            "{name}"
        );
        assert!(
            db.create_namespace(name).is_err() && db.clone_snapshot("s", name).is_err(),
            "{name}"
        );
        assert!(
            db.create_snapshot("t", name).is_err() && db.delete_snapshot(name).is_err(),
            "{name}"
        );
        assert!(Database::open_snapshot(db.path(), name).is_err(), "{name}");
        table.put(Put::new(name).set("f", name, name)).unwrap();
    }
    table.flush().unwrap();
    assert_eq!((outer.path().read_dir().unwrap().count(), db.snapshots().unwrap().len()), (1, 1));
}
