//! Moves files into several families as one change.
//!
//! The engine is atomic for one family only. So the catalog first lists the files, which commits
//! the change: if the process dies, the next open moves in what is left. Until the catalog is
//! cleared, the table takes no writes, and its readers are given a snapshot from before.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::catalog::Ingestion;
use crate::engine::{EngineSnapshot, Space};
use crate::error::{StoreError, StoreResult};
use crate::store::Store;

impl Store {
    /// The caller holds the table's gate alone, and has since it took `before`.
    /// `receipt` is an attribute that the table gains in the step that commits.
    pub(crate) fn ingest_together(
        &self,
        table: &str,
        before: &Arc<EngineSnapshot>,
        mut files: BTreeMap<u64, Vec<PathBuf>>,
        receipt: Option<&str>,
    ) -> StoreResult<()> {
        // Relative, since the folder may be moved after a crash.
        for path in files.values_mut().flatten() {
            *path = path.strip_prefix(self.engine.folder.path()).unwrap_or(path).to_owned();
        }
        let ingestion = Ingestion { files, before: before.clone() };
        let result = self
            .set_ingestion(table, Some(ingestion.clone()), receipt)
            .and_then(|()| self.finish_ingestion(table, &ingestion));
        match result {
            Err(cause) if self.catalog().table(table)?.ingestion.is_some() => {
                Err(StoreError::Unfinished { table: table.to_owned(), cause: cause.to_string() })
            }
            result => result,
        }
    }

    pub(crate) fn finish_ingestions(&self) -> StoreResult<()> {
        let catalog = self.catalog();
        let mut unfinished =
            catalog.tables.values().filter_map(|table| Some((table, table.ingestion.as_ref()?)));
        unfinished.try_for_each(|(table, ingestion)| self.finish_ingestion(&table.name, ingestion))
    }

    /// A family's files go once all of them are in. Until then, applying them again changes nothing.
    fn finish_ingestion(&self, table: &str, ingestion: &Ingestion) -> StoreResult<()> {
        for (&family, files) in &ingestion.files {
            let paths: Vec<_> =
                files.iter().map(|file| self.engine.folder.path().join(file)).collect();
            let exist = paths.iter().map(|path| path.try_exists().map_err(StoreError::io(path)));
            if exist.collect::<StoreResult<Vec<_>>>()?.into_iter().all(|exists| exists) {
                self.engine.ingest(&Space::new(family), paths)?;
            }
        }
        self.set_ingestion(table, None, None)
    }

    fn set_ingestion(
        &self,
        table: &str,
        ingestion: Option<Ingestion>,
        receipt: Option<&str>,
    ) -> StoreResult<()> {
        self.edit_catalog(|catalog| {
            let mut changed = catalog.table(table)?.clone();
            let stored = Arc::make_mut(&mut changed);
            stored.ingestion = ingestion;
            stored.attributes.extend(receipt.map(|name| (name.to_owned(), String::new())));
            catalog.tables.insert(table.to_owned(), changed);
            Ok(())
        })
    }
}
