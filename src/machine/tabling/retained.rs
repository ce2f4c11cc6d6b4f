//! The model of an incremental evaluation, kept so that new facts can flow into its tables as a delta.
//!
//! An assert abolishes the table as usual. The solutions of an open call are then taken back from the table, and the next
//! table for that call starts with them. So an update costs what it adds, and not the size of the table.

use crate::machine::Machine;
use crate::machine::joins::{Answers, CallPattern, Host, Id, Model, Outcome};
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// Where the answers are that an open call has been given.
enum Given {
    InTable(TableId),
    TakenBack(Answers),
}

pub struct Retained {
    pub model: Model,
    /// The key of the call that it was made for.
    first_key: Vec<Cell>,
    given: FxHashMap<PredicateId, Given>,
    /// What the model took when it was last measured.
    model_bytes: usize,
}

impl Retained {
    pub fn new(model: Model, key: &[Cell]) -> Self {
        Self { model, first_key: key.to_vec(), given: FxHashMap::default(), model_bytes: 0 }
    }

    /// Whether it can answer a call now.
    ///
    /// New facts are followed for all calls that a model has had. If some of those may then have no end, it must not
    /// serve a call that does not lead to them.
    pub fn serves(&self, pattern: CallPattern, key: &[Cell], program: &Program) -> bool {
        let is_safe = !self.model.may_be_endless() || self.first_key == key;
        is_safe && self.model.can_answer(pattern) && self.model.is_sound(program)
    }

    /// The answers for `table`, whose call the model has evaluated.
    pub fn answers(
        &mut self,
        table: TableId,
        pattern: CallPattern,
        key: &[Id],
        host: &mut dyn Host,
    ) -> Outcome<Answers> {
        if pattern.bound != 0 {
            return self.model.answers(pattern, key, host);
        }
        let known = match self.given.insert(pattern.predicate, Given::InTable(table)) {
            Some(Given::TakenBack(answers)) => answers,
            _ => Answers::default(),
        };
        self.model.all_answers(pattern.predicate, known, host)
    }

    /// Forgets the tables that `is_known` does not pick, since their ids will be used again.
    pub fn forget_freed_tables(&mut self, is_known: impl Fn(TableId) -> bool) {
        self.given.retain(|_, given| !matches!(*given, Given::InTable(table) if !is_known(table)));
    }

    pub fn measure(&mut self) {
        self.model_bytes = self.model.bytes();
    }

    pub fn bytes(&self) -> usize {
        let own = |given: &Given| if let Given::TakenBack(answers) = given { size_of_val(&*answers.words) } else { 0 };
        self.model_bytes + self.given.values().map(own).sum::<usize>()
    }

    /// Gives every word a new name.
    pub fn rename_words(&mut self, mut rename: impl FnMut(&mut Cell)) {
        for word in &mut self.first_key {
            rename(word);
        }
        for given in self.given.values_mut() {
            if let Given::TakenBack(answers) = given {
                for word in &mut answers.words {
                    rename(word);
                }
            }
        }
        self.model.rename_words(rename);
    }
}

impl Machine {
    /// Takes back the solutions of the abolished tables that nobody reads. It must come before those are freed.
    pub(super) fn reclaim_solutions(&mut self) {
        if self.tables.joins.models.is_empty() {
            return;
        }
        let readers: Vec<TableId> = self.tables_being_read().collect();
        let resolution = &mut self.tables.resolution;
        for given in self.tables.joins.models.iter_mut().flat_map(|retained| retained.given.values_mut()) {
            if let Given::InTable(table) = *given
                && !resolution.is_known(table)
                && !readers.contains(&table)
            {
                let (words, count) = resolution.take_solutions(table);
                *given = Given::TakenBack(Answers { words, count });
            }
        }
    }
}
