//! One way to do a group's work, and what of it is timed.

use std::time::{Duration, Instant};

use crate::temporary::Temporary;

pub struct Case<'a> {
    pub name: &'a str,
    /// How many cells a run handles, where cases differ in that. Ratios are then for one cell.
    pub cells: Option<u64>,
    pub run: Box<dyn FnMut() -> Duration + 'a>,
}

impl Case<'_> {
    pub fn per_cell(self, cells: u64) -> Self {
        Self { cells: Some(cells), ..self }
    }
}

/// `prepare` runs before each call of `work`. It and the drop of what `work` returns are not timed.
pub fn case<'a, T, R>(
    name: &'a str,
    mut prepare: impl FnMut() -> T + 'a,
    mut work: impl FnMut(T) -> R + 'a,
) -> Case<'a> {
    let run = move || {
        let input = prepare();
        timed(|| work(input)).1
    };
    Case { name, cells: None, run: Box::new(run) }
}

/// Reads a store that is opened for each round. Neither opening nor closing it is timed.
pub fn read_case<'a, T>(
    name: &'a str,
    open: impl FnMut() -> Temporary<T> + 'a,
    read: impl Fn(&T) + 'a,
) -> Case<'a> {
    case(name, open, move |store| {
        read(&store);
        store
    })
}

/// Writes to a store that is opened for each round. `check` reads the outcome, outside the time.
/// Every round does the same, so only the first is checked.
pub fn write_case<'a, T>(
    name: &'a str,
    mut open: impl FnMut() -> Temporary<T> + 'a,
    write: impl Fn(&mut T) + 'a,
    check: impl FnOnce(&T) + 'a,
) -> Case<'a> {
    let mut check = Some(check);
    let run = move || {
        let mut store = open();
        let ((), time) = timed(|| write(&mut store));
        if let Some(check) = check.take() {
            check(&store);
        }
        time
    };
    Case { name, cells: None, run: Box::new(run) }
}

pub fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    let result = work();
    (result, start.elapsed())
}
