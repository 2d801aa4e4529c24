//! Puts for rows that all have the same columns, as those of a file do.

use std::sync::Arc;

use crate::format::dictionary::Dictionary;
use crate::model::{FamilyNames, Names, Put};
use crate::snapshot::TableView;

/// Makes puts that name their cells by ids, as records do. They are half the size of others to sort,
/// and become records by one copy.
pub struct Columns {
    names: Arc<Names>,
    /// The place of each column's family in `names`, and its id there.
    ids: Vec<(u16, u8)>,
}

impl Columns {
    /// `cells` are families and qualifiers, in order and distinct. `None` if a record could not
    /// hold them all.
    pub fn new(cells: &[(&str, &str)]) -> Option<Self> {
        Self::with_dictionaries(cells, |of_family| {
            let qualifiers = of_family.iter().map(|(_, qualifier)| qualifier.as_bytes());
            Dictionary::declared(qualifiers).map(Arc::new)
        })
    }

    /// Like `new`, under a table's own ids. `None` unless it has one for each cell.
    pub fn in_table(view: &TableView, cells: &[(&str, &str)]) -> Option<Self> {
        Self::with_dictionaries(cells, |of_family| {
            let place = view.table.find(of_family[0].0.as_bytes()).ok()?;
            Some(view.table.families[place].dictionary())
        })
    }

    fn with_dictionaries(
        cells: &[(&str, &str)],
        dictionary_for: impl Fn(&[(&str, &str)]) -> Option<Arc<Dictionary>>,
    ) -> Option<Self> {
        let mut families = Vec::new();
        let mut ids = Vec::new();
        for of_family in cells.chunk_by(|a, b| a.0 == b.0) {
            let dictionary = dictionary_for(of_family)?;
            let place = u16::try_from(families.len()).ok()?;
            for (_, qualifier) in of_family {
                ids.push((place, dictionary.id(qualifier.as_bytes())?));
            }
            families.push(FamilyNames { name: of_family[0].0.into(), dictionary });
        }
        Some(Self { names: Arc::new(Names { families, now: 0 }), ids })
    }

    /// `values` has one for each column, or `None` for no cell. They take about `bytes` together.
    #[inline]
    pub fn put<'a>(
        &self,
        row: &[u8],
        values: impl Iterator<Item = Option<&'a [u8]>>,
        bytes: usize,
    ) -> Put {
        let mut put = Put::with_capacity(row, bytes + 2 * self.ids.len());
        let mut run = None;
        for (&(family, id), value) in self.ids.iter().zip(values) {
            let Some(value) = value else { continue };
            if run.replace(family) != Some(family) {
                put.buffer.start_packed_run(&self.names, family);
            }
            put.buffer.push_packed(id, value);
        }
        put
    }
}
