//! Tables that go out of date: forgetting them, and freeing them once nobody reads them.

use super::dependents::{Access, Source};
use crate::resolution::Resolution;
use crate::resolution::rows::Word;
use crate::resolution::table::{Status, TableId, Visibility};

impl<W: Word, K> Resolution<W, K> {
    /// Notes that `table` goes out of date when `source` does.
    pub fn depend(&mut self, table: TableId, source: Source) {
        self.dependents.add(table, source);
    }

    /// Forgets the key of a table, and of all that depend on it, so that the next such call is a solution node. Their
    /// solutions stay readable. A table that is being worked on goes when its evaluation ends.
    pub fn abolish(&mut self, table: TableId) {
        if self.dependents.is_empty() {
            self.abolish_alone(table);
        } else {
            self.abolish_with_dependents(vec![table]);
        }
    }

    /// Abolishes the tables that depend on what an access finds for this key, or for any.
    pub fn expire(&mut self, access: Access, key: Option<u64>) {
        let tables = self.dependents.take_of_clauses(access, key);
        self.abolish_with_dependents(tables);
    }

    /// Abolishes the outdated tables whose evaluation has just ended, with those that have read them meanwhile.
    #[cold]
    pub(in crate::resolution) fn abolish_outdated(&mut self) {
        let tables = std::mem::take(&mut self.outdated);
        self.abolish_with_dependents(tables);
    }

    fn abolish_with_dependents(&mut self, mut tables: Vec<TableId>) {
        while let Some(table) = tables.pop() {
            self.abolish_alone(table);
            self.dependents.take_of_table(table, &mut tables);
        }
    }

    fn abolish_alone(&mut self, table: TableId) {
        if self.is_running(table) && self.is_known(table) {
            self.tables[table].visibility = Visibility::Outdated;
        } else {
            self.tables.forget(table);
        }
    }

    /// Roughly what `free_tables` could give back. It is 0 only if no table is waiting for that.
    #[inline]
    pub fn forgotten_bytes(&self) -> usize {
        self.tables.forgotten_bytes()
    }

    /// Frees the tables that are forgotten, unless they are paused, among `readers` or needed by those. Only while no
    /// table is being worked on. The ids of freed tables will be used again.
    pub fn free_tables(&mut self, readers: Vec<TableId>) {
        // A change would no longer reach the tables that depend on a freed one.
        if !self.dependents.is_empty() {
            self.abolish_with_dependents(self.tables.ids().filter(|&table| !self.is_known(table)).collect());
        }

        // Which undefined solutions the lookup nodes of a paused evaluation have delayed is only known to the client.
        let mut needed = readers;
        if self.has_paused_tables() {
            needed.extend(self.tables.ids().filter(|&table| self.solutions(table).has_conditional_solution()));
        }
        let needed = self.retain_residual(needed);

        self.dependents.retain(|table| self.tables[table].is_known());
        self.tables.retain(|id, table| {
            table.is_known() || needed.contains(&id) || matches!(table.status, Status::Incomplete(_))
        });
    }

    /// Gives every word of every table a new name. Only while no table is incomplete.
    pub fn rename_words(&mut self, mut rename: impl FnMut(&mut W)) {
        self.residual.rename_words(&mut rename);
        self.tables.rename_words(rename);
    }
}
