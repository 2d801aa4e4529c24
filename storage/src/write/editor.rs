use std::collections::BTreeMap;
use std::sync::Arc;

use super::family_editor::FamilyEditor;
use super::placement::Placement;
use crate::engine::{EngineSnapshot, Sink};
use crate::error::StoreResult;
use crate::model::Mutation;

/// Applies mutations, in order, to a row that no other writer can touch meanwhile.
pub(super) struct RowEditor<'a, 'p> {
    snapshot: &'a Arc<EngineSnapshot>,
    placement: &'p mut Placement<'a>,
    row: &'a [u8],
    families: BTreeMap<usize, FamilyEditor<'a>>,
}

impl<'a, 'p> RowEditor<'a, 'p> {
    pub fn new(
        snapshot: &'a Arc<EngineSnapshot>,
        placement: &'p mut Placement<'a>,
        row: &'a [u8],
    ) -> Self {
        Self { snapshot, placement, row, families: BTreeMap::new() }
    }

    pub fn apply(&mut self, mutation: &Mutation) -> StoreResult<()> {
        let (table, now) = (self.placement.table, self.snapshot.now());
        match mutation {
            Mutation::Put(put) => put.runs().try_for_each(|run| {
                let (family, placement) = self.family(table.find(run.family)?);
                run.cells(now).try_for_each(|cell| family.put(&cell, placement))
            }),
            Mutation::Delete(delete) => delete.targets.iter().try_for_each(|target| {
                let mut families = match &target.family {
                    Some(family) => table.find(family).map(|index| index..index + 1)?,
                    None => 0..table.families.len(),
                };
                families.try_for_each(|index| {
                    self.family(index).0.delete(target.qualifier.as_deref(), target.reach)
                })
            }),
        }
    }

    pub fn save(self, sink: &mut impl Sink) -> StoreResult<()> {
        self.families.into_values().try_for_each(|family| family.save(self.placement, sink))
    }

    fn family(&mut self, index: usize) -> (&mut FamilyEditor<'a>, &mut Placement<'a>) {
        let new = || FamilyEditor::new(self.snapshot, self.placement, index, self.row);
        (self.families.entry(index).or_insert_with(new), self.placement)
    }
}
