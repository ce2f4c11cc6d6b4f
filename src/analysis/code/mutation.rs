//! Built-ins that overwrite terms, such as `setarg/3`. What is known of a term may stop being true, anywhere.

use super::Code;
use crate::program::{PredicateId, Purity};
use crate::term::Atom;

impl Code<'_> {
    /// Whether the goals that have been met may overwrite a term.
    pub fn may_overwrite_terms(&mut self) -> bool {
        let program = &self.machine.program;
        if self.doubts.calls_anything && self.doubts.destructive.is_none() {
            // An unknown goal is made of names that the program has.
            let is_destructive =
                |id: &PredicateId| program[*id].summary.is_some_and(|row| row.purity == Purity::Destructive);
            let destructive: Vec<(Atom, _)> =
                program.predicate_ids().filter(is_destructive).map(|id| (program[id].functor.name, id)).collect();
            let own = program.predicate_ids().filter(|&id| self.is_own(id)).map(|id| &program[id].clauses);
            let terms = own.flat_map(|clauses| clauses.ids().map(|id| &clauses[id].term));
            let mut names =
                terms.flat_map(|term| term.store.subterms(term.root()).filter_map(|part| term.store.functor(part)));
            let found = names.find_map(|functor| destructive.iter().find(|(name, _)| *name == functor.name));
            self.doubts.destructive = found.map(|&(_, id)| id);
        }
        self.doubts.destructive.is_some()
    }
}
