//! Random statements give what they give in SQLite, whether rows are in the delta, segments or both.

use fastrand::Rng;
use rusqlite::Connection;
use rusqlite::types::Value;

use super::Sql;

const ROWS: i64 = 150;

/// `#` stands for a random number, and `?` for a random condition on the table `t`.
const QUERIES: [&str; 7] = [
    "SELECT count(*) FROM t",
    "SELECT count(*), count(a), sum(b), min(s), max(s) FROM t WHERE ?",
    "SELECT id, a, s FROM t WHERE ? ORDER BY id",
    "SELECT id FROM t WHERE a IS NOT NULL ORDER BY a DESC, id LIMIT 3",
    "SELECT b, count(*) FROM t GROUP BY b ORDER BY b NULLS FIRST",
    "SELECT t.id, u.id FROM t JOIN u ON t.a = u.a WHERE u.b = # % 5 ORDER BY 1, 2",
    "SELECT id FROM t WHERE a NOT IN (SELECT a FROM u WHERE id < #) ORDER BY id",
];

const CHANGES: [&str; 12] = [
    "UPDATE t SET a = a + b, s = NULL WHERE ?",
    "UPDATE t SET b = # % 5 WHERE ?",
    "DELETE FROM t WHERE id % 3 = 0 AND ?",
    "UPDATE t SET a = (SELECT max(a) FROM u) WHERE id % 7 = 0 AND ?",
    "UPDATE t SET s = (SELECT s FROM u WHERE u.id = t.id) WHERE ?",
    "UPDATE t SET b = (SELECT count(*) FROM u WHERE u.a = t.a)",
    "UPDATE t SET a = u.a, b = t.b + u.b FROM u WHERE t.id = u.id + # AND ?",
    "UPDATE t SET b = 0 WHERE EXISTS (SELECT 1 FROM u WHERE u.a = t.a AND u.b > t.b)",
    "DELETE FROM t WHERE a IN (SELECT a FROM u WHERE b = # % 5)",
    "DELETE FROM t WHERE id % 5 = 0 AND a NOT IN (SELECT a FROM u WHERE id < #)",
    "DELETE FROM t WHERE a > # AND id NOT IN (SELECT min(id) FROM t GROUP BY a)",
    "REPLACE INTO t SELECT id + #, a, b, s FROM u WHERE b = 1",
];

/// Each of ours, with what does the same in SQLite.
const OTHER_SPELLINGS: [[&str; 2]; 5] = [
    [
        "MERGE INTO t USING u ON t.id = u.id WHEN MATCHED AND u.a > # THEN UPDATE SET a = u.a + t.b \
         WHEN NOT MATCHED THEN INSERT (id, s) VALUES (u.id, u.s)",
        "UPDATE t SET a = u.a + t.b FROM u WHERE t.id = u.id AND u.a > #; \
         INSERT OR IGNORE INTO t (id, s) SELECT id, s FROM u",
    ],
    [
        "UPSERT INTO t (id, a) SELECT id, b FROM u WHERE a < #",
        "INSERT INTO t (id, a) SELECT id, b FROM u WHERE a < # ON CONFLICT DO UPDATE SET a = excluded.a",
    ],
    [
        "DELETE FROM t USING u WHERE t.a = u.a AND u.id < # - 50",
        "DELETE FROM t WHERE a IN (SELECT a FROM u WHERE id < # - 50)",
    ],
    [
        "ALTER TABLE t DROP s; ALTER TABLE t ADD s TEXT",
        "ALTER TABLE t DROP s; ALTER TABLE t ADD s TEXT",
    ],
    ["ALTER TABLE t ALTER b TYPE DOUBLE; ALTER TABLE t ALTER b TYPE BIGINT", "SELECT 1"],
];

const CONDITIONS: [&str; 10] = [
    "t.a < #",
    "t.a BETWEEN # AND # + 9",
    "t.a = # OR t.b IS NULL",
    "t.a IN (#, # + 30)",
    "NOT t.a >= #",
    "t.s > 'name #'",
    "t.s <= 'name #' AND t.b <> 2",
    "t.id >= # - 40",
    "t.a IS NULL",
    "true",
];

struct Both {
    ours: Sql,
    sqlite: Connection,
    random: Rng,
}

impl Both {
    fn new(seed: u64) -> Self {
        let sqlite = Connection::open_in_memory().unwrap();
        let mut both =
            Self { ours: Sql::with_tiny_segments(), sqlite, random: Rng::with_seed(seed) };
        for table in ["t", "u"] {
            let create =
                format!("CREATE TABLE {table} (id BIGINT PRIMARY KEY, a BIGINT, b BIGINT, s TEXT)");
            both.change([&create; 2].map(String::as_str));
            both.put_rows(table, 1.0);
        }
        both
    }

    /// `a` and `s` grow with the key, so that zones can be skipped.
    fn put_rows(&mut self, table: &str, share: f64) {
        let random = &mut self.random;
        for id in -20..ROWS {
            if random.f64() > 0.8 * share {
                continue;
            }
            let near = id + random.i64(-4..5);
            let values = [near.to_string(), random.i64(0..5).to_string(), format!("name {near}")];
            let values = values.map(|value| (random.u8(..5) > 0).then_some(value));
            let insert = format!("REPLACE INTO {table} VALUES ({id}, ?, ?, ?)");
            self.sqlite.execute(&insert, values.clone()).unwrap();

            let key = id.to_be_bytes();
            let mut put = harrowdb::Put::new(key).set("d", "id", id.to_string());
            let mut delete = harrowdb::Delete::new(key);
            for (qualifier, value) in ["a", "b", "s"].into_iter().zip(values) {
                match value {
                    Some(value) => put = put.set("d", qualifier, value),
                    None => delete = delete.column("d", qualifier),
                }
            }
            let mutations = [harrowdb::Mutation::from(put), delete.into()];
            let mutations = mutations.into_iter().filter(|mutation| !mutation.is_empty());
            self.ours.db.table(table).unwrap().write(mutations).unwrap();
        }
    }

    fn fill_in<const N: usize>(&mut self, templates: [&str; N]) -> [String; N] {
        let condition = format!("({})", self.random.choice(CONDITIONS).unwrap());
        let number = self.random.i64(0..ROWS).to_string();
        templates.map(|template| template.replace('?', &condition).replace('#', &number))
    }

    fn change(&mut self, templates: [&str; 2]) {
        let [ours, theirs] = self.fill_in(templates);
        self.sqlite.execute_batch(&theirs).unwrap();
        for statement in ours.split(';') {
            let count =
                self.ours.try_rows(statement).unwrap_or_else(|error| panic!("{ours}: {error}"));
            if ours == theirs && !count.is_empty() {
                assert_eq!(count, self.sqlite.changes().to_string(), "{ours}");
            }
        }
    }

    #[track_caller]
    fn compare(&mut self, template: &str, after: &str) {
        let [query] = self.fill_in([template]);
        let mut statement = self.sqlite.prepare(&query).unwrap();
        let columns = statement.column_count();
        let shown = |value| match value {
            Value::Integer(number) => number.to_string(),
            Value::Text(text) => text,
            _ => "NULL".to_owned(),
        };
        let rows = statement.query_map([], |row| {
            Ok(Vec::from_iter((0..columns).map(|at| shown(row.get_unwrap(at)))).join(","))
        });
        let expected = Vec::from_iter(rows.unwrap().map(Result::unwrap)).join(" ");
        assert_eq!(self.ours.rows(&query), expected, "{query}, after {after}");
    }
}

fn run(seed: u64, prepare: impl Fn(&mut Both)) {
    let mut both = Both::new(seed);
    let mut changes =
        Vec::from_iter(CHANGES.map(|change| [change; 2]).into_iter().chain(OTHER_SPELLINGS));
    both.random.shuffle(&mut changes);
    for change in changes {
        prepare(&mut both);
        for _ in 0..3 {
            let query = both.random.choice(QUERIES).unwrap();
            both.compare(query, "new rows");
        }
        both.change(change);
        both.compare("SELECT * FROM t ORDER BY id", change[0]);
    }
}

#[test]
fn in_the_delta() {
    run(1, |both| both.put_rows("t", 0.5));
}

#[test]
fn in_segments() {
    run(2, |both| {
        both.put_rows("t", 0.5);
        ["t", "u"].into_iter().for_each(|table| both.ours.fold(table));
    });
}

#[test]
fn in_both() {
    run(3, |both| {
        both.put_rows("t", 0.5);
        for table in ["t", "u"] {
            both.ours.fold(table);
            both.put_rows(table, 0.05);
        }
    });
}
