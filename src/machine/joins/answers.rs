//! The answers of a model, as the rows of words that tables hold.

use super::database::{Layout, Member};
use super::model::Model;
use super::rule::{CallPattern, RelationId};
use super::values::Id;
use super::{Host, Outcome};
use crate::program::PredicateId;
use crate::term::Cell;

/// The solutions of a call: the values of its free arguments, end to end.
#[derive(Default)]
pub struct Answers {
    pub words: Vec<Cell>,
    pub count: usize,
}

impl Model {
    /// The tabled predicates of which all answers have been asked for.
    pub fn open_predicates(&self) -> Vec<PredicateId> {
        let mut open: Vec<PredicateId> = self.schema.derived.keys().copied().filter(|&one| self.is_open(one)).collect();
        open.sort_unstable();
        open
    }

    /// The patterns that have a free argument, of the predicates that have not been called open.
    pub fn partly_bound_patterns(&self) -> Vec<CallPattern> {
        let is_wanted = |&(pattern, &demand): &(&CallPattern, &RelationId)| {
            let answers = self.schema.derived[&pattern.predicate].answers;
            !self.is_open(pattern.predicate) && self.schema.arities[demand] < self.schema.arities[answers]
        };
        let mut patterns: Vec<CallPattern> =
            self.schema.demands.iter().filter(is_wanted).map(|(&pattern, _)| pattern).collect();
        patterns.sort_unstable_by_key(|pattern| (pattern.predicate, pattern.bound));
        patterns
    }

    /// How many calls of a pattern have been made.
    pub fn call_count(&self, pattern: CallPattern) -> usize {
        self.schema.demands.get(&pattern).map_or(0, |&demand| self.database.relations[demand].len)
    }

    /// The bound arguments of one of those calls.
    pub fn call(&self, pattern: CallPattern, nth: usize) -> Vec<Id> {
        self.database.relations[self.schema.demands[&pattern]].row(nth).to_vec()
    }

    pub fn word(&self, id: Id) -> Cell {
        self.database.values.word(id)
    }

    /// Frees what only further evaluation would need, to make room for the tables.
    pub fn seal(&mut self) {
        self.database.seal();
        for &relation in self.schema.stored.values() {
            self.database.relations[relation].ids = Vec::new();
        }
    }

    /// Frees the answers of a predicate in a sealed model.
    pub fn release(&mut self, predicate: PredicateId) {
        self.database.relations[self.schema.derived[&predicate].answers].ids = Vec::new();
    }

    /// Appends to `known`, which are the first answers of the open call of a predicate, the rest.
    pub fn all_answers(&mut self, predicate: PredicateId, mut known: Answers, host: &mut dyn Host) -> Outcome<Answers> {
        let relation = self.schema.derived[&predicate].answers;
        self.database.poll(self.database.relations[relation].ids.len() * size_of::<Cell>(), host)?;

        let relation = &self.database.relations[relation];
        let new = &relation.ids[known.words.len()..];
        known.words.reserve_exact(new.len());
        known.words.extend(new.iter().map(|&id| self.database.values.word(id)));
        Ok(Answers { words: known.words, count: relation.len })
    }

    /// The answers of a call whose bound arguments are `key`.
    pub fn answers(&mut self, pattern: CallPattern, key: &[Id], host: &mut dyn Host) -> Outcome<Answers> {
        if key.is_empty() {
            return self.all_answers(pattern.predicate, Answers::default(), host);
        }
        let relation = self.schema.derived[&pattern.predicate].answers;
        let arity = self.database.relations[relation].arity;
        let (bound, free): (Vec<usize>, Vec<usize>) = (0..arity).partition(|&column| pattern.is_bound(column));
        if free.is_empty() {
            return Ok(Answers { words: Vec::new(), count: self.has_row(relation, key, host)?.into() });
        }

        // Find the values of the one free column, or else the rows.
        let member = if let [column] = free[..] { Member::Column(column) } else { Member::Row };
        let index = self.database.index(Layout { relation, key: bound, member });
        self.database.update_index(index, host)?;
        let groups = &self.database.indexes[index].groups;
        let mut members = Vec::new();
        if let Some(group) = groups.find(|nth| key[nth]) {
            groups.set(group).append_to(&mut members);
        }

        let mut words = Vec::with_capacity(members.len() * free.len());
        for &id in &members {
            if member == Member::Row {
                let row = self.database.relations[relation].row(id as usize);
                words.extend(free.iter().map(|&column| self.word(row[column])));
            } else {
                words.push(self.word(id));
            }
        }
        self.database.charge(1 + members.len() / 8, host)?;
        Ok(Answers { words, count: members.len() })
    }

    fn has_row(&mut self, relation: RelationId, row: &[Id], host: &mut dyn Host) -> Outcome<bool> {
        let index = self.database.membership_index(relation, row.len() - 1);
        self.database.update_index(index, host)?;
        self.database.charge(1, host)?;
        Ok(self.database.indexes[index].contains(row))
    }
}
