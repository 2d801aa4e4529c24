//! Import as a library: on many threads, and beside other work.

use std::io::{Cursor, Read};
use std::sync::mpsc;

use harrowdb::import::{Import, ImportError};
use harrowdb::prelude::*;
use harrowdb::{CancelToken, JobErrorKind};

use crate::{all_cells, database, on_threads};

fn of_text(text: impl Into<String>) -> Import {
    Import::stream("text", Cursor::new(text.into()))
}

/// Text that runs `meanwhile` once an import has read its start, and so has seen the table.
struct Interlude<F>(Option<F>);

impl<F: FnOnce()> Read for Interlude<F> {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        self.0.take().into_iter().for_each(|meanwhile| meanwhile());
        Ok(0)
    }
}

fn with_interlude(header: &str, line: &str, meanwhile: impl FnOnce() + Send + 'static) -> Import {
    let text = format!("{header}\n{}", format!("{line}{:1000}\n", "").repeat(4000));
    Import::stream("text", Cursor::new(text).chain(Interlude(Some(meanwhile))))
}

#[test]
fn the_last_line_wins_and_the_first_fault_is_named_on_any_number_of_threads() {
    let line = |number: usize| format!("{},{number},{:200}\n", number * 7 % 50, "");
    let text = format!("id,n,pad\n{}", String::from_iter((0..20_000).map(line)));
    for threads in [1, 3, 64] {
        let (_folder, db) = database();
        let context = Context::builder().threads(threads).memory_budget(4 << 20).build().unwrap();
        context.install(|| of_text(&text).key("i64(id)").run(&db, "t")).unwrap();
        let number = |row: &Row| row.require("d", "n").unwrap().parse::<usize>().unwrap();
        let mut numbers = Vec::from_iter(all_cells(&db.table("t").unwrap()).iter().map(number));
        numbers.sort_unstable();
        assert_eq!(numbers, Vec::from_iter(19_950..20_000));

        let faulty = text.replace("0,9000,", ",9000,").replace("0,11000,", "x,11000,");
        let error =
            on_threads(threads, || of_text(faulty).key("i64(id)").run(&db, "t")).unwrap_err();
        assert!(error.to_string().starts_with("text: line 9002: key column"), "{error}");
    }
}

#[test]
fn nothing_shows_before_the_commit_and_a_write_meanwhile_stays() {
    let (_folder, db) = database();
    of_text("id,n\n1,5\n").key("id").run(&db, "t").unwrap();
    let table = db.table("t").unwrap();
    let before = table.schema().unwrap();
    let (sender, seen) = mpsc::channel();
    let writer = table.clone();
    let import = with_interlude("id,n,new:x", "2,word,", move || {
        writer.put(Put::new("3").set("d", "n", "7")).unwrap();
        sender.send(writer.schema().unwrap()).unwrap();
    });
    let summary = import.key("id").run(&db, "t").unwrap();

    assert_eq!(seen.recv().unwrap(), before);
    let mapping = summary.mapping.unwrap();
    assert_eq!(mapping.columns()[1].type_name(), "text");
    assert_eq!(Vec::from_iter(mapping.families()), ["d", "new"]);
    assert_eq!(all_cells(&table).len(), 3);
}

#[test]
fn two_imports_at_once_never_give_out_one_number() {
    let (_folder, db) = database();
    of_text("name,n\nfirst,1\n").run(&db, "t").unwrap();
    let other = db.clone();
    let overtaken = with_interlude("n,name", "3,slow", move || {
        of_text("name,n\nquick,2\n").run(&other, "t").unwrap();
    });
    let error = overtaken.run(&db, "t").unwrap_err().to_string();
    assert!(error.contains("was changed during the write"), "{error}");
    let rows = all_cells(&db.table("t").unwrap());
    let names = rows.iter().map(|row| row.require("d", "name").unwrap().text().unwrap());
    assert_eq!(Vec::from_iter(names), ["first", "quick"]);
}

#[test]
fn a_row_that_takes_a_number_meanwhile_is_not_overwritten() {
    let (_folder, db) = database();
    of_text("name,n\nfirst,1\n").run(&db, "t").unwrap();
    let table = db.table("t").unwrap();
    let writer = table.clone();
    let import = with_interlude("n,name", "3,slow", move || {
        writer.put(Put::new(RowKey::new().i64(2)).set("d", "name", "put")).unwrap();
    });
    let error = import.run(&db, "t").unwrap_err().to_string();
    assert!(error.contains("was added to table"), "{error}");
    assert_eq!(all_cells(&table).len(), 2);
}

#[test]
fn a_cancel_is_told_from_a_bad_file() {
    let (_folder, db) = database();
    let token = CancelToken::new();
    let context = Context::builder().cancel_token(token.clone()).build().unwrap();
    let import = with_interlude("id,x", "1,", move || token.cancel());
    let error = context.install(|| import.run(&db, "t")).unwrap_err();
    assert!(
        matches!(&error, ImportError::Job(job) if job.kind() == JobErrorKind::Cancelled),
        "{error}"
    );
    assert!(db.table_names().is_empty());
}
