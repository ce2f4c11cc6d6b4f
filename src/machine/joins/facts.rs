//! Reading the facts of a predicate into a relation, and later the ones that have been added.

use super::database::Database;
use super::rule::RelationId;
use super::{Host, Outcome, Stop};
use crate::program::{ClauseId, ClauseList, Generation, PredicateId};

/// A predicate whose facts are the rows of a relation.
pub struct Source {
    pub predicate: PredicateId,
    pub relation: RelationId,
    /// The generation of the program up to which facts have been read, if any have.
    pub read_up_to: Option<Generation>,
    /// The last clause that there was then.
    last: Option<ClauseId>,
}

impl Source {
    pub fn new(predicate: PredicateId, relation: RelationId) -> Self {
        Self { predicate, relation, read_up_to: None, last: None }
    }

    /// Appends the facts that are new since the last time. None may have been erased meanwhile.
    pub fn read(&mut self, database: &mut Database, host: &mut dyn Host) -> Outcome {
        let clauses = host.program()[self.predicate].clauses.clone();
        let before = self.read_up_to.replace(host.program().generation);
        let is_new = |&id: &ClauseId| before.is_none_or(|before| !clauses.is_visible(id, before));

        // New clauses lie at the two ends of the list.
        let old_last = self.last;
        for id in clauses.ids().take_while(is_new) {
            self.read_clause(&clauses, id, database, host)?;
            if old_last.is_none() {
                self.last = Some(id);
            }
        }
        for id in old_last.into_iter().flat_map(|last| clauses.ids_from(last).skip(1)) {
            self.read_clause(&clauses, id, database, host)?;
            self.last = Some(id);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_clause(&self, clauses: &ClauseList, id: ClauseId, database: &mut Database, host: &mut dyn Host) -> Outcome {
        if !clauses.is_fact(id) {
            return Ok(());
        }

        let relation = &mut database.relations[self.relation];
        if clauses.is_packed(id) {
            for &word in clauses.keys(id) {
                relation.ids.push(database.values.id(word));
            }
        } else {
            for &argument in clauses[id].arguments() {
                let word = host.word_of(&clauses[id].term.store, argument).ok_or(Stop::Unfit)?;
                relation.ids.push(database.values.id(word));
            }
        }
        relation.len += 1;
        database.charge(1, host)
    }
}
