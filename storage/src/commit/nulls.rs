//! Deletes of single cells, carried through the sort of puts as cells with a timestamp of their own.

use crate::model::{Delete, Mutation, Put};

const MARK: i64 = 0;

/// Notes in a put, whose other cells have no timestamps, that a column is to be deleted.
pub fn mark_null(put: Put, family: &str, qualifier: impl AsRef<[u8]>) -> Put {
    put.set_at(family, qualifier, MARK, [])
}

/// A put without its marks, and the delete that they stand for.
pub fn resolve_nulls(marked: &Mutation) -> impl Iterator<Item = Mutation> + use<> {
    let (mut put, mut delete) = (Put::new(marked.row()), Delete::new(marked.row()));
    if let Mutation::Put(marked) = marked {
        for run in marked.runs() {
            let family = String::from_utf8_lossy(run.family);
            for cell in run.cells(i64::MAX) {
                match cell.timestamp {
                    MARK => delete = delete.column(&family, cell.qualifier),
                    _ => put = put.set(&family, cell.qualifier, cell.value),
                }
            }
        }
    }
    [Mutation::Put(put), Mutation::Delete(delete)].into_iter().filter(|part| !part.is_empty())
}
