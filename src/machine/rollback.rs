//! Undoing the changes of a transaction, and with them what the machine has made of those.

use super::Machine;
use super::index::IndexUse;
use crate::program::{ClauseId, PredicateId};

impl Machine {
    /// Undoes what the program's journal has recorded, and ends that. The queries begun since then must have ended.
    pub fn roll_back(&mut self) {
        let before = self.program.generation;
        for entry in self.program.end_journal() {
            let predicate = entry.predicate;
            let changed = entry.changed_clauses();
            let was_swept = entry.was_swept;

            // Incremental tables are told of the clauses that go, and of those that come back.
            self.note_clauses_changed(predicate, &changed);
            self.program.restore(entry);
            self.note_clauses_changed(predicate, &changed);

            // The ids of clauses and the positions of indexes may now mean others.
            self.procedures.retire_rules(predicate, &changed);
            self.procedures.get(predicate).indexes = IndexUse::default();
            self.forget_relations_of(predicate);

            // Otherwise every transaction that is rolled back would come to the same sweep.
            if was_swept {
                self.sweep(predicate);
            }
        }
        self.synchronize();
        self.abolish_tables_behind(before);
    }

    /// Abolishes the incremental tables that the clauses at these places bear on.
    fn note_clauses_changed(&mut self, predicate: PredicateId, places: &[ClauseId]) {
        for &clause in places {
            if self.program[predicate].clauses.holds(clause) {
                self.note_clause_changed(predicate, clause);
            }
        }
    }
}
