//! Abolishing tables, and giving their memory back once nothing reads them.

use super::interned::Interned;
use super::{Tables, cell_table};
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::program::{PredicateId, Program};
use crate::resolution::{Literal, TableId};
use rustc_hash::FxHashMap;

/// Less is not worth a look at all tables.
const MIN_GARBAGE: usize = 1 << 16;

#[derive(Default)]
pub struct Sweeper {
    /// What the tables took after the last sweep.
    bytes_left: usize,
}

impl Machine {
    /// Calls that are reading a table go on to its end, and a table that is being worked on goes when it is complete.
    pub fn abolish_all_tables(&mut self) {
        self.abolish_tables(|_, _| true);
        if !self.tables.resolution.is_evaluating() && self.tables.resolution.forgotten_bytes() > 0 {
            self.free_tables();
        }
    }

    /// The same for the tables of the predicates that `is_doomed` picks, and the incremental ones that depend on those.
    pub fn abolish_tables(&mut self, is_doomed: impl Fn(&Program, PredicateId) -> bool) {
        for (table, predicate) in self.known_tables() {
            if is_doomed(&self.program, predicate) {
                self.abolish_table(table);
            }
        }
    }

    pub fn abolish_table(&mut self, table: TableId) {
        self.tables.resolution.abolish(table);
    }

    /// Only between evaluations.
    #[inline]
    pub(super) fn free_tables_if_due(&mut self) {
        let forgotten = self.tables.resolution.forgotten_bytes();
        if forgotten > 0 {
            let (bytes, effort) = (self.tables.bytes(), MIN_GARBAGE + self.choices.bytes());
            let is_short_of_memory = bytes > self.limits.memory / 4 && bytes > self.tables.sweeper.bytes_left / 4 * 5;
            if bytes > 2 * self.tables.sweeper.bytes_left + effort
                || forgotten > bytes / 4 + effort
                || is_short_of_memory
            {
                self.free_tables();
            }
        }
    }

    #[cold]
    fn free_tables(&mut self) {
        if self.tables.resolution.is_tracing() {
            return;
        }
        self.catch_up();
        let retries = self.choices.registers_for(Service::RetryAnswers);
        let mut readers: Vec<TableId> = retries.map(|registers| cell_table(registers[0])).collect();
        let Tables { resolution, rows, links, delays, .. } = &mut self.tables;
        readers.extend(delays.since(0).flatten().map(Literal::table));
        resolution.free_tables(readers);
        links.automatic_tables.retain(|&table| resolution.is_known(table));
        if !resolution.has_paused_tables() && !rows.interned.cells().is_empty() {
            let (mut kept, mut moved) = (Interned::default(), FxHashMap::default());
            resolution.rename_words(|word| *word = kept.adopt(&rows.interned, *word, &mut moved));
            *rows = Default::default();
            rows.interned = kept;
        }
        self.tables.sweeper.bytes_left = self.tables.bytes();
        self.tables.meter.forget_start();
        self.tables.directory = Default::default();
    }
}
