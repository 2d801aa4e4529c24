//! A table's gate: writers hold it shared, and whatever must not run beside them holds it alone.
//! Gates are taken in order of table name, and before any row lock.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::thread::{self, ThreadId};

use hashbrown::HashSet;
use parking_lot::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::error::{StoreResult, require};
use crate::model::KeyRange;

pub(crate) struct Gate {
    pub table: Arc<str>,
    watchers: RwLock<Watchers>,
    holder: Mutex<Option<ThreadId>>,
}

pub(crate) struct Alone<'a> {
    pub watchers: RwLockWriteGuard<'a, Watchers>,
    gate: &'a Gate,
}

impl Gate {
    pub fn new(table: &str) -> Self {
        Self { table: table.into(), watchers: RwLock::default(), holder: Mutex::new(None) }
    }

    #[inline]
    pub fn shared(&self) -> StoreResult<RwLockReadGuard<'_, Watchers>> {
        match self.watchers.try_read() {
            Some(watchers) => Ok(watchers),
            None => self.refuse_holder().map(|()| self.watchers.read()),
        }
    }

    pub fn alone(&self) -> StoreResult<Alone<'_>> {
        self.refuse_holder()?;
        let watchers = self.watchers.write();
        *self.holder.lock() = Some(thread::current().id());
        Ok(Alone { watchers, gate: self })
    }

    /// A user's function can run while the gate is held, and would wait for itself for ever.
    fn refuse_holder(&self) -> StoreResult<()> {
        require!(
            *self.holder.lock() != Some(thread::current().id()),
            "table {:?} cannot be written from inside the function that rewrites or alters it",
            self.table
        );
        Ok(())
    }
}

impl Drop for Alone<'_> {
    fn drop(&mut self) {
        *self.gate.holder.lock() = None;
    }
}

/// One gate for each table name in use, whether or not the table exists.
#[derive(Default)]
pub(crate) struct Gates(Mutex<HashMap<String, Weak<Gate>>>);

impl Gates {
    pub fn of(&self, table: &str) -> Arc<Gate> {
        let mut gates = self.0.lock();
        gates.get(table).and_then(Weak::upgrade).unwrap_or_else(|| {
            let gate = Arc::new(Gate::new(table));
            gates.retain(|_, gate| gate.strong_count() > 0);
            gates.insert(table.to_owned(), Arc::downgrade(&gate));
            gate
        })
    }
}

/// The staged jobs that need to know which rows are written while they run.
#[derive(Default)]
pub(crate) struct Watchers(Vec<Weak<Watch>>);

pub(crate) struct Watch {
    range: KeyRange,
    /// `None` once too much has changed to list.
    pub written: Mutex<Option<HashSet<Vec<u8>>>>,
}

impl Watchers {
    pub fn add(&mut self, range: KeyRange) -> Arc<Watch> {
        let watch = Arc::new(Watch { range, written: Mutex::new(Some(HashSet::new())) });
        self.0.retain(|watch| watch.strong_count() > 0);
        self.0.push(Arc::downgrade(&watch));
        watch
    }

    pub fn remove(&mut self, watch: &Arc<Watch>) {
        self.0.retain(|other| other.as_ptr() != Arc::as_ptr(watch));
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|watch| watch.strong_count() == 0)
    }

    #[inline]
    pub fn note<'a>(&self, rows: impl Iterator<Item = &'a [u8]> + Clone) {
        for watch in self.0.iter().filter_map(Weak::upgrade) {
            if let Some(written) = &mut *watch.written.lock() {
                for row in rows.clone().filter(|row| watch.range.contains(row)) {
                    written.get_or_insert_with(row, <[u8]>::to_vec);
                }
            }
        }
    }

    pub fn note_everything(&self) {
        self.0.iter().filter_map(Weak::upgrade).for_each(|watch| *watch.written.lock() = None);
    }
}
