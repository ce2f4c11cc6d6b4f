//! Tables that go out of date: forgetting them, and freeing them once nobody reads them.

use super::dependents::{Access, Source};
use super::{Resolution, Status, TableId, Word};
use rustc_hash::FxHashSet;

impl<W: Word, K> Resolution<W, K> {
    /// The table goes out of date when `source` does.
    pub fn depend(&mut self, table: TableId, source: Source) {
        self.dependents.add(table, source);
    }

    /// Forgets the key of a table, and of all that depend on it, so that the next such call is a solution node. Their
    /// solutions stay readable. A table that is being worked on goes when it is complete.
    pub fn abolish(&mut self, table: TableId) {
        match self.dependents.is_empty() {
            true => self.forget(table),
            false => self.abolish_with_dependents(vec![table]),
        }
    }

    /// Abolishes the tables that depend on what an access finds for this key, or for any.
    pub fn expire(&mut self, access: Access, key: Option<u64>) {
        let tables = self.dependents.take_of_clauses(access, key);
        self.abolish_with_dependents(tables);
    }

    fn abolish_with_dependents(&mut self, mut tables: Vec<TableId>) {
        while let Some(table) = tables.pop() {
            self.forget(table);
            self.dependents.take_of_table(table, &mut tables);
        }
    }

    fn forget(&mut self, table: TableId) {
        match self.status(table) {
            Status::Incomplete(position) if !self.is_paused(table) => _ = self.schedule.doomed.insert(position),
            _ => self.tables.forget(table),
        }
    }

    pub(super) fn take_doomed(&mut self, position: u32) -> Vec<TableId> {
        let positions = self.schedule.doomed.split_off(&position);
        positions.into_iter().filter_map(|position| self.schedule.table_at(position)).collect()
    }

    /// Roughly what `free_tables` could give back. It is 0 only if no table is waiting for that.
    #[inline]
    pub fn forgotten_bytes(&self) -> usize {
        self.tables.forgotten_bytes()
    }

    /// Frees the tables that are abolished or paused, unless they are among `readers` or needed by those. Only between
    /// evaluations. The ids of freed tables will be used again.
    pub fn free_tables(&mut self, readers: Vec<TableId>) {
        let wanted: FxHashSet<TableId> = readers.iter().map(|&table| self.tables[table].root).collect();
        for root in self.paused.roots().into_iter().filter(|root| !wanted.contains(root)) {
            self.resume(root);
            self.abandon(root);
        }
        if !self.dependents.is_empty() {
            // A change would no longer reach those that depend on an abandoned table.
            self.abolish_with_dependents(self.tables.ids().filter(|&table| !self.is_known(table)).collect());
        }
        // What the lookup nodes of a paused evaluation refer to is only known to the client.
        let has_paused = self.has_paused_tables();
        let is_delayed_on = |table: TableId| has_paused && self.solutions(table).has_conditional_solution();
        let mut needed = readers;
        needed.extend(self.tables.ids().filter(|&table| is_delayed_on(table)));
        let needed = self.retain_residual(needed);
        self.dependents.retain(|table| self.tables[table].is_known);
        self.tables.retain(|id, table| {
            table.is_known || needed.contains(&id) || matches!(table.status, Status::Incomplete(_))
        });
    }

    /// Gives every word of every table a new name. Only while no table is incomplete.
    pub fn rename_words(&mut self, rename: impl FnMut(&mut W)) {
        self.tables.rename_words(rename);
    }
}
