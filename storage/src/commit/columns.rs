//! Puts for rows that all have the same columns, as those of a file do.

use std::sync::Arc;

use crate::format::dictionary::Dictionary;
use crate::model::{FamilyNames, Names, Put};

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
        let mut families = Vec::new();
        let mut ids = Vec::new();
        for of_family in cells.chunk_by(|a, b| a.0 == b.0) {
            let qualifiers = of_family.iter().map(|(_, qualifier)| qualifier.as_bytes());
            let dictionary = Arc::new(Dictionary::declared(qualifiers)?);
            let place = u16::try_from(families.len()).ok()?;
            ids.extend((0..).take(of_family.len()).map(|id| (place, id)));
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
