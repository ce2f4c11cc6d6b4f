//! Abolishing tables, and giving their memory back once nothing reads them.

use super::Tables;
use super::directory::Directory;
use super::interned::Interned;
use super::rows::Rows;
use crate::machine::Machine;
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// Fewer bytes of garbage are not worth a look at all tables.
const MIN_GARBAGE: usize = 1 << 16;

impl Machine {
    /// `abolish_all_tables/0`. Calls that are reading a table go on to its end, and a table that is being worked on goes
    /// when it is complete.
    pub fn abolish_all_tables(&mut self) {
        self.abolish_tables(|_, _| true);
        self.tables.joins.drop_models();
        if !self.tables.resolution.is_evaluating() && self.tables.resolution.forgotten_bytes() > 0 {
            self.free_tables();
        }
    }

    /// Abolishes the tables of the predicates that `is_doomed` picks, and the incremental ones that depend on those.
    pub fn abolish_tables(&mut self, is_doomed: impl Fn(&Program, PredicateId) -> bool) {
        self.tables.joins.note_abolition();
        for (table, predicate) in self.known_tables() {
            if is_doomed(&self.program, predicate) {
                self.abolish_table(table);
            }
        }
        if !self.tables.resolution.is_evaluating() {
            self.tables.subsumptive.note_abolition(|predicate| is_doomed(&self.program, predicate));
        }
    }

    /// Abolishes one table, and the incremental ones that depend on it.
    pub fn abolish_table(&mut self, table: TableId) {
        self.tables.resolution.abolish(table);
    }

    /// Abolishes all tables whose undefined answers rest on one of these.
    pub fn abolish_conditional_dependents(&mut self, mut tables: Vec<TableId>) {
        tables.retain(|&table| self.tables.resolution.solutions(table).has_conditional_solution());
        if tables.is_empty() {
            return;
        }
        for table in self.tables.resolution.with_conditional_dependents(tables) {
            self.abolish_table(table);
        }
    }

    /// Notes that all tables of a predicate have just been abolished.
    pub fn note_no_tables_of(&mut self, predicate: PredicateId) {
        if !self.tables.resolution.is_evaluating() {
            self.tables.subsumptive.note_abolition(|other| other == predicate);
        }
    }

    /// Frees tables if that is worth its cost. Only while no table is being worked on.
    #[inline]
    pub(super) fn free_tables_if_due(&mut self) {
        if self.tables.resolution.forgotten_bytes() > 0 || !self.tables.links.automatic_tables.is_empty() {
            self.consider_freeing_tables();
        }
    }

    fn consider_freeing_tables(&mut self) {
        let bytes = self.tables.bytes();
        let has_grown = bytes > self.tables.bytes_after_sweep / 4 * 5;

        // Automatic tables are only a cache, and must not take the memory that the program would have had.
        if has_grown && bytes > self.limits.memory / 2 {
            self.abolish_automatic_tables();
        }

        let forgotten = self.tables.resolution.forgotten_bytes();
        let effort = MIN_GARBAGE + self.choices.bytes();
        let has_doubled = bytes > 2 * self.tables.bytes_after_sweep + effort;
        let has_much_garbage = forgotten > bytes / 4 + effort;
        let is_short_of_memory = has_grown && bytes > self.limits.memory / 4;
        if forgotten > 0 && (has_doubled || has_much_garbage || is_short_of_memory) {
            self.free_tables();
        }
    }

    #[cold]
    fn free_tables(&mut self) {
        if self.tables.resolution.is_tracing() {
            return;
        }
        self.catch_up();
        self.stop_cut_evaluations();
        self.reclaim_solutions();
        self.drop_ended_relays();

        // Free the tables that nothing refers to.
        let mut readers: Vec<TableId> = self.tables_being_read().collect();
        let Tables { resolution, rows, links, delays, joins, .. } = &mut self.tables;
        readers.extend(delays.since(0).map(|delay| delay.literal.table()));
        resolution.free_tables(readers.clone());
        links.automatic_tables.retain(|&table| resolution.is_known(table));
        for retained in &mut joins.models {
            retained.forget_freed_tables(|table| resolution.is_known(table));
        }

        // Copy the terms of the others to a new store. The lookup nodes of a paused evaluation hold the old words.
        let moves_terms = !resolution.has_paused_tables() && !rows.interned.cells().is_empty();
        if moves_terms {
            let mut kept = Interned::default();
            let mut moved = FxHashMap::default();
            let mut rename = |word: &mut Cell| *word = kept.adopt(&rows.interned, *word, &mut moved);
            resolution.rename_words(&mut rename);
            for retained in &mut joins.models {
                retained.rename_words(&mut rename);
            }
            *rows = Rows::new(kept);
        }

        self.tables.follow_freed_tables(&readers, moves_terms);
        self.tables.handles.retain(|table| self.tables.resolution.is_known(table));
        self.tables.meter.forget_start();
        self.tables.joins.forget_moments();
        self.tables.directory = Directory::default();
        self.tables.bytes_after_sweep = self.tables.bytes();
    }
}
